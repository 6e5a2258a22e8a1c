import numpy as np
import pytest
from support.series import noise, walk

from streamcast.forecast.algebraic.abppms import select_degree, select_smoothing, solve_bppms
from streamcast.forecast.algebraic.abppms_genetic import solve_by_evolution
from streamcast.forecast.algebraic.bernstein import CORRECTION_COST, basis, extrapolation_weights, f_measure

EXAMPLE = np.array([2, 1.74, 1.5, 1.3])


def bppms_corrections(values, average, bound):
    """The corrections to n + 1 values that the forecast of `solve_bppms` stands for."""
    weights = extrapolation_weights(len(values) - 1)
    corrections = np.zeros(len(values))
    for k in np.argsort(-np.abs(weights)):
        if abs(weights[k]) > CORRECTION_COST:
            gap = (values - corrections) @ weights - average
            corrections[k] = np.clip(gap / weights[k], -bound, bound)
    return corrections


def unit(values):
    return (values - values.min()) / np.ptp(values)


def test_example_1_straightforward_extrapolation():
    assert basis(3, 4 / 3) @ EXAMPLE == pytest.approx(1.1141, abs=5e-5)


def test_example_2_improved_extrapolation():
    assert extrapolation_weights(3) @ EXAMPLE == pytest.approx(1.2265, abs=5e-5)


def test_section_3_4_extrapolation_of_corrected_values():
    corrected = EXAMPLE + np.array([0.01, -0.01, -0.005, 0.01])
    assert extrapolation_weights(3) @ corrected == pytest.approx(1.2429, abs=5e-5)


@pytest.mark.parametrize("degree", [2, 3, 10, 20])
def test_a_constant_is_a_perfect_fit(degree):
    assert extrapolation_weights(degree).sum() == pytest.approx(1)
    assert f_measure(np.full(degree + 1, 0.3), np.zeros(degree + 1), 0.3) == pytest.approx(0, abs=1e-12)


def test_the_f_measure_follows_its_equations():
    corrections = np.array([-0.01, 0.01, 0.005, -0.01])
    corrected = EXAMPLE - corrections
    extended = np.append(corrected, extrapolation_weights(3) @ corrected)
    precision = 0
    for k in (1, 2):
        terms = basis(4, k / 3)
        precision += abs(EXAMPLE[k] - (terms @ extended - terms[k] * extended[k]) / (1 - terms[k]))
    recall = 0.2 * 0.035 + abs(1.4 - extended[-1])
    assert f_measure(EXAMPLE, corrections, 1.4) == pytest.approx(
        5 * precision * recall / (4 * precision + recall)
    )


@pytest.mark.parametrize("bound", [0.0, 0.02, 0.2])
def test_the_kernel_matches_explicit_corrections(bound):
    for degree in range(2, 21):
        values = unit(noise(degree + 1, degree))
        corrections = bppms_corrections(values, values[-3:].mean(), bound)
        assert np.abs(corrections).max() <= bound
        twin = (values - corrections) @ extrapolation_weights(degree)
        assert solve_bppms(values, degree, 3, bound)[0] == pytest.approx(twin)


def test_selection_matches_an_exhaustive_search():
    for seed in range(10):
        scaled, trials = unit(walk(48, seed) + 2 * noise(48, seed + 50)), range(32, 48)
        by_length = [sum((scaled[t - s : t].mean() - scaled[t]) ** 2 for t in trials) for s in range(1, 33)]
        assert select_smoothing(scaled) == 1 + np.argmin(by_length)
        by_degree = [
            sum((extrapolation_weights(n) @ scaled[t - n - 1 : t] - scaled[t]) ** 2 for t in trials)
            for n in range(2, 21)
        ]
        assert select_degree(scaled, 1, 2, 20, 0.0) == 2 + np.argmin(by_degree)


def test_the_fast_solver_gets_about_as_low_as_the_genetic_algorithm():
    rng, fast, evolved = np.random.default_rng(0), [], []
    for seed, degree in enumerate([3, 4, 5, 7, 10, 15] * 3):
        values = unit(walk(48, seed))[-degree - 1 :]
        average = values[-2:].mean()
        fast.append(f_measure(values, bppms_corrections(values, average, 0.2), average))
        evolved.append(solve_by_evolution(values, average, 0.2, rng)[1])
    assert np.mean(fast) <= 1.1 * np.mean(evolved)
