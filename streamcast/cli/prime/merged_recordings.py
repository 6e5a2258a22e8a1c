"""Reads the recordings of many machines as one history, under their live names."""

import heapq
from collections.abc import Collection, Iterator, Sequence

from streamcast.cli.prime.periods import Period
from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sources.file_names import OWN_NAME, LiveNames, file_asset, names_by_path, split_argument
from streamcast.sources.recordings import Recordings


class MergedRecordings:
    """An argument is `FILE` or `TOPIC=FILE`; `topic` is for the former."""

    def __init__(self, arguments: Sequence[str], topic: str | None, periods: Sequence[Period]) -> None:
        self._periods = periods
        self._live_names = LiveNames()
        self._arguments, self._topic = [split_argument(each) for each in arguments], topic

    def samples(self, config: Config, context: InputContext, flags: Collection[str]) -> Iterator[Sample]:
        """Machines go through time together, so that each finds its inputs as they were."""
        names = names_by_path([path for own, path in self._arguments if not own], config.tags)
        files: dict[str, list[tuple[str, str | None]]] = {}
        for own, path in self._arguments:
            template = own or self._topic
            name = (template or OWN_NAME).replace(OWN_NAME, file_asset(path) if own else names[path])
            files.setdefault(name, []).append((path, template))
        readers = {name: Recordings(config, context, flags) for name in files}
        machines = [self._of_machine(name, files[name], reader) for name, reader in readers.items()]
        for sample in heapq.merge(*machines, key=lambda each: each.time or 0.0):
            if kept := self._without_periods(sample, context.skips) if self._periods else sample:
                yield kept
        for reader in readers.values():
            reader.finish()
        for period in self._periods:
            if not period.readings:
                raise ConfigError(
                    f"--leave-out: no reading falls in {period.text!r}, so nothing was learned; "
                    "`streamcast check FILE` shows the names"
                )

    def _of_machine(
        self, name: str, files: list[tuple[str, str | None]], reader: Recordings
    ) -> Iterator[Sample]:
        for file, template in files:
            for samples in reader.read(file, asset=name):
                for sample in samples:
                    is_named = f"{sample.asset}/".startswith(f"{name}/")
                    yield sample if is_named or not template else self._renamed(sample, template)

    def _renamed(self, sample: Sample, template: str) -> Sample:
        names = [self._live_names.of(each, sample.asset, template) for each in sample.streams]
        return sample.renamed(template.replace(OWN_NAME, sample.asset), tuple(stream for stream, _ in names))

    def _without_periods(self, sample: Sample, skips: Skips) -> Sample | None:
        left_out: set[int] = set()
        for period in self._periods:
            left_out.update(covered := period.covered(sample))
            period.readings += len(covered)
        if not left_out:
            return sample
        skips.add("left out", sample.asset, len(left_out))
        kept = [i for i in range(len(sample.streams)) if i not in left_out]
        return sample.only(kept) if kept else None
