"""Keeps decoded readings on disk, and gives those of any streams back in the order of time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.model.samples import Sample

DAY = 86_400
# Its start and its end, in epoch seconds.
Span = tuple[float, float]
# A longer time without readings does not count as watched.
_LONGEST_PAUSE = 7 * DAY
_BLOCK_READINGS = 1 << 15
NO_LABEL = UNWANTED = -1

# Readings with the same `sample` came together. A `label` is a place in a list of texts.
READING = np.dtype([("time", "f8"), ("sample", "i8"), ("value", "f8"), ("stream", "i4"), ("label", "i4")])


class Block(NamedTuple):
    first: float
    offset: int


@dataclass
class Spool:
    """The readings of one file. Its streams and labels are numbered in the order in which they came."""

    path: Path
    blocks: list[Block] = field(default_factory=list)
    streams: list[str] = field(default_factory=list)
    # For each stream, the asset that its samples name, and when it was recorded.
    origins: list[str] = field(default_factory=list)
    spans: list[list[Span]] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)

    @property
    def span(self) -> Span:
        return min(each[0][0] for each in self.spans), max(each[-1][1] for each in self.spans)


class SpoolSource(NamedTuple):
    """A spool, and what its numbers stand for among those of all files."""

    spool: Spool
    streams: Table  # UNWANTED for one that is left out
    scales: Floats  # to the unit that each stream first came in
    first_label: int


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, and without short pauses."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start - result[-1][1] <= _LONGEST_PAUSE:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


class SpoolWriter:
    def __init__(self, path: Path) -> None:
        self.spool = Spool(path)
        self._streams: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        self._routes: dict[tuple[str, ...], list[int]] = {}

    def write(self, batches: Iterable[list[Sample]]) -> Spool:
        """Every sample must have a time."""
        waiting: list[Sample] = []
        readings = 0
        for batch in batches:
            waiting += batch
            readings += sum([len(each.streams) for each in batch])
            if readings >= _BLOCK_READINGS:
                self._write_block(waiting)
                waiting, readings = [], 0
        if readings:
            self._write_block(waiting)
        self.spool.labels = list(self._labels)
        return self.spool

    def _route(self, sample: Sample) -> list[int]:
        spool = self.spool
        for name in sample.streams:
            if name not in self._streams:
                self._streams[name] = len(spool.streams)
                spool.streams.append(name)
                spool.origins.append(sample.asset)
                spool.spans.append([])
                spool.counts.append(0)
        route = self._routes[sample.streams] = [self._streams[name] for name in sample.streams]
        return route

    def _write_block(self, samples: list[Sample]) -> None:
        numbers: list[int] = []
        values: list[float] = []
        labels: list[tuple[int, int]] = []
        routes, texts = self._routes, self._labels
        for sample in samples:
            if sample.labels:
                labels += [
                    (len(numbers) + sample.streams.index(name), texts.setdefault(text, len(texts)))
                    for name, text in sample.labels.items()
                ]
            numbers += routes.get(sample.streams) or self._route(sample)
            values += sample.values
        # Empty cells make ever new combinations of streams.
        routes.clear()
        times = np.array([each.time for each in samples], float)
        sizes, streams = np.array([len(each.streams) for each in samples], "i4"), np.array(numbers, "i4")
        with self.spool.path.open("ab") as file:
            self.spool.blocks.append(Block(float(times.min()), file.tell()))
            for column in (times, sizes, streams, np.array(values, float), np.array(labels, "i4")):
                np.save(file, column)
        self._note_spans(streams, times.repeat(sizes))

    def _note_spans(self, streams: Table, times: Floats) -> None:
        order = np.lexsort((times, streams))
        streams, times = streams[order], times[order]
        breaks = np.flatnonzero((np.diff(streams) != 0) | (np.diff(times) > _LONGEST_PAUSE)) + 1
        starts, ends, spool = np.r_[0, breaks], np.r_[breaks, len(times)], self.spool
        found = (streams[starts], times[starts], times[ends - 1], ends - starts)
        for stream, start, end, count in zip(*(each.tolist() for each in found), strict=True):
            spool.spans[stream] = joined([*spool.spans[stream], (start, end)])
            spool.counts[stream] += count


def _load(source: SpoolSource, block: Block, wanted: Table, first_sample: int) -> Table:
    with source.spool.path.open("rb") as file:
        file.seek(block.offset)
        times, sizes, streams, values, labelled = (np.load(file) for _ in range(5))
    labels, (places, texts) = np.full(len(values), NO_LABEL), labelled.reshape(-1, 2).T
    labels[places] = texts + source.first_label
    kept = np.flatnonzero(wanted[streams])
    samples, streams = np.arange(len(times)).repeat(sizes)[kept], streams[kept]
    readings = np.empty(len(kept), READING)
    readings["time"], readings["sample"] = times[samples], samples + first_sample
    readings["stream"], readings["label"] = source.streams[streams], labels[kept]
    readings["value"] = values[kept] * source.scales[streams]
    return readings.take(readings["time"].argsort(kind="stable"))


def in_time_order(sources: Sequence[SpoolSource], streams: Sequence[int]) -> Iterator[Table]:
    """Arrays of READING, which never split an instant. Only blocks that overlap in time are held at once."""
    wanted = [np.isin(source.streams, streams) for source in sources]
    blocks = [(i, block) for i, each in enumerate(sources) if wanted[i].any() for block in each.spool.blocks]
    # At one instant, readings keep the order of their files and rows.
    order = sorted(range(len(blocks)), key=lambda serial: blocks[serial][1].first)
    bounds = [*(blocks[serial][1].first for serial in order[1:]), math.inf]
    held: list[Table] = []
    due: list[Table] = []
    for serial, bound in zip(order, bounds, strict=False):
        i, block = blocks[serial]
        held.append(_load(sources[i], block, wanted[i], serial << 32))
        cuts = [(each, each["time"].searchsorted(bound)) for each in held]
        due += [each[:cut] for each, cut in cuts if cut]
        held = [each[cut:] for each, cut in cuts if cut < len(each)]
        if due and (bound == math.inf or 2 * sum(map(len, due)) >= _BLOCK_READINGS):
            readings, due = np.concatenate(due), []
            yield readings.take(np.lexsort((readings["sample"], readings["time"])))
