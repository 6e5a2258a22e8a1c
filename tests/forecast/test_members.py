"""Each of the blend's kernels against a plain NumPy twin."""

import numpy as np
import pytest
from support.series import noise, walk

from streamcast.compiler.jit import blank
from streamcast.forecast.blend import (
    analogue,
    cycle,
    history,
    long_analogue,
    recurrence,
    situations,
    smoothing,
    weighting,
)
from streamcast.forecast.medians import median, slide_sorted

INPUTS = {"walk": walk(300), "constant": np.full(300, 3.5), "huge offset": 1e9 + noise(300)}


@pytest.fixture(params=INPUTS)
def values(request):
    return INPUTS[request.param]


def remembered(values):
    past = history.History.blank()
    for i, value in enumerate(values):
        history.remember(past, value, np.ptp(values[max(i - 95, 0) : i + 1]))
        yield past


def test_medians(values):
    for length in range(1, 9):
        assert median(values[:length].copy()) == np.median(values[:length])
    ordered = np.sort(values[:21])
    for i in range(21, 300):
        slide_sorted(ordered, values[i - 21], values[i])
        assert np.array_equal(ordered, np.sort(values[i - 20 : i + 1]))


def test_the_history_keeps_detail_far_from_where_it_began():
    values = np.r_[noise(500), 1e9 + noise(7000)]
    *_, past = remembered(values)
    recalled = [history.recall(past, age) for age in range(history.DEPTH)]
    assert np.allclose(recalled, values[::-1][: history.DEPTH], rtol=0, atol=1e-3)


@pytest.mark.parametrize("period", [2, 7, 60, 700, 1440])
def test_the_period_is_the_shortest_that_fits(period):
    state = cycle.Cycle.blank()
    for past in remembered(np.resize(5 * noise(period, seed=2), 3600) + 0.3 * noise(3600)):
        cycle.follow_cycle(state, past, np.empty(cycle.LAGS))
    assert state.period == period


@pytest.mark.parametrize("values", [noise(3000), walk(3000), np.zeros(3000)], ids=["noise", "walk", "zeros"])
def test_no_period_is_invented(values):
    state = cycle.Cycle.blank()
    for past in remembered(values):
        cycle.follow_cycle(state, past, np.empty(cycle.LAGS))
    assert state.period == 0


def test_analogues_match_a_plain_search():
    values, state, work = noise(900), analogue.Analogue.blank(), analogue.AnalogueWork.blank()
    for past in remembered(values):
        analogue.find_analogues(state, past, work)
    lags, fade = np.arange(1, analogue.REACH + 1), 0.75 ** np.arange(99, -1, -1)
    distances = np.array([np.abs(values[-100:] - values[-100 - lag : -lag]) @ fade for lag in lags])
    best = lags[np.argsort(distances)[: analogue.NEIGHBOURS]]
    assert state.nearest == pytest.approx(distances.min() / 4, rel=1e-4)
    assert state.level == pytest.approx(np.median(values[-best]), abs=1e-5)


def test_long_analogues_find_a_repeat_and_keep_its_fading_distance():
    values = np.r_[noise(300), noise(300)[:150] + 0.1 * noise(150, seed=1)]
    short, state, work = (
        analogue.Analogue.blank(),
        long_analogue.LongAnalogue.blank(),
        analogue.AnalogueWork.blank(),
    )
    for past in remembered(values):
        analogue.find_analogues(short, past, work)
        long_analogue.follow_long_analogues(state, past, work)
    assert state.lags[state.distances.argmin()] == 300
    fading = np.abs(values[-150:] - values[:150]) @ 0.97 ** np.arange(149, -1, -1)
    assert state.distances.min() == pytest.approx(fading, rel=0.2)
    assert state.level == pytest.approx(np.median(values[-state.lags]), abs=1e-5)


def test_each_situation_favours_the_member_that_was_right_in_it():
    state, panel = situations.Situations.blank(), blank(weighting.Panel.sized(situations.MEMBERS))
    panel.scale, panel.forecasts = 1.0, np.arange(situations.MEMBERS)
    # Member 3 is right after a calm reading, 7 after a jump up and 11 after a jump down.
    for count, (value, surprise, favourite) in enumerate(
        [(11.0, 0.0, 3), (3.0, 3.0, 7), (7.0, -3.0, 11)] * 9
    ):
        panel.weights[:] = 1 / situations.MEMBERS
        situations.suit_situation(state, panel, value, surprise, count)
        assert count < 4 or panel.weights[favourite] > 0.9


def test_the_recurrence_approaches_least_squares_despite_outliers():
    rng, truth = np.random.default_rng(0), np.array([0.5, -0.3, 0.0, 0.8])
    terms = rng.normal(size=(2000, 4))
    steps = terms @ truth + 0.1 * noise(2000, seed=1) + 100 * (rng.random(2000) < 0.02)
    fit = blank(recurrence.Recurrence.sized(4))
    for i in range(2000):
        recurrence.recurrence_step(fit, steps[i - 1], terms[i], i, 500, 100.0)
    assert np.allclose(fit.weights, truth, atol=0.04)


def test_a_young_smoother_is_the_mean_and_a_young_trend_the_fitted_line(values):
    level, trend, first = smoothing.Smoother.blank(), smoothing.Trend.blank(), values[:8]
    for i, value in enumerate(first):
        mean = smoothing.smooth(level, value, i, 0.01, 1e9)
        line = smoothing.follow_trend(trend, value, i, 0.01, 0.001)
    assert mean == pytest.approx(first.mean(), abs=1e-5)
    assert line - first[0] == pytest.approx(
        np.polyval(np.polyfit(range(8), first - first[0], 1), 8), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(5))
def test_weighted_mean_and_median(seed):
    panel, rng = blank(weighting.Panel.sized(9)), np.random.default_rng(seed)
    panel.forecasts, panel.weights = noise(9, seed), rng.dirichlet(np.ones(9))
    order = np.argsort(panel.forecasts)
    middle = order[np.searchsorted(np.cumsum(panel.weights[order]), 0.5)]
    assert weighting.weighted_mean(panel) == pytest.approx(panel.weights @ panel.forecasts)
    assert weighting.weighted_median(panel) == panel.forecasts[middle]
