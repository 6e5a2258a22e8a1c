import copy
import doctest

import numpy as np
import pytest
from river import anomaly, checks, evaluate, metrics, time_series
from support.series import PERIOD_7, column, noise, period_7, play

import streamcast.river
from streamcast import ConfigError
from streamcast.river import AnomalyDetector, Forecaster

NEEDS_MORE = ("check_roc_auc", "check_bounded_memory_growth")


def taught(model, values):
    for value in values:
        model.learn_one(value)
    return model


def test_the_examples_run():
    assert doctest.testmod(streamcast.river) == (0, 3)


@pytest.mark.parametrize("method", ["auto", "holt-winters"])
def test_rivers_evaluation_runs_several_steps_ahead(method):
    dataset = [({}, value) for value in np.arange(150) + noise(150) / 10]
    ours, flat = (
        evaluate.evaluate(dataset, model, metrics.MAE(), horizon=6).get()
        for model in (Forecaster(method), time_series.HoltWinters(alpha=0.9))
    )
    # river scores each step against the value after it, so a perfect forecast of this ramp is off by 1.
    assert ours == pytest.approx([1] * 6, abs=0.6)
    assert flat[-1] > 6


def test_a_cycle_is_carried_on():
    assert taught(Forecaster(), period_7(210)).forecast(14) == pytest.approx(PERIOD_7 * 2, abs=0.15)


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_the_older_name_of_the_evaluation_works_from_the_first_reading():
    dataset = [({}, float(value)) for value in range(10)]
    assert time_series.evaluate(dataset, Forecaster("naive"), metrics.MAE(), horizon=2).get() == [2, 3]
    assert Forecaster("nar").forecast(2) == [0, 0]
    assert taught(Forecaster("nar"), [4, 5, float("nan")]).forecast(2) == [5, 5]


@pytest.mark.parametrize("method", ["auto", "arima"])
def test_looking_ahead_changes_nothing(method):
    model, firsts = Forecaster(method), []
    for value in period_7(60):
        model.learn_one(value)
        firsts.append(model.forecast(3)[0])
    assert firsts[10:] == column(play(period_7(60), method=method), "next")[10:].tolist()


def test_a_copy_carries_on_and_a_clone_starts_afresh():
    model = taught(Forecaster("apis", {"rank": 7}), PERIOD_7 * 10)
    assert copy.deepcopy(model).forecast(7) == model.forecast(7) == pytest.approx(PERIOD_7, abs=0.15)
    assert (model.clone().settings, model.clone().forecast(1)) == ({"rank": 7}, [0])


@pytest.mark.parametrize("model", [Forecaster, AnomalyDetector])
def test_rivers_own_checks_pass(model, monkeypatch):
    # river would download its rows. The two checks left out need scikit-learn and a long series.
    rows = [({"a": a, "b": b}, a) for a, b in noise(60).reshape(-1, 2).tolist()]
    monkeypatch.setattr(checks, "_yield_datasets", lambda *_, **__: [rows])
    wanted = [each for each in checks.yield_checks(model()) if each.__name__ not in NEEDS_MORE]
    assert len(wanted) > 15
    for check in wanted:
        check(model())


def test_a_bad_setting_is_named():
    with pytest.raises(ConfigError, match="did you mean 'arima'"):
        Forecaster("arma")


def test_the_detector_scores_without_learning_and_flags_a_fault():
    values = 20 + noise(620) + 12 * (np.arange(620) >= 600)
    detector, scores = AnomalyDetector(), []
    for value in values:
        row = {"temperature": value, "site": "north"}
        scores.append(detector.score_one(row))
        detector.learn_one(row)
    assert scores == column(play(values), "score").tolist()
    flags = list(map(anomaly.ThresholdFilter(detector, threshold=1).classify, scores))
    assert 600 <= flags.index(True) < 605
    assert detector.score_one({}) == 0
