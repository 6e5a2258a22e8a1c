"""Actions on their way to the worker that owns the asset, and through a takeover. Needs no Kafka."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.series import START
from support.sharing import Store, feed, run, worker

from streamcast.cluster import action_exchange
from streamcast.cluster.action_exchange import ActionExchange
from streamcast.model.actions import (
    Acknowledge,
    Assign,
    CancelPlan,
    ConflictError,
    Maintenance,
    Plan,
    Relearn,
    UnknownSubjectError,
    Verdict,
)
from streamcast.model.errors import RunError
from streamcast.model.records import Alert


class Cluster:
    """A bridge, and two workers with a machine in alert each."""

    def __init__(self, **config):
        self.exchanges = [ActionExchange(self.send) for _ in range(3)]
        self.stores = [{0: Store()}, {1: Store()}]
        self.workers = [worker(each, **config) for each in self.stores]
        self.lost_replies = 0
        for number, asset in enumerate(("pump", "fan")):
            run(self.workers[number], self.stores[number], 0, 750, asset=asset, partition=number)

    def send(self, message):
        if b'"saved"' in message and self.lost_replies:
            self.lost_replies -= 1
        else:
            assert all(each.receive(message) for each in self.exchanges)

    def act(self, action, serving=(0, 1)):
        with ThreadPoolExecutor(1) as pool:
            asked = pool.submit(self.exchanges[2].act, action)
            while not asked.done():
                for number in serving:
                    if self.workers[number].serve_requests(self.exchanges[number], 2):
                        self.workers[number].save(self.stores[number])
                        self.workers[number].confirm_actions()
                time.sleep(0.002)
        asked.result()

    def open_alert(self, number):
        return next(iter(self.workers[number].engine.ledger.open.values())).id


NOW = {"time": START + 750, "note": "seen", "author": "day shift"}


@pytest.mark.parametrize("later", [0, 400])
@pytest.mark.parametrize(
    "make",
    [
        lambda alert: Acknowledge(alert, **NOW),
        lambda alert: Verdict(alert, "normal", **NOW),
        lambda alert: Assign(alert, "fitter", "WO-1", **NOW),
        lambda _: Maintenance("fan", START + 1300, **NOW),
        lambda _: Relearn("fan", **NOW),
    ],
)
def test_an_action_reaches_its_worker_and_the_next(make, later):
    """After 400 more readings, a round of snapshots has replaced the page that held the action."""
    cluster = Cluster()
    other, owner = cluster.workers
    alert, fan = cluster.open_alert(1), {"asset": "fan", "partition": 1}
    cluster.act(action := make(alert))
    assert ([*other.engine.ledger.actions], owner.archive.actions("fan")) == ([], [action])
    run(owner, cluster.stores[1], 750, 750 + later, **fan)

    heir = worker(cluster.stores[0] | cluster.stores[1])
    assert [*heir.engine.ledger.actions] == heir.archive.actions() == [action]
    answer = heir.engine.ledger.answer(alert)
    assert answer == owner.engine.ledger.answer(alert) == heir.archive.alert(alert).answer
    assert (answer.note == "seen") == isinstance(action, Acknowledge | Verdict | Assign)
    assert heir.engine.maintenance.until("fan", START + 1200) == getattr(action, "until", None)
    assert feed(heir, 750 + later, 1400, **fan) == feed(owner, 750 + later, 1400, **fan)


def test_an_alert_that_ended_under_one_worker_is_answered_under_the_next():
    cluster = Cluster()
    alert = cluster.open_alert(0)
    run(cluster.workers[0], cluster.stores[0], 750, 1400)
    firing = cluster.workers[0].archive.alert(alert).firing
    cluster.workers[0].give_up(saved=True)
    assert not cluster.workers[0].archive.alerts()
    heir = cluster.workers[0] = worker(cluster.stores[0])
    heir.engine.ledger.recent.clear()
    heir.archive.start_log_afresh()
    logged = heir.archive.alert(alert)
    assert (logged.firing.time, logged.firing.message) == (firing.time, firing.message)
    assert logged.resolved.reason == "recovered"
    assert alert in [each.id for each in heir.engine.ledger.unanswered()]
    cluster.act(Verdict(alert, "fault", **NOW))
    assert worker(cluster.stores[0]).engine.ledger.verdicts == {"fault": 1}


def test_a_limit_that_was_called_normal_stays_quiet_after_a_takeover():
    limited = {"defaults": {"upper_limit": 20}}
    cluster = Cluster(**limited)
    ledger = cluster.workers[0].engine.ledger
    for alert in [each.id for each in ledger.open.values()]:
        cluster.act(Verdict(alert, "normal", **NOW))
    heir = worker(cluster.stores[0], **limited)
    assert heir.engine.ledger.dismissed == ledger.dismissed != {}
    assert not [each for each in feed(heir, 750, 800) if isinstance(each, Alert)]


def test_the_owner_refuses_a_verdict_that_would_overrule_another():
    cluster = Cluster()
    alert = cluster.open_alert(1)
    cluster.act(Verdict(alert, "fault", "none", **NOW))
    with pytest.raises(ConflictError, match="day shift"):
        cluster.act(Verdict(alert, "normal", "none", **NOW), serving=[1])


def test_a_plan_is_confirmed_by_all_partitions_and_goes_with_each(monkeypatch):
    cluster, plan = Cluster(), Plan("p", ("#",), START + 750, START + 1300, **NOW)
    cluster.act(plan)
    for number, asset in enumerate(("pump", "fan")):
        where, stores = {"asset": asset, "partition": number}, cluster.stores[number]
        run(owner := cluster.workers[number], stores, 750, 850, **where)
        heir = worker(stores)
        assert heir.engine.maintenance.until(asset, START + 850) == plan.end
        assert feed(heir, 850, 1400, **where) == feed(owner, 850, 1400, **where)
    cluster.act(cancel := CancelPlan("p", time=START + 900))
    heir = worker(cluster.stores[0] | cluster.stores[1])
    assert (heir.engine.maintenance.calendar.entries(START), heir.archive.actions()) == ([], [cancel, plan])
    monkeypatch.setattr(action_exchange, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(RunError, match="confirmed"):
        cluster.act(Plan("q", ("#",), START, START + 9000, **NOW), serving=[0])


def test_unknown_is_said_only_once_every_partition_has_been_searched(monkeypatch):
    cluster = Cluster()
    for action in (Acknowledge("nothing", **NOW), Relearn("nothing", **NOW)):
        with pytest.raises(UnknownSubjectError):
            cluster.act(action)
    with pytest.raises(UnknownSubjectError, match="no sensor"):
        cluster.act(Relearn("fan", "fan/nothing", **NOW), serving=[1])
    monkeypatch.setattr(action_exchange, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(RunError, match="no worker has confirmed"):
        cluster.act(Relearn("fan", **NOW), serving=[0])
    # The owner comes back after the operator was told that it failed.
    assert not cluster.workers[1].serve_requests(cluster.exchanges[1], 2)


def test_a_repeated_request_takes_effect_once(monkeypatch):
    monkeypatch.setattr(action_exchange, "_REPEAT_SECONDS", 0.01)
    cluster = Cluster()
    cluster.lost_replies = 2
    cluster.act(action := Relearn("fan", **NOW))
    assert (cluster.lost_replies, [*cluster.workers[1].engine.ledger.actions]) == (0, [action])


@pytest.mark.parametrize("content", [b"", b"\xff", b'{"type": "request", "id": "1"}'])
def test_what_else_is_written_to_the_topic_is_not_understood(content):
    assert not ActionExchange(print).receive(content)
