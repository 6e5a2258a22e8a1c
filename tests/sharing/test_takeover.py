"""What workers save and take over, on dictionaries in place of Quix's stores. Needs no Kafka."""

import msgspec
import pytest
from support.series import START
from support.sharing import Store, feed, run, worker

from streamcast import load_config
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.records import Alert
from streamcast.sinks.deliveries import Deliveries


def unbroken(first, end, **options):
    share = worker({0: Store()})
    feed(share, 0, first, **options)
    return feed(share, first, end, **options)


@pytest.mark.parametrize(("saved", "sensors"), [(50, 2), (300, 2), (750, 2), (350, 40)])
def test_the_next_worker_carries_on_exactly(saved, sensors):
    stores = {0: Store()}
    run(worker(stores), stores, 0, saved, sensors=sensors)
    expected = unbroken(saved, 1000, sensors=sensors)
    assert feed(worker(stores), saved, 1000, sensors=sensors) == expected
    assert any(isinstance(each, Alert) for each in expected)
    assert max(len(value or b"") for _, value in stores[0].changelog) < 1_000_000


def test_snapshots_are_rare_and_old_pages_go():
    stores = {0: Store()}
    share = worker(stores)
    run(share, stores, 0, 1900)
    snapshot = 2 * share.engine.fleet.states.table.itemsize
    assert sum(len(value or b"") for _, value in stores[0].changelog) < 12 * snapshot
    assert sum(map(len, stores[0].values())) < 2 * snapshot


@pytest.mark.parametrize("committed", [250, 300, 550, 600])
@pytest.mark.parametrize("late", [False, True])
def test_the_writes_of_a_checkpoint_that_was_never_committed_do_no_harm(committed, late):
    """They precede the next owner's writes in the changelog, or follow some if the worker only stalled."""
    stores = {0: Store()}
    first = worker(stores)
    run(first, stores, 0, committed)
    heir_stores, changelog = {0: Store(stores[0])}, Store(stores[0])
    stores[0].changelog.clear()
    feed(first, committed, committed + 70)
    first.save(stores)

    heir = worker(heir_stores)
    run(heir, heir_stores, committed, committed + 100)
    changes, split = heir_stores[0].changelog, 2 if late else 0
    changelog.apply([*changes[:split], *stores[0].changelog, *changes[split:]])
    assert feed(worker({0: changelog}), committed + 100, 1000) == unbroken(committed + 100, 1000)


def test_alerts_move_with_their_asset_and_nothing_is_left_behind():
    stores = {0: Store(), 1: Store()}
    first = worker(stores)
    feed(first, 0, 750, "pump", partition=0)
    feed(first, 0, 750, "fan", partition=1)
    first.save(stores, leaving=True)
    first.give_up(saved=True)
    assert not first.engine.fleet.streams
    assert not first.engine.ledger.totals

    first.take_over({0: stores[0]})
    second = worker({1: stores[1]})
    for share, asset in ((first, "pump"), (second, "fan")):
        assert [*share.engine.fleet.assets] == [asset]
        assert [each.asset for each in share.engine.ledger.open.values()] == [asset]
        assert {name for name, _ in share.engine.ledger.totals} == {asset}
    assert feed(first, 750, 1000) == unbroken(750, 1000)
    undelivered = second.deliveries.alert_outboxes["webhook"].pending()
    assert {msgspec.json.decode(each)["asset"] for each in undelivered} == {"fan"}


def test_a_partition_that_another_worker_had_meanwhile_is_read_again():
    stores = {0: Store()}
    first = worker(stores)
    run(first, stores, 0, 100)
    first.give_up(saved=True)
    run(worker(stores), stores, 100, 200)
    first.take_over(stores)
    assert feed(first, 200, 300) == unbroken(200, 300)


def test_two_workers_blackouts_become_one():
    stores, fired = {0: Store(), 1: Store()}, set()
    for number, store in stores.items():
        share = worker({number: store})
        for asset in range(5):
            feed(share, number, 20 + number, f"line{number}/{asset}", partition=number)
        for second in (30.0, 100.0):
            share.tick(START + second, connected=True)
        share.save({number: store})
        fired |= {each.id for each in share.engine.ledger.open.values()}
    heir = worker(stores)
    (ended,), (still_open,) = heir.deliveries.records, heir.engine.ledger.open.values()
    assert (ended.state, {ended.id, still_open.id}) == ("resolved", fired)


def test_a_forgotten_stream_stays_forgotten():
    stores = {0: Store()}
    share = worker(stores, limits={"idle_seconds": 60})
    feed(share, 0, 10, "fan")
    share.tick(START + 10.0, connected=True)
    feed(share, 0, 100, "pump")
    share.tick(START + 100.0, connected=True)
    share.save(stores)
    assert [*worker(stores).engine.fleet.assets] == ["pump"]


@pytest.mark.parametrize("readings", [50, 350])
@pytest.mark.parametrize(("kafka", "assets"), [({}, {"pump"}), ({"payload_topic": "own"}, {"pump", "motor"})])
def test_a_regrouped_stream_is_dropped_only_if_its_key_changes(readings, kafka, assets):
    stores = {0: Store()}
    run(worker(stores), stores, 0, readings)
    for _ in range(2):
        share = worker(stores, kafka=kafka, streams=[{"match": "pump/1", "asset": "motor"}])
        assert share.engine.fleet.assets.keys() == assets
        share.save(stores)


def test_an_asset_on_two_partitions_is_kept_whole_with_a_warning(caplog):
    stores = {0: Store(), 1: Store()}
    share = worker(stores)
    feed(share, 0, 50, partition=0)
    feed(share, 50, 100, partition=1)
    share.save(stores)
    assert "pump comes on more than one partition" in caplog.text
    assert feed(worker(stores), 100, 150) == unbroken(100, 150)


def test_a_lost_page_is_reported_and_then_made_good(caplog):
    stores = {0: Store()}
    run(worker(stores), stores, 0, 100)
    del stores[0][max(key for key in stores[0] if key != "head")]
    worker(stores).save(stores)
    assert feed(worker(stores), 50, 100) == unbroken(50, 100)
    assert caplog.text.count("state is gone") == 1


def test_state_of_a_later_format_is_refused():
    with pytest.raises(RunError, match="format 99"):
        worker({0: Store({"head": msgspec.msgpack.encode({"format": 99, "runs": "other"})})})


def test_a_regrouped_streams_old_partition_does_not_disturb_its_new_one():
    stores, regrouped = {0: Store(), 1: Store()}, [{"match": "pump/+", "asset": "motor"}]
    first = worker(stores)
    for asset in ("pump", "fan"):
        run(first, stores, 0, 50, asset=asset, partition=1)
    share = worker(stores, streams=regrouped)
    run(share, stores, 50, 100, partition=0)
    assert feed(worker(stores, streams=regrouped), 100, 150) == feed(share, 100, 150)


def test_alerts_for_a_target_that_the_next_worker_lacks_are_not_dropped_in_silence(caplog):
    stores = {0: Store()}
    run(worker(stores), stores, 0, 750)
    WorkerPipeline(load_config({}), (), Deliveries({}), InputContext()).take_over(stores)
    assert "webhook is not configured on this worker" in caplog.text
