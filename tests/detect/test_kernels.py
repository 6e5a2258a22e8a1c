"""The detector's kernels against NumPy."""

import numpy as np
import pytest
from support.series import START, noise, walk

from streamcast import Monitor
from streamcast.compiler.jit import State
from streamcast.detect.sudden import ranges, shapes
from streamcast.detect.tuning import Tuning
from streamcast.forecast.medians import quantile


def learned(values, longest=1e9):
    span, past = ranges.Range.blank(), ranges.Past.blank()
    ranges.forget(span)
    for span.now in values:
        if ranges.take(span):
            ranges.close_block(span, past, longest)
    ranges.draw(
        span, past, 1.0, 1.0, 0.0, 0.0, False, (-np.inf, -np.inf), 0, Tuning.blank(), np.empty(ranges.BLOCKS)
    )
    return span


@pytest.mark.parametrize("values", [walk(136), np.full(136, 0.1), 1e9 + noise(136)])
def test_a_range_describes_all_but_the_block_held_back(values):
    span, blocks = learned(values), values[:128].reshape(16, 8)
    assert span.centre == pytest.approx(np.median(blocks.mean(axis=1)), abs=1e-6)
    assert list(span.edge) == [blocks.max(), -blocks.min()]
    assert span.sides[ranges.UP].margin == pytest.approx(
        blocks.max() - np.median(blocks.max(axis=1)), abs=1e-6
    )


def test_merging_keeps_the_extremes_but_not_an_accident_and_the_distant_past_leaves():
    assert learned(np.r_[20.0, noise(5000)]).edge[ranges.UP] == 20
    assert learned(np.r_[1e6, noise(5000)]).edge[ranges.UP] < 5
    assert learned(np.r_[20.0, noise(5000)], longest=64).edge[ranges.UP] < 5


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_relation_is_learned_for_each_mode(offset):
    load, other, loaded = noise(900, 1), noise(900, 2), np.arange(900) // 50 % 2
    own = np.where(loaded, 100 + 3 * load - 2 * other, -load) + noise(900, 3) / 10
    monitor = Monitor()
    for i, row in enumerate(np.column_stack([own, load, other, loaded, noise(900, 4)]) + offset):
        monitor.feed_asset("m", dict(zip("abcde", row, strict=True)), START + i)
    relation = monitor._engine.fleet.sensor(monitor._engine.fleet.streams["m/a"]).relation
    assert relation.switch == 3
    assert [list(fit.terms["slot"][: fit.partners]) for fit in relation.fits] == [[1], [1, 2]]
    assert relation.offset == pytest.approx(noise(900, 3)[-1] / 10, abs=0.05)


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(TypeError, match="shape"):
        type("Clashing", (State,), {"__annotations__": {"shape": float}})


def likeliest_twin(residuals):
    lengths, sums = np.arange(1.0, len(residuals) + 1), residuals.cumsum()
    power = np.maximum((residuals**2).cumsum() / lengths, 1.0)
    ramps = np.where(lengths >= 10, sums.cumsum() ** 2 / np.cumsum(lengths**2), 0)
    gains = np.array([sums**2 / lengths, ramps, lengths * (power - 1 - np.log(power))])
    return np.unravel_index(gains.argmax(), gains.shape)


@pytest.mark.parametrize("seed", range(20))
def test_the_likeliest_change_is_the_best_of_every_step_ramp_and_rise_in_noise(seed):
    scatter, since = noise(20 * seed + 1, seed), np.maximum(5 * seed - np.arange(20 * seed + 1), 0)
    for change in (0, 3 * (since > 0), -since / 10, 3 * scatter * (since > 0)):
        assert shapes._likeliest(1e9 * (scatter + change), 1e9, len(scatter)) == likeliest_twin(
            scatter + change
        )


@pytest.mark.parametrize("count", [1, 2, 3, 48, 199])
def test_quantiles(count):
    for values in (noise(count), noise(count).round(), np.full(count, 0.1), 1e9 + np.arange(count)):
        for share in (0, 0.5, 0.85, 1):
            assert quantile(values.copy(), share) == pytest.approx(np.quantile(values, share), rel=1e-14)
