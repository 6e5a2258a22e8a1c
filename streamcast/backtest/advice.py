"""Finds the sensors behind most false alerts, and a setting that is likely to quiet each."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamcast.alerts.names import full_name
from streamcast.backtest.recording import Recording
from streamcast.backtest.score import RaisedAlert, Score
from streamcast.backtest.spool import in_time_order
from streamcast.compiler.jit import Floats, Table
from streamcast.config.tag_cells import listing
from streamcast.config.tags import TagList
from streamcast.decode.names import words
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream

_MOST_SENSORS, _MOST_CAUSES = 5, 20
# The recording is cut into this many stretches: about an hour each, for a year.
_STRETCHES = 8000
_WEATHER = {"ambient", "outdoor", "outside", "weather", "wind", "solar", "humidity"}
_SETPOINTS = {"setpoint", "sp", "demand", "command", "damper", "valve", "pitch"}
_DRIVES = {"run", "running", "state", "status", "speed", "rpm", "current", "power", "load"}
# For these, a rise is what matters.
_WORSE_UP = {"temp", "temperature", "vibration", "vib"}
_LEAST_CORRELATION = 0.6
_BRIEF_SECONDS = 2 * 3600
_HEADINGS = {"upper_limit": "High limit", "lower_limit": "Low limit"}


@dataclass(frozen=True)
class Remedy:
    reason: str
    # The stream whose settings change, which need not be the noisy one.
    stream: str
    key: str
    value: str | float | list[str]

    def config_line(self) -> str:
        """An entry under `streams`."""
        pattern = re.sub(r"[+#]", "*", self.stream)
        return f"- {{match: {_yaml(pattern)}, {self.key}: {_yaml(self.value)}}}"

    def tag_line(self, tags: TagList) -> str | None:
        """None if the stream has no row."""
        if not (tag := tags.tag(self.stream)):
            return None
        cell = self.value
        if isinstance(cell, list):
            cell = listing(tags.tag(each) or each for each in cell)
        heading = _HEADINGS.get(self.key) or self.key.replace("_", " ").capitalize()
        return f"row {tags.rows[tag].number} ({tag}), column {heading}: {cell}"


@dataclass(frozen=True)
class NoisySensor:
    stream: str
    title: str
    false_alerts: int
    remedy: Remedy


def _yaml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _rounded(number: float) -> float:
    """Upwards, to two digits."""
    step = 10.0 ** (math.floor(math.log10(number)) - 1)
    return float(f"{math.ceil(number / step) * step:.2g}")


def _words(stream: Stream) -> set[str]:
    return set(words(stream.display_name or stream.name.removeprefix(f"{stream.asset.name}/")))


class _StretchMeans:
    """Of some streams, for each stretch of the recording; NaN where there are no readings."""

    def __init__(self, recording: Recording, names: set[str]) -> None:
        self._span = recording.span
        self._rows = {name: row for row, name in enumerate(names & recording.streams.keys())}
        numbers = [recording.streams[name].number for name in self._rows]
        rows = np.zeros(len(recording.streams), int)
        rows[numbers] = range(len(numbers))
        sums, counts = np.zeros((2, len(numbers) * _STRETCHES))
        for readings in in_time_order(recording.sources, numbers):
            cells = rows[readings["stream"]] * _STRETCHES + self.places(readings["time"])
            np.add.at(sums, cells, readings["value"])
            np.add.at(counts, cells, 1.0)
        self._means = (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, _STRETCHES)

    def places(self, times: Floats) -> Table:
        start, end = self._span
        return np.asarray(
            ((times - start) / (end - start + 1) * _STRETCHES).astype(int).clip(0, _STRETCHES - 1)
        )

    def of(self, stream: Stream) -> Floats:
        row = self._rows.get(stream.name)
        return np.full(_STRETCHES, np.nan) if row is None else self._means[row]


def _run_state(stream: Stream, false: Sequence[RaisedAlert], means: _StretchMeans) -> Remedy | None:
    """A sensor of its machine that is often near zero, as it was when most of the alerts began."""
    if any(each.settings.is_run_state for each in stream.asset.streams):
        return None
    began = means.places(np.array([(each.alert.onset.timestamp(), each.start) for each in false]))
    for each in sorted(stream.asset.streams, key=lambda each: not _words(each) & _DRIVES):
        if not np.isfinite(values := means.of(each)).any() or _words(each) & _WEATHER:
            continue
        level = 0.1 * np.nanquantile(values, 0.95)
        is_off, count = np.abs(values) < level, np.isfinite(values).sum()
        is_twofold = (
            0.05 < is_off.sum() / count < 0.95 and (np.abs(values) < level / 2).sum() > 0.8 * is_off.sum()
        )
        is_near_stop = np.convolve(is_off, np.ones(5), "same") > 0
        if is_twofold and is_near_stop[began].any(axis=1).mean() >= 0.5:
            reason = (
                f"Most came at a stop or a start, which {full_name(each)} shows: make that the run state."
            )
            return Remedy(reason, each.name, "running_above", _rounded(level))
    return None


def _input(stream: Stream, causes: Sequence[Stream], means: _StretchMeans) -> Remedy | None:
    if _words(stream) & (_WEATHER | _SETPOINTS) and not _words(stream) & {"vibration", "bearing"}:
        reason = (
            "By its name, it says what the machine is given, not how it is doing. If so, make it an input."
        )
        return Remedy(reason, stream.name, "role", "input")
    strengths, own = {}, means.of(stream)
    for cause in causes:
        known = np.isfinite(own + (other := means.of(cause)))
        is_new = cause.asset is not stream.asset and cause not in stream.asset.inputs
        if is_new and known.sum() > 50 and own[known].std() * other[known].std() > 0:
            strengths[cause] = abs(np.corrcoef(own[known], other[known])[0, 1])
    best = max(strengths, key=strengths.__getitem__, default=None)
    has_weather = any(_words(each) & _WEATHER for each in (*stream.asset.streams, *stream.asset.inputs))
    if not best or strengths[best] < _LEAST_CORRELATION or (has_weather and _words(best) & _WEATHER):
        return None
    reason = f"It follows {full_name(best)}, which its machine does not read: make that an input."
    return Remedy(reason, stream.name, "inputs", [*stream.settings.inputs, best.name])


def _departures(alerts: Sequence[RaisedAlert]) -> Floats:
    """How far from normal each was, for the alerts that are about a level."""
    levels = (
        each.alert for each in alerts if each.alert.kind in ("shift", "drift", "relation", "spike", "sister")
    )
    return np.array([(each.observed or 0.0) - each.normal for each in levels if each.normal is not None])


def _direction(stream: Stream, false: Sequence[RaisedAlert], true: Sequence[RaisedAlert]) -> Remedy | None:
    for sign, noisy_way, kept_way, direction in ((-1, "falls", "rise", "up"), (1, "rises", "fall", "down")):
        count = np.count_nonzero(sign * _departures(false) > 0)
        would_blind = (sign * _departures(true) > 0).any() or (sign > 0 and _words(stream) & _WORSE_UP)
        if 2 * count > len(false) and not would_blind and stream.settings.direction == "both":
            reason = f"{count} of them were {noisy_way}. If only a {kept_way} matters, say so."
            return Remedy(reason, stream.name, "direction", direction)
    return None


def _limit(stream: Stream, false: Sequence[RaisedAlert]) -> Remedy | None:
    lengths = [each.end - each.alert.onset.timestamp() for each in false if each.is_limit]
    if 2 * len(lengths) <= len(false):
        return None
    if 0 < (usual := float(np.quantile(np.minimum(lengths, 1e7), 0.8))) < _BRIEF_SECONDS:
        reason = "It passes your limit only briefly: let the limit wait."
        return Remedy(reason, stream.name, "limit_delay", _rounded(usual))
    levels = {
        key: getattr(stream.settings, key)
        for key in ("upper_warning", "upper_limit", "lower_warning", "lower_limit")
    }
    seen = float(np.median([each.alert.observed or 0.0 for each in false if each.is_limit]))
    key = min((key for key in levels if levels[key] is not None), key=lambda key: abs(levels[key] - seen))
    further = seen + (0.05 * abs(seen) if key.startswith("upper") else -0.05 * abs(seen))
    reason = f"Your level of {levels[key]:g} is passed in healthy running. If that does no harm, move it."
    return Remedy(reason, stream.name, key, float(f"{further:.3g}"))


def _less_sensitive(
    stream: Stream, false: Sequence[RaisedAlert], true: Sequence[RaisedAlert], sensitivity: float, unit: str
) -> Remedy:
    sizes = np.abs(_departures(false))
    if 2 * len(sizes) > len(false) and (floor := float(np.median(sizes))) > 0:
        floor = _rounded(1.1 * floor)
        if not (np.abs(_departures(true)) <= floor).any():
            size = f"{floor:g} {unit}".strip()
            reason = (
                f"At least half were less than {size} from normal. If that is harmless, set it as a floor."
            )
            return Remedy(reason, stream.name, "min_deviation", floor)
    reason = "No cause shows in the data. Make this one sensor less sensitive."
    return Remedy(
        reason, stream.name, "sensitivity", max(min(stream.settings.sensitivity, sensitivity) / 2, 0.1)
    )


def noisy_sensors(score: Score, fleet: Fleet, recording: Recording) -> list[NoisySensor]:
    """The noisiest first. A sensor with a single false alert is left out."""
    false, true = defaultdict(list), defaultdict(list)
    for alert in score.false:
        false[alert.alert.stream].append(alert)
    for alert in (each for outcome in score.outcomes for each in outcome.warnings):
        true[alert.alert.stream].append(alert)
    names = sorted(
        (name for name in false.keys() & fleet.streams if false[name][1:]),
        key=lambda name: (-len(false[name]), name),
    )
    if not (streams := [fleet.streams[name] for name in names[:_MOST_SENSORS]]):
        return []
    causes = [each for asset in fleet.assets.values() for each in asset.inputs]
    causes += [
        each
        for each in fleet.streams.values()
        if _words(each) & _WEATHER or _WEATHER & set(words(each.asset.name))
    ]
    causes = list(dict.fromkeys(causes))[:_MOST_CAUSES]
    means = _StretchMeans(
        recording, {each.name for stream in streams for each in (*stream.asset.streams, *causes)}
    )
    found = []
    for stream in streams:
        wrong, right = false[stream.name], true[stream.name]
        remedy = _run_state(stream, wrong, means) or _limit(stream, wrong) or _input(stream, causes, means)
        remedy = (
            remedy
            or _direction(stream, wrong, right)
            or _less_sensitive(stream, wrong, right, score.sensitivity, fleet.unit(stream) or "")
        )
        found.append(NoisySensor(stream.name, full_name(stream), len(wrong), remedy))
    return found
