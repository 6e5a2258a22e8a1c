"""Notices streams that cannot be one sensor's readings in order, whatever kind of input they came from."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf, isnan, nan
from statistics import median

from streamcast.config.tags import TagList
from streamcast.decode.times import is_recent_epoch
from streamcast.model.input_warnings import CLOCK, MIXED, InputWarnings
from streamcast.model.quoting import shown
from streamcast.model.samples import Sample

_ENOUGH, _FEWEST = 60, 12
_MOST_WATCHED = 5000
_MOST_SENSORS = 12
# Between sensors the values jump this many times as far as within one.
_APART = 10
_FEWEST_LATE, _LATE_SHARE = 10, 0.2


@dataclass(slots=True)
class _Watched:
    """Of the samples that hold one set of streams."""

    asset: str
    # The time and then the values of each of the first few. As samples they would take ten times the room.
    first: "array[float] | None" = field(default_factory=lambda: array("d"))
    count: int = 0
    late: int = 0
    previous: float = -inf
    # The latest time that two samples in a row have reached, so that one from the future is not.
    reached: float = -inf


class StreamWatch:
    """A stream that has a row among the `tags` is known to be one sensor."""

    def __init__(self, warnings: InputWarnings, tags: TagList | None = None) -> None:
        self._warnings, self._tags = warnings, tags or TagList()
        self._watched_sets: dict[tuple[str, ...], _Watched] = {}
        self._watched = 0

    def see(self, samples: Iterable[Sample]) -> None:
        watched_sets = self._watched_sets
        for sample in samples:
            if not (watched := watched_sets.get(sample.streams)):
                if self._watched >= _MOST_WATCHED:
                    continue
                self._watched += len(sample.streams)
                watched = watched_sets[sample.streams] = _Watched(sample.asset)
            watched.count += 1
            if watched.first is not None:
                watched.first.append(nan if sample.time is None else sample.time)
                watched.first.extend(sample.values)
                if watched.count == _ENOUGH:
                    self._judge(sample.streams, watched)
            if (time := sample.time) is not None:
                if time < watched.reached:
                    self._note_late(watched, sample)
                elif watched.previous > watched.reached:
                    watched.reached = time if time < watched.previous else watched.previous
                watched.previous = time

    def finish(self) -> None:
        """Judge the streams that have sent too little so far."""
        for streams, watched in self._watched_sets.items():
            self._judge(streams, watched)

    def _note_late(self, watched: _Watched, sample: Sample) -> None:
        watched.late += 1
        if watched.late >= _FEWEST_LATE and watched.late >= _LATE_SHARE * watched.count:
            watched.late = 0
            self._warnings.warn(
                "late",
                sample.asset,
                f"many readings of {shown(sample.streams[0])} are older than those before them; "
                "if several sensors share the stream, tell them apart with --tag-column or --tag-field, "
                "or else check --time-column, --date-order, --timezone and the order of the rows",
            )

    def _judge(self, streams: tuple[str, ...], watched: _Watched) -> None:
        kept, watched.first = watched.first, None
        if kept is None or watched.count < _FEWEST:
            return
        asset, width = watched.asset, 1 + len(streams)
        times = [None if isnan(time) else time for time in kept[::width]]
        columns = {name: kept[place::width].tolist() for place, name in enumerate(streams, 1)}
        for stream in (name for name, values in columns.items() if _is_clock(values, times)):
            self._warnings.warn(
                CLOCK,
                asset,
                f"{shown(stream)} is forecast as a sensor, but looks like a clock; if it is the readings' "
                "time, give it as --time-column or --time-field, or else leave it out with --ignore-column",
            )
        if mixed := [name for name in _mixed_streams(columns) if not self._tags.tag(name)]:
            self._warnings.warn(
                MIXED,
                asset,
                f"{shown(mixed[0])} jumps between levels as if several sensors shared it; "
                "if a column or a field tells them apart, give it as --tag-column or --tag-field",
            )


def _mixed_streams(columns: Mapping[str, Sequence[float]]) -> list[str]:
    """Machines that share a message share all of its streams, so one odd stream among many is no sign."""
    mixed = [name for name, values in columns.items() if _has_gap(values)]
    mixed = [name for name in mixed if _takes_turns(columns[name]) or _falls_in_bands(columns[name])]
    return mixed if 3 * len(mixed) >= sum(len(set(values)) > 3 for values in columns.values()) else []


def _is_clock(values: Sequence[float], times: Sequence[float | None]) -> bool:
    if not is_recent_epoch(values[0]) or any(later < earlier for earlier, later in pairwise(values)):
        return False
    rise, first, last = values[-1] - values[0], times[0], times[-1]
    if first is None or last is None:
        steps = [later - earlier for earlier, later in pairwise(values)]
        # A total of that size would not rise so evenly.
        return rise > 0 and 2 * sum(abs(step - median(steps)) <= 0.02 * step for step in steps) > len(steps)
    return rise > 0 and any(
        abs(rise / unit - (last - first)) < 0.05 * (last - first) for unit in (1, 1e3, 1e6, 1e9)
    )


def _has_gap(values: Sequence[float]) -> bool:
    """A quick test that most single sensors fail."""
    edge = len(values) // (2 * _MOST_SENSORS)
    inner = sorted(values)[edge : len(values) - edge]
    return max(high - low for low, high in pairwise(inner)) > 0.15 * (inner[-1] - inner[0])


def _takes_turns(values: Sequence[float]) -> bool:
    """Each reading is far from the last, but close to the one a round before."""

    def jumps(lag: int) -> list[float]:
        return sorted(abs(later - earlier) for earlier, later in zip(values, values[lag:], strict=False))

    usual = median(jumps(1))
    for sensors in range(2, min(_MOST_SENSORS, len(values) // 5) + 1):
        within = jumps(sensors)
        # What repeats exactly is a switch or a made-up wave, and no set of sensors.
        if 1e-6 * usual < within[len(within) * 3 // 4] < usual / _APART:
            return True
    return False


def _falls_in_bands(values: Sequence[float]) -> bool:
    """Noisy levels far apart, between which the readings keep changing in no order."""
    ordered = sorted(values)
    edge = len(values) // 4
    low, high = max(pairwise(ordered[edge:-edge]), key=lambda pair: pair[1] - pair[0])
    bands = [each for each in values if each <= low], [each for each in values if each >= high]
    changes = sum((earlier <= low) != (later <= low) for earlier, later in pairwise(values))
    # The steps of a coarse sensor are bands too, but close ones.
    is_wide = high - low > 0.05 * max(abs(high), abs(low))
    if changes < 0.35 * len(values) or not is_wide or any(len(set(band)) < 4 for band in bands):
        return False
    nearest = min(median(abs(b - a) for a, b in pairwise(band)) for band in bands)
    furthest = max(sorted(abs(b - a) for a, b in pairwise(band))[len(band) // 4] for band in bands)
    return nearest > 0 and high - low > 2 * _APART * max(nearest, furthest)
