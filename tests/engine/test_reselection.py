import numpy as np
import pytest
from support.series import column, noise, period_7, play, row

from streamcast import Reselect

CHANGED = np.r_[period_7(200), np.resize([4.0, -3.0, 1.0], 100) + 0.01 * noise(100)]


def test_a_change_of_regime_moves_the_rank():
    after = [each for each in play(CHANGED, Reselect, method="apis", delta=0.5) if row(each) >= 200]
    assert after[0].before == {"rank": 7}
    assert after[-1].after == {"rank": 3}
    assert all(abs(each.error) > each.delta == 0.5 for each in after)


def test_auto_reselects_both_methods():
    first, second = [each for each in play(CHANGED, Reselect, delta=2) if row(each) == 200]
    assert (first.method, set(first.after)) == ("apis", {"rank"})
    assert (second.method, set(second.after)) == ("abppms", {"degree", "window"})


def test_bppms_never_reselects():
    assert play(CHANGED, Reselect, method="bppms", delta=0.1) == []


def test_a_breach_in_the_cooldown_is_deferred_not_forgotten():
    values = np.zeros(100)
    values[60:], values[63:] = 10, 30
    first, second = play(values, Reselect, method="abppms", delta=9, cooldown=8)
    assert (row(first), row(second)) == (60, 68)
    assert second.error == play(values, method="abppms", delta=9, cooldown=8)[63].error


def test_constant_breaches_cost_one_selection_a_cooldown():
    rows = [row(each) for each in play(noise(400), Reselect, method="apis", delta=1e-9, cooldown=10)]
    assert set(np.diff(rows)) == {10}


def test_a_python_method_reselects_too():
    [record] = play([0, 0, 0, 0, 0, 9], Reselect, method="abppms", solver="ga", delta=1, degree=2)
    assert (record.method, record.error, record.after["degree"]) == ("abppms", 9, 2)


@pytest.mark.parametrize("method", ["apis", "abppms", "auto"])
def test_automatic_delta_is_exceeded_about_once_in_a_hundred(method):
    records = play(noise(6000), method=method)[200:]
    assert 0.006 < np.mean(np.abs(column(records, "error")) > column(records, "delta")) < 0.014
