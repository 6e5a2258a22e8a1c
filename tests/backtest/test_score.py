"""The rule by which alerts are held against failures."""

import math
import random

import pytest

from streamcast.backtest.logbook import Failure
from streamcast.backtest.machines import Machine
from streamcast.backtest.score import RaisedAlert, score_run
from streamcast.backtest.spool import DAY
from streamcast.model.records import Alert, moment

PUMP = Machine("pump", "pump", [(0, 365.25 * DAY)])


def raised(start, end, kind="drift"):
    time = moment(start * DAY)
    alert = Alert("pump/t", time, f"{start}", "firing", "pump", kind, "warning", time, ("pump/t",), "Hot.")
    return RaisedAlert(alert, end * DAY)


def score(alerts, *days, horizon=45):
    failures = [Failure("pump", each * DAY, "", (each + 2) * DAY, (each + 3) * DAY) for each in days]
    return score_run(1, alerts, [PUMP], failures, horizon * DAY)


@pytest.mark.parametrize(
    ("alert", "days_ahead", "false"),
    [
        (raised(290, 302), 10, 0),
        (raised(280, 294), 20, 0),
        (raised(100, math.inf), None, 1),
        (raised(270, 280), None, 1),
        (raised(300, 302), None, 0),
        (raised(304, 305), None, 1),
        (raised(290, 302, "silence"), None, 0),
    ],
)
def test_what_counts_as_a_warning(alert, days_ahead, false):
    result = score([alert], 300)
    assert (result.outcomes[0].days_ahead, len(result.false)) == (days_ahead, false)


def test_the_horizon_is_the_users():
    assert score([raised(200, 301)], 300, horizon=120).caught == 1


def test_one_alert_warns_of_one_failure():
    assert [each.days_ahead for each in score([raised(290, math.inf)], 300, 310).outcomes] == [10, None]


def test_limits_are_told_from_learned_alerts():
    by_limit, by_both = score(
        [raised(99, 101, "limit"), raised(190, 201), raised(199, 201, "limit")], 100, 200
    ).outcomes
    assert (by_limit.is_learned, by_both.is_learned, by_both.days_ahead) == (False, True, 10)


def test_rates_need_no_failures():
    result = score([raised(10, 30), raised(20, 40), raised(358.725, math.inf)])
    assert (result.machine_months, result.false_a_month) == pytest.approx((12, 0.25))
    assert result.time_in_alert == pytest.approx(0.1)


def test_chance_is_what_alerts_at_random_times_catch():
    rng, results = random.Random(1), []
    for _ in range(400):
        starts = [rng.uniform(0, 365) for _ in range(8)]
        alerts = [raised(each, each + rng.expovariate(0.2)) for each in starts]
        results.append(score(alerts, *sorted(rng.uniform(0, 365) for _ in range(3))))
    caught = sum(each.caught for each in results)
    assert sum(each.by_chance for each in results) == pytest.approx(caught, rel=0.12)
    assert sum(each.luck <= 0.05 for each in results) <= 0.05 * len(results)
