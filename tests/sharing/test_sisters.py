"""Machines of one type come on one partition, and move there when they are given it."""

import pytest
from support.series import START
from support.sharing import Collected, Store, feed, run, worker

from streamcast import load_config
from streamcast.cluster.input_copies import partition_scope
from streamcast.cluster.routing import Routing
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.model.actions import Acknowledge
from streamcast.model.input_context import InputContext
from streamcast.model.records import Alert
from streamcast.model.samples import Sample


def keys(topics, *streams, **config):
    """Each topic is one sensor, and is the first that a bridge sees."""
    settings = load_config({"assets": "parent", "streams": list(streams), **config})
    found = []
    for topic in topics:
        routing = Routing(settings)
        [(asset, _)] = routing.split(Sample(topic, (topic,), [1.0], None, START))
        found.append(routing.key(asset))
    return found


@pytest.mark.parametrize("match", ["plant/pump*/#", "plant/pump*/+", "+/pump*/temp", "plant/pump*/t*"])
def test_a_type_on_any_of_its_streams_keys_the_whole_machine(match, caplog):
    topics = ["plant/pump1/flow", "plant/pump1/temp", "plant/pump2/flow", "plant/fan/temp"]
    assert keys(topics, {"match": match, "type": "pump"}) == ["pump", "pump", "pump", "plant/fan"]
    assert not caplog.text


@pytest.mark.parametrize("asset", ["{2}", "unit-{-1}", "plant/{2}"])
def test_so_it_does_for_a_machine_that_the_config_puts_together(asset):
    grouping = {"match": ["temp/+", "flow/+"], "asset": asset}
    topics = ["flow/p1", "temp/p1", "flow/p2", "flow/fan"]
    found = keys(topics, grouping, {"match": "temp/p*", "type": "pump"})
    assert found[:3] == ["pump"] * 3
    assert found[3].endswith("fan")


def test_the_first_of_a_machines_types_counts_and_a_later_match_wins():
    streams = [
        {"match": "a/x", "type": "valve"},
        {"match": "a/y", "type": "pump"},
        {"match": "b/#", "type": "z"},
    ]
    assert keys(["a/x", "b/x", "c/x"], *streams, defaults={"type": "rest"}) == ["pump", "z", "rest"]


def test_patterns_that_would_part_sisters_are_warned_of_once(caplog):
    streams = [{"match": "+/+/flow", "type": "pump"}, {"match": "east/+/air", "type": "fan"}]
    routing = Routing(load_config({"streams": streams}))
    for asset in ("east/p1", "west/p2", "west/p3"):
        list(routing.split(Sample(asset, (f"{asset}/flow",), [1.0], None, START)))
    assert caplog.text.count("cannot be kept on one partition with all others of the type pump") == 1


def retyped(stores):
    """A worker for which every machine is now due on partition 1."""
    share = WorkerPipeline(load_config({"defaults": {"type": "pump"}}), (), Collected(), InputContext())
    share.take_over(stores, lambda _: 1)
    return share


def alerts(records):
    return [(each.id, each.reason) for each in records if isinstance(each, Alert)]


@pytest.fixture
def in_alert():
    """The stores, with `pump` on partition 0, and its acknowledged alert."""
    stores = {0: Store(), 1: Store()}
    share = worker(stores)
    run(share, stores, 0, 750)
    [alert] = share.engine.ledger.open.values()
    share.apply(Acknowledge(alert.id, time=START + 750))
    share.save(stores)
    return stores, alert.id


def test_one_worker_with_both_partitions_moves_a_machine_with_its_alert_and_answer(in_alert, caplog):
    stores, alert = in_alert
    mover = retyped(stores)
    assert mover.engine.fleet.assets["pump"].scope == partition_scope(1)
    mover.save(stores)
    former, heir = retyped({0: stores[0]}), retyped({1: stores[1]})
    assert not (former.engine.fleet.streams or former.engine.ledger.open)
    assert not (mover.deliveries.records or former.deliveries.records or caplog.text.count("warning"))
    assert heir.engine.ledger.answer(alert).acknowledged == START + 750
    assert alerts(feed(heir, 750, 1100, partition=1)) == [(alert, "recovered")]


def test_a_worker_that_cannot_pass_a_machine_on_says_so_and_ends_its_alert(in_alert, caplog):
    stores, alert = in_alert
    former = retyped({0: stores[0]})
    assert alerts(former.deliveries.records) == [(alert, "rebaselined")]
    assert "start learning again; their alerts here end: pump" in caplog.text
    former.save(stores)
    again = worker({0: stores[0]})
    assert not (again.engine.fleet.streams or again.engine.ledger.open or again.deliveries.records)


def test_a_machine_that_a_bridge_with_the_old_config_left_behind_is_not_silent_for_ever():
    stores = {0: Store()}
    share = retyped(stores)
    feed(share, 0, 100)
    for second in (100, 200, 201):
        share.tick(START + second, True)
    assert [reason for _, reason in alerts(share.deliveries.records)] == [None, "rebaselined"]
    share.save(stores)
    assert not worker(stores).engine.fleet.streams


def test_sisters_that_a_producer_puts_on_two_partitions_are_warned_of(caplog):
    share = worker({0: Store(), 1: Store()}, defaults={"type": "pump"})
    feed(share, 0, 5, "a")
    feed(share, 0, 5, "b", partition=1)
    share.adviser.advise(share.engine.fleet)
    assert "only those on the same one are compared: pump" in caplog.text
