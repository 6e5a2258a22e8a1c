"""Each Python method against its paper's equations, or against a series that it should suit."""

import numpy as np
import pytest
from support.series import column, noise, period_7, play, relative_error, walk

from streamcast import Reselect
from streamcast.forecast.algebraic.hankel import HankelWork, direct
from streamcast.forecast.methods import apes, apms, hurst_nar, network
from streamcast.forecast.methods.cumulative_line import cumulative_forecast
from streamcast.forecast.methods.gm11 import grey_forecast
from streamcast.forecast.methods.ipa import GreyHybrid
from streamcast.forecast.methods.ipa_momentum import MomentumHybrid
from streamcast.forecast.methods.line import line_forecast

FOURS = np.random.default_rng(0).uniform(1, 2, (50, 4))


def test_the_grey_model_follows_equations_1_to_7():
    for values in FOURS:
        sums = values.cumsum()
        slope, b = np.polyfit((sums[1:] + sums[:-1]) / 2, values[1:], 1)
        a = -slope
        assert grey_forecast(values) == pytest.approx((values[0] - b / a) * (np.exp(-4 * a) - np.exp(-3 * a)))


def test_the_lines_are_least_squares_fits():
    for values in FOURS:
        assert line_forecast(values) == pytest.approx(np.polyval(np.polyfit(range(4), values, 1), 4))
        assert cumulative_forecast(values) == pytest.approx(np.polyfit(range(3), values[1:].cumsum(), 1)[0])


@pytest.mark.parametrize(
    ("values", "plain", "momentum"),
    [
        # The line is very close to the damped forecast.
        ([1.0, 2.0, 1.5, 1.0], "halfway", "halfway"),
        # The line is outside the validation region, after a turn.
        ([2.0, 1.0, 1.2, 1.4], "damped", "damped"),
        # It is inside, on a steady rise.
        ([1.0, 1.1, 1.2, 1.3], "halfway", "onwards"),
    ],
)
def test_the_hybrids_take_the_papers_branches(values, plain, momentum):
    grey, damped = grey_forecast(values), cumulative_forecast(values)
    wanted = {"halfway": (grey + damped) / 2, "damped": damped, "onwards": (grey + line_forecast(values)) / 2}
    assert GreyHybrid(None).extrapolate(values) == pytest.approx(wanted[plain])
    assert MomentumHybrid(None).extrapolate(values) == pytest.approx(wanted[momentum])


def test_the_hybrid_beats_the_grey_model_on_a_walk_and_momentum_wins_on_a_curve():
    assert relative_error(walk(300), method="ipa") < relative_error(walk(300), method="gm11")
    curve = np.sin(np.arange(300) / 15)
    assert relative_error(curve, method="ipa-momentum") < relative_error(curve, method="ipa") / 2


def test_direct_continues_a_recurrence_exactly():
    records = play([-1.0, 1.0, 2.0] * 20, method="direct")
    assert np.abs(column(records, "error")[40:]).max() < 1e-9


def test_an_apes_skeleton_has_a_zero_determinant_within_the_bound():
    values = period_7(15)
    skeleton = values.copy()
    apes.find_skeleton(values, skeleton, 0.2, np.empty(30), HankelWork.blank())
    before, after = (np.linalg.det([each[i : i + 8] for i in range(8)]) for each in (values, skeleton))
    assert abs(after) < 1e-3 * abs(before)
    assert np.abs(skeleton - values).max() <= 0.2


def test_apms_moves_the_forecast_to_the_average_within_the_bound():
    values, work = period_7(15), HankelWork.blank()
    corrected, average = values[1:].copy(), values[-7:].mean()
    apms.correct(values, corrected, average, 0.2, np.empty(14), work)
    assert abs(direct(corrected, work) - average) < abs(direct(values[1:].copy(), work) - average) / 5
    assert np.abs(corrected - values[1:]).max() <= 0.2


@pytest.mark.parametrize(
    ("method", "limit"), [("apes", 0.45), ("holt-winters", 0.25), ("nar", 0.3), ("hurst-nar", 0.35)]
)
def test_a_short_cycle_is_learned(method, limit):
    assert relative_error(period_7(200), method=method) < limit


@pytest.mark.parametrize("method", ["ma", "ses", "holt-winters", "arima"])
def test_the_baselines_smooth_noise_and_follow_a_walk(method):
    assert relative_error(noise(400), method=method) < 0.85
    assert relative_error(walk(400), method=method) < 1.15


@pytest.mark.parametrize("method", ["holt-winters", "arima"])
def test_a_ramp_is_followed(method):
    assert relative_error(np.arange(300) + noise(300) / 20, method=method) < 0.2


@pytest.mark.parametrize("method", ["ma", "ses", "holt-winters", "arima", "nar"])
def test_a_huge_spike_is_got_over(method):
    values = noise(400)
    values[150] = 1e9
    assert relative_error(values, first=300, method=method) < 1.1


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("direct", {"rank"}),
        ("apms", {"rank", "window"}),
        ("ma", {"window"}),
        ("holt-winters", {"span", "trend_span", "period"}),
        ("hurst-nar", {"delays", "patterns", "iterations"}),
    ],
)
def test_a_breach_is_reported_with_the_choice(method, keys):
    first = play(np.r_[period_7(60), 50], Reselect, method=method, delta=10)[0]
    assert (first.method, first.trigger, set(first.before), set(first.after)) == (method, "delta", keys, keys)


def test_the_jacobian_matches_finite_differences():
    weights, inputs = noise(network.weight_count(4)), noise(20, 1).reshape(5, 4)
    outputs, hidden = network.respond(weights, inputs)
    nudged = [network.respond(weights + 1e-7 * each, inputs)[0] for each in np.eye(len(weights))]
    assert np.allclose(network.jacobian(weights, inputs, hidden).T, (nudged - outputs) / 1e-7, atol=1e-5)


def test_the_net_learns_what_no_linear_method_can():
    steps = [0.3]
    for _ in range(199):
        steps.append(1 - 1.9 * steps[-1] ** 2)
    values = np.cumsum(steps)
    trained = network.train(values[:150], delays=2, patterns=64, iterations=30, seed=0)
    errors = [trained.forecast(values[:end]) - values[end] for end in range(150, 200)]
    assert np.abs(errors).mean() < 0.2 * np.abs(column(play(values, method="arima"), "error")[150:]).mean()


def test_roughness_sets_the_effort_and_the_integrals_move_the_delay_line():
    assert [hurst_nar.effort(16, each) for each in (0, 1, np.nan)] == [(32, 16), (16, 32), (24, 24)]
    assert [hurst_nar.delay_change(0.6, each) for each in (0.5, 0.595, 0.7, np.nan)] == [1, 0, -1, 0]
    rough, smooth = (
        [each.after for each in play(values, Reselect, method="hurst-nar", delta=1e-9)[5:]]
        for values in (noise(120), np.sin(np.arange(120) / 5))
    )
    assert all(each["patterns"] > each["iterations"] for each in rough)
    assert all(each["patterns"] < each["iterations"] for each in smooth)
    assert {each["delays"] for each in rough + smooth} - {15}
