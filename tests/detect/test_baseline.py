"""The baseline's kernels against NumPy."""

import numpy as np
import pytest
from support.series import noise, walk

from streamcast.detect import baseline, channels, envelope, relation
from streamcast.jit import blank


def learned(values, longest=1e9):
    intake, blocks = blank(baseline.INTAKE), np.zeros(baseline.BLOCKS, baseline.BLOCK)
    baseline.forget(intake)
    for value in values:
        intake.filled += 1
        baseline.accumulate(intake.filling, intake.filled, value)
        if intake.filled >= intake.block_length:
            baseline.close_block(intake, blocks, longest)
    return blocks[: intake.shelved]


@pytest.mark.parametrize("values", [walk(136), np.full(136, 0.1), 1e9 + noise(136)])
def test_an_envelope_describes_all_but_the_block_held_back(values):
    envelopes, past = np.zeros(1, envelope.ENVELOPE).view(np.recarray), values[:128]
    drawn = envelopes[0]
    envelope.draw_envelope(envelopes, channels.VALUE, learned(values), 128.0, 1.0, 1.0, np.empty(16))
    assert drawn.centre == pytest.approx(past.mean(), abs=1e-6)
    assert drawn.deviation == pytest.approx(past.std(), abs=1e-6)
    assert drawn.record == pytest.approx([past.max() - past.mean(), past.mean() - past.min()], abs=1e-6)


def test_merging_keeps_the_extremes_and_the_distant_past_leaves():
    values = np.r_[99.0, noise(5000)]
    assert learned(values)["high"].max() == 99
    assert learned(values, longest=64)["high"].max() < 5


def test_the_fit_of_a_relation():
    other = walk(300).astype(np.float32)
    own = (5 - 2 * other + noise(300, 1)).astype(np.float32)
    assert relation._fit(own, other) == pytest.approx(
        (np.corrcoef(own, other)[0, 1], np.polyfit(other, own, 1)[0])
    )
