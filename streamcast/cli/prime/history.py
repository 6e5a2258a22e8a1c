"""Reads the recordings of many machines as one history, under their live names."""

import heapq
import os
from collections.abc import Collection, Iterator, Sequence

from streamcast.cli.prime.periods import Period
from streamcast.config.schema import Config
from streamcast.model.errors import ConfigError
from streamcast.model.input_context import InputContext
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sources.recordings import Recordings, file_asset

# In a topic, this stands for the name that the machine has in its recording.
_OWN_NAME = "{}"


class History:
    """An argument is `FILE` or `TOPIC=FILE`; `topic` is for the former."""

    def __init__(self, arguments: Sequence[str], topic: str | None, periods: Sequence[Period]) -> None:
        self._periods = periods
        self._origins: dict[str, str] = {}
        self._machines: dict[str, list[tuple[str, str | None]]] = {}
        for argument in arguments:
            own, equals, file = argument.rpartition("=")
            if not (own and equals) or os.path.exists(argument):
                own, file = "", argument
            template = own or topic
            name = (template or _OWN_NAME).replace(_OWN_NAME, file_asset(file))
            self._machines.setdefault(name, []).append((file, template))

    def samples(self, config: Config, context: InputContext, flags: Collection[str]) -> Iterator[Sample]:
        """Machines go through time together, so that each finds its inputs as they were."""
        readers = {name: Recordings(config, context, flags) for name in self._machines}
        machines = [self._of_machine(name, reader) for name, reader in readers.items()]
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

    def _of_machine(self, name: str, reader: Recordings) -> Iterator[Sample]:
        for file, template in self._machines[name]:
            for samples in reader.read(file, asset=name):
                for sample in samples:
                    is_named = f"{sample.asset}/".startswith(f"{name}/")
                    yield sample if is_named or not template else self._renamed(sample, template)

    def _renamed(self, sample: Sample, template: str) -> Sample:
        """For a sample that is named by a tag or a topic, and not after its file."""
        old, asset = sample.asset, template.replace(_OWN_NAME, sample.asset)
        if _OWN_NAME in template:
            streams = tuple(asset + name.removeprefix(old) for name in sample.streams)
        else:
            streams = tuple(f"{asset}/{name.removeprefix(f'{old}/')}" for name in sample.streams)
        for stream in streams:
            if self._origins.setdefault(stream, old) != old:
                raise ConfigError(
                    f"--asset: {shown(self._origins[stream])} and {shown(old)} would both become "
                    f"{shown(stream)}; to keep them apart, write {shown(f'{template}/{_OWN_NAME}')}"
                )
        return sample.renamed(asset, streams)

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
