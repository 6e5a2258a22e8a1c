import numpy as np
import pytest
from support.series import column, noise, play, row

from streamcast import Reselect
from streamcast.sinks.text import describe

TRIGGERS = ["adwin", "page-hinkley"]
# δ is out of reach, so only a trigger can notice that the errors have tripled.
ROUGHER = noise(900) * np.where(np.arange(900) < 700, 1, 3)


@pytest.mark.parametrize("trigger", TRIGGERS)
@pytest.mark.parametrize("method", ["auto", "apis", "abppms", "ses"])
def test_growing_errors_set_off_a_reselection(method, trigger):
    records = play(ROUGHER, Reselect, method=method, delta=1000, trigger=trigger)
    assert 700 < row(records[0]) < 800
    assert {(each.trigger, each.delta) for each in records} == {(trigger, 1000)}
    assert f"{trigger} saw the errors drift" in describe(records[0])


@pytest.mark.parametrize("trigger", TRIGGERS)
def test_units_do_not_matter(trigger):
    plain, tiny = (play(ROUGHER * unit, Reselect, delta=1000, trigger=trigger) for unit in (1, 1e-9))
    assert list(map(row, plain)) == list(map(row, tiny))


def test_a_breach_of_delta_is_still_its_own_cause():
    records = play(np.r_[ROUGHER, 5000], Reselect, method="apis", delta=1000, trigger="adwin")
    assert (records[0].trigger, records[-1].trigger) == ("adwin", "delta")


def test_bppms_keeps_its_degree():
    with_trigger, without = (play(ROUGHER, method="bppms", trigger=each) for each in ("adwin", "none"))
    assert np.array_equal(column(with_trigger, "next"), column(without, "next"), equal_nan=True)
