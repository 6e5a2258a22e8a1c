"""Tries methods on the same readings, and ranks them."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

import numpy as np
from msgspec.structs import asdict

from streamcast.analysis.accuracy import Accuracy, accuracy
from streamcast.analysis.playback import as_samples, forecasting_engine
from streamcast.analysis.series import as_series
from streamcast.compiler.jit import Floats
from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings, overridden
from streamcast.engine.method_runner import MethodRunner
from streamcast.model.records import Forecast
from streamcast.model.samples import Sample

_BATCH = 250
_REHEARSAL = np.sin(np.arange(60.0) ** 2)
# A method that forecasts less of every stream than this would leave too little to score the others on.
_LEAST_SHARE = 0.25
# Keeps one perfectly regular column, such as a row number, from deciding for all the others.
_BEST_RATIO = 0.01


class Score(Accuracy, frozen=True):
    method: str
    readings: int
    microseconds: float


@dataclass(frozen=True)
class Comparison:
    """Scores are in order of merit."""

    overall: list[Score]
    streams: dict[str, list[Score]]
    # Those that were too short to score, or started too late to be scored.
    short_streams: list[str]
    late_methods: list[str]
    # By method, how often it gave no forecast and the last value stood in.
    stand_ins: dict[str, int]


@dataclass(frozen=True)
class _Run:
    values: Floats
    expected: Floats
    seconds: float
    stand_ins: int

    def forecasts_enough(self) -> bool:
        return bool(np.isfinite(self.expected).sum() > _LEAST_SHARE * len(self.values))


def _run(
    samples: Sequence[Sample], settings: StreamSettings, runner: MethodRunner, advance: Callable[[int], None]
) -> _Run:
    engine = forecasting_engine(settings, ("forecast",))
    engine.runner = runner
    records: list[Forecast] = []
    seconds = 0.0
    for start in range(0, len(samples), _BATCH):
        batch, began = samples[start : start + _BATCH], time.thread_time()
        answers = engine.feed(batch)
        seconds += time.thread_time() - began
        records += (each for each in answers if isinstance(each, Forecast))
        advance(len(batch))
    expected = np.array([each.expected for each in records], np.float64)
    stand_ins = sum(each.method != settings.method for each in records)
    return _Run(as_series([each.value for each in records]), as_series(expected), seconds, stand_ins)


def _ranked(scores: list[Score]) -> list[Score]:
    """Of equals, the one named first leads."""
    return sorted(scores, key=lambda each: (math.inf if each.relative is None else each.relative, each.mae))


def _score(runs: Mapping[str, _Run]) -> list[Score]:
    """Scores the readings that every method forecast; empty if there are none."""
    scored = np.flatnonzero(np.isfinite([run.expected for run in runs.values()]).all(axis=0))
    if not len(scored):
        return []
    scores = []
    for method, run in runs.items():
        errors = accuracy(run.values[scored], run.expected[scored], run.values[scored - 1])
        cost = 1e6 * run.seconds / len(run.values)
        scores.append(Score(**asdict(errors), method=method, readings=len(scored), microseconds=cost))
    return _ranked(scores)


def _over_streams(scores: Sequence[Score]) -> Score:
    if len(scores) == 1:
        return scores[0]
    ratios = [max(each.relative, _BEST_RATIO) for each in scores if each.relative is not None]
    return Score(
        rmse=fmean(each.rmse for each in scores),
        mae=fmean(each.mae for each in scores),
        smape=fmean(each.smape for each in scores),
        relative=geometric_mean(ratios) if ratios else None,
        method=scores[0].method,
        readings=sum(each.readings for each in scores),
        microseconds=fmean(each.microseconds for each in scores),
    )


def compare_methods(
    recorded: Mapping[str, Sequence[Sample]],
    methods: Sequence[str],
    config: Config,
    advance: Callable[[int], None],
) -> Comparison:
    """Each stream has samples of its own, and its settings from the config. `advance` is told of progress."""
    # One runner, so that a failing method is explained once.
    resolver, runner = Resolver(config), MethodRunner()
    runs: dict[str, dict[str, _Run]] = {name: {} for name in recorded}
    for method in methods:
        # Loading a method's code is no part of its time per reading.
        _run(as_samples(_REHEARSAL), StreamSettings(method=method), runner, lambda _: None)
        for name, samples in recorded.items():
            settings = overridden(resolver.settings(name), {"method": method})
            runs[name][method] = _run(samples, settings, runner, advance)
    timely = [each for each in methods if any(run[each].forecasts_enough() for run in runs.values())]
    scores = {name: _score({each: run[each] for each in timely}) for name, run in runs.items() if timely}
    streams = {name: found for name, found in scores.items() if found}
    by_method = [
        [each for found in streams.values() for each in found if each.method == one] for one in timely
    ]
    return Comparison(
        overall=_ranked([_over_streams(found) for found in by_method if found]),
        streams=streams,
        short_streams=[name for name in recorded if name not in streams],
        late_methods=[each for each in methods if each not in timely],
        stand_ins={each: sum(run[each].stand_ins for run in runs.values()) for each in methods},
    )
