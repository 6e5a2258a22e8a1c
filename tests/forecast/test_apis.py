import numpy as np
import pytest
from support.series import column, noise, period_7, play, relative_error, walk

from streamcast.forecast.algebraic.apis import COSTS, ApisWork, solve_apis
from streamcast.forecast.algebraic.apis_fitted import FitWork, fit_recurrence
from streamcast.forecast.algebraic.apis_swarm import solve_by_swarm
from streamcast.forecast.algebraic.hankel import HankelWork, direct, select_rank
from streamcast.forecast.algebraic.selection import Trials, select_average, select_bound
from streamcast.forecast.window import normalise


def direct_twin(values):
    rank = len(values) // 2
    hankel = np.lib.stride_tricks.sliding_window_view(values, rank)[:rank]
    return np.linalg.solve(hankel, values[rank:]) @ values[rank:]


def unit(values):
    return (values - values.min()) / np.ptp(values)


def test_the_papers_example_gives_minus_one():
    assert direct(np.array([1.0, 2, 0, 2]), HankelWork.blank()) == pytest.approx(-1)


@pytest.mark.parametrize("rank", [1, 2, 3, 7, 14, 20])
def test_direct_prediction_matches_numpy(rank):
    for values in np.random.default_rng(rank).random((30, 2 * rank)):
        assert direct(values, HankelWork.blank()) == pytest.approx(direct_twin(values), rel=1e-6)


def test_a_singular_matrix_gives_no_direct_prediction_and_apis_the_average():
    assert np.isnan(direct(np.full(6, 0.5), HankelWork.blank()))
    assert solve_apis(np.full(6, 0.5), 0.02, ApisWork.blank())[0] == 0.5


@pytest.mark.parametrize("values", [walk(48), 1e12 + walk(48), 1e-200 * walk(48)])
def test_normalisation_matches_numpy(values):
    scaled = np.empty(48)
    assert normalise(values, scaled) == (values.min(), np.ptp(values))
    assert scaled == pytest.approx(unit(values))


def test_rank_selection_matches_an_exhaustive_search():
    for seed in range(10):
        scaled = unit(walk(48, seed) + 3 * period_7(48, seed))
        losses = [
            sum(
                (np.clip(direct_twin(scaled[t - 2 * rank : t]), -0.5, 1.5) - scaled[t]) ** 2
                for t in range(32, 48)
            )
            for rank in range(2, 15)
        ]
        assert select_rank(scaled, 2, 14, HankelWork.blank()) == 2 + np.argmin(losses)


def test_rank_7_is_found_in_most_draws_of_the_period_7_series():
    ranks = [select_rank(unit(period_7(48, seed)), 1, 14, HankelWork.blank()) for seed in range(100)]
    assert ranks.count(7) >= 75


def test_with_no_room_to_correct_apis_is_the_direct_prediction():
    values = period_7(14)
    assert solve_apis(values, 0.0, ApisWork.blank())[0] == pytest.approx(direct_twin(values))


def test_corrections_of_recent_readings_cost_more():
    assert COSTS[7].sum() == pytest.approx(1)
    assert COSTS[7, 13] / COSTS[7, 12] == pytest.approx(np.e)


def test_the_fast_solver_gets_about_as_low_as_the_swarm():
    rng = np.random.default_rng(0)
    windows = [unit(period_7(14, seed)) for seed in range(8)] + [unit(walk(6, seed)) for seed in range(4)]
    fast = np.array([solve_apis(window, 0.02, ApisWork.blank())[1] for window in windows])
    swarm = np.array([solve_by_swarm(window, 0.02, rng)[1] for window in windows])
    assert fast.mean() <= 1.1 * swarm.mean()
    assert np.median(fast - swarm) <= 0.001


def test_apis_beats_the_moving_average_on_the_period_7_series():
    errors = [
        np.sqrt(np.mean(column(play(period_7(200, seed), method="apis"), "error")[150:] ** 2))
        for seed in range(9)
    ]
    assert np.median(errors) < 0.14 < np.std(period_7(200)) / 2


def test_a_given_bound_runs_the_papers_square_system():
    values = period_7(60)
    low, span = values[-48:].min(), np.ptp(values[-48:])
    forecast = play(values, method="apis", rank=7, bound=0)[-1].next
    assert forecast == pytest.approx(low + span * direct_twin((values[-14:] - low) / span))


@pytest.mark.parametrize("values", [np.resize(noise(7), 100), np.sin(np.arange(100) / 3.3)])
def test_an_exact_recurrence_is_soon_continued_exactly(values):
    assert np.abs(column(play(values, method="apis"), "error")[75:]).max() < 1e-4


@pytest.mark.parametrize("method", ["apis", "abppms"])
def test_the_selection_suits_both_noise_and_a_walk(method):
    assert relative_error(noise(1500), method=method) < 0.76
    assert relative_error(walk(1500), method=method) < 1.06


def trials_of(values, first):
    trials = Trials.blank()
    trials.count, trials.first, trials.range_share = len(values), first, 1.0
    trials.values[: len(values)] = values
    return trials


@pytest.mark.parametrize("seed", range(6))
def test_the_average_and_the_bound_match_a_plain_search(seed):
    values, lengths, bounds = (
        unit(walk(96, seed) + seed * noise(96, 9)),
        [1, 2, 4, 8],
        [1, 0.2, 0.05, 0.02, 0],
    )
    averages = np.array([[values[t - each : t].mean() for t in range(8, 96)] for each in lengths])
    trials = trials_of(values, 8)
    assert select_average(trials, 8) == lengths[np.abs(averages - values[8:]).sum(axis=1).argmin()]
    trials.extrapolations[8:] = guesses = values[8:] + 0.04 * seed * noise(88, 7)
    trials.averages[8:] = averages[0]
    losses = [np.abs(averages[0].clip(guesses - each, guesses + each) - values[8:]).sum() for each in bounds]
    assert select_bound(trials, 1.0, np.nan, 1.0) == pytest.approx((bounds[np.argmin(losses)], min(losses)))
    assert select_bound(trials, 1.0, 0.05, 1.0) == pytest.approx((0.05, losses[2]))


def test_the_fit_finds_a_noisy_recurrence_and_its_rank():
    values, coefficients = 0.01 * noise(96), np.zeros(20, np.float32)
    for t in range(2, 96):
        values[t] += 1.2 * values[t - 1] - 0.98 * values[t - 2]
    assert fit_recurrence(trials_of(values, 10), 1, coefficients, FitWork.blank()) == 2
    assert coefficients[:2] == pytest.approx([1.2, -0.98], abs=0.1)


def test_the_swarm_follows_its_seed():
    first, other = (
        play(period_7(6), method="apis", solver="pso", rank=2, seed=seed)[-1].next for seed in (0, 1)
    )
    assert first != other
