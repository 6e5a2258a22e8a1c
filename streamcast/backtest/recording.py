"""Decodes every file once, and puts their streams together as one recording."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from streamcast.backtest.file_series import names_by_times
from streamcast.backtest.parallel import Progress, run_jobs
from streamcast.backtest.spool import NO_LABEL, UNWANTED, Span, Spool, SpoolSource, SpoolWriter, joined
from streamcast.compiler.jit import Table
from streamcast.config.schema import Config
from streamcast.decode.units import UnitConverter
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import all_shown, shown
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips
from streamcast.sources.file_names import OWN_NAME, File, LiveNames, file_asset, name_by_dates
from streamcast.sources.recordings import Recordings
from streamcast.sources.unused import warn_of_unused

log = logging.getLogger(__name__)

_UNTIMED = "no time"


@dataclass
class RecordedStream:
    """One stream."""

    number: int
    origin: str
    spans: list[Span] = field(default_factory=list)
    count: int = 0


@dataclass
class Recording:
    sources: list[SpoolSource] = field(default_factory=list)
    streams: dict[str, RecordedStream] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def span(self) -> Span:
        spans = joined(span for each in self.streams.values() for span in each.spans)
        return spans[0][0], spans[-1][1]

    def samples(self, readings: Table) -> list[Sample]:
        """Each arrives at its own time."""
        everything, origins = list(self.streams), [each.origin for each in self.streams.values()]
        numbers, values = readings["stream"].tolist(), readings["value"].tolist()
        names = tuple([everything[each] for each in numbers])
        is_first = np.diff(readings["sample"], prepend=-1) != 0
        starts = np.flatnonzero(is_first)
        edges, times = pairwise([*starts.tolist(), len(names)]), readings["time"][starts].tolist()
        samples = [
            Sample(origins[numbers[start]], names[start:end], values[start:end], time, time)
            for (start, end), time in zip(edges, times, strict=True)
        ]
        places = np.flatnonzero(readings["label"] != NO_LABEL)
        labelled = (places, is_first.cumsum()[places] - 1, readings["label"][places])
        for place, index, label in zip(*(each.tolist() for each in labelled), strict=True):
            samples[index].labels = (samples[index].labels or {}) | {names[place]: self.labels[label]}
        return samples


def size_of(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def _timed(batches: Iterator[list[Sample]], skips: Skips) -> Iterator[list[Sample]]:
    """A message without a time arrived about when the one before it did."""
    latest = None
    for batch in batches:
        for sample in batch:
            latest = sample.time = latest if sample.time is None else sample.time
            if latest is None:
                skips.add(_UNTIMED, sample.asset, len(sample.streams))
        yield batch if batch and batch[0].time is not None else [s for s in batch if s.time is not None]


def _decode(
    file: File,
    path: Path,
    config: Config,
    flags: Collection[str],
    warnings: InputWarnings,
    progress: Progress,
) -> tuple[Spool, InputContext]:
    context = InputContext(warnings=warnings)
    batches = Recordings(config, context, flags).read(file.path, progress, file.name)
    try:
        spool = SpoolWriter(path).write(_timed(batches, context.skips))
    except OSError as error:
        advice = "it takes about 15 bytes a reading, and TMPDIR can name another folder"
        raise RunError(f"cannot write to {path.parent}: {error.strerror}; {advice}") from None
    if not spool.streams and context.skips.counts[_UNTIMED]:
        raise RunError(
            f"{'stdin' if file.path == '-' else file.path} has no dates, which a backtest needs; "
            "name their column with --time-column, or use `streamcast replay`"
        )
    progress(size_of(file.path))
    return spool, context


class RecordingReader:
    """`topic` is the live topic of the machines, and `flags` are settings that the input must use."""

    def __init__(
        self,
        files: Sequence[File],
        topic: str | None,
        config: Config,
        flags: Collection[str],
        context: InputContext,
    ) -> None:
        self.files = list(files)
        self._topic, self._config, self._flags, self._context = topic, config, flags, context
        self._units = UnitConverter(context)
        self._live_names = LiveNames()
        name_by_dates(self.files)
        for file in self.files:
            if file.is_named or topic:
                template = file.name if file.is_named else topic or ""
                file.name = template.replace(OWN_NAME, file_asset(file.path) if file.is_named else file.name)
                file.is_named = OWN_NAME not in template

    def read(
        self, folder: Path, progress: Progress, meanwhile: Callable[[], None], machines: Collection[str] = ()
    ) -> Recording:
        """The readings are kept in `folder`. Progress is in bytes. `machines` are those of the events."""
        jobs = {
            file.path + file.name: partial(
                _decode, file, folder / str(number), self._config, self._flags, self._context.warnings
            )
            for number, file in enumerate(self.files)
        }
        # Workers cannot read this process's standard input, or its pipes.
        piped = [file.path + file.name for file in self.files if not os.path.isfile(file.path)]
        results = {key: jobs.pop(key)(progress) for key in piped}
        results |= zip(jobs, run_jobs(list(jobs.values()), progress, meanwhile), strict=True)
        read = [(file, *results[file.path + file.name]) for file in self.files]
        for file, spool, context in read:
            self._context.skips.merge(context.skips)
            self._context.warnings.applied |= context.warnings.applied
            if not spool.streams and read[1:]:
                log.warning("warning: %s holds no readable reading", shown(file.path))
        warn_of_unused(self._config, self._context.warnings)
        read = [each for each in read if each[1].streams]
        return self._join(sorted(read, key=lambda each: (each[1].span[0], each[0].path)), machines)

    def _join(self, read: list[tuple[File, Spool, InputContext]], machines: Collection[str]) -> Recording:
        recording = Recording()
        new_names = names_by_times([each[:2] for each in read], self._config.tags, machines)
        tables: Counter[str] = Counter()
        for file, spool, context in read:
            name, numbers, scales = new_names.get(file.path, file.name), [], []
            tables[name] += file.name in spool.origins
            for place, recorded_as in enumerate(spool.streams):
                stream, origin = self._renamed(recorded_as, spool.origins[place], file.name, name)
                known = recording.streams.setdefault(stream, RecordedStream(len(recording.streams), origin))
                known.spans = joined(known.spans + spool.spans[place])
                known.count += spool.counts[place]
                scale = self._units.convert(stream, 1.0, context.stream_units.current.get(recorded_as, ""))
                numbers.append(UNWANTED if scale is None else known.number)
                scales.append(scale or 1.0)
                if scale is None:
                    self._context.skips.add("another unit", stream, spool.counts[place])
                if unit := context.stream_units.shown.get(recorded_as):
                    recording.units.setdefault(stream, unit)
            recording.sources.append(
                SpoolSource(spool, np.array(numbers), np.array(scales), len(recording.labels))
            )
            recording.labels += spool.labels
        if merged := [name for name, count in tables.items() if count > 1]:
            log.info("joined the files of %s by time; NAME=FILE names a file otherwise", all_shown(merged))
        return recording

    def _renamed(self, stream: str, origin: str, old: str, new: str) -> tuple[str, str]:
        """A stream and its asset, where the file's name changes from `old` to `new`."""
        if f"{origin}/".startswith(f"{old}/"):
            return new + stream.removeprefix(old), new + origin.removeprefix(old)
        return self._live_names.of(stream, origin, self._topic) if self._topic else (stream, origin)
