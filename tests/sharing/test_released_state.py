"""What a worker of commit beb3d4a, the release with format 1, saved. Never write the file again."""

import gzip
from pathlib import Path

import msgspec
from support.series import START
from support.sharing import Store, feed, worker

from streamcast.model.actions import Acknowledge
from streamcast.model.records import Alert, Forecast

ALERT = "c8285ddb767adb43"


def test_format_1_opens_whole_and_is_saved_again():
    """Each stream has 600 readings in a snapshot and 150 after it. `pump` has been 30 too high for 50."""
    saved = gzip.decompress(Path(__file__).with_name("format-1.msgpack.gz").read_bytes())
    stores = {number: Store(keys) for number, keys in msgspec.msgpack.decode(saved).items()}
    assert {msgspec.msgpack.decode(each["head"])["format"] for each in stores.values()} == {1}
    first = worker(stores)
    assert not first.deliveries.records
    first.apply(Acknowledge(ALERT, time=START + 750))
    first.save(stores)

    for share in (first, worker(stores)):
        fleet, ledger = share.engine.fleet, share.engine.ledger
        states = {name: fleet.state(each) for name, each in fleet.streams.items()}
        latest = {name: each["model"]["latest"]["value"] for name, each in states.items()}
        assert latest == {"pump/a": 29.6, "pump/b": 30.47, "fan/a": -0.4}
        assert {each["clock"]["count"] for each in states.values()} == {750}
        assert {number: each.head.offset for number, each in share.partitions.items()} == {0: 750, 1: 750}
        assert [each.id for each in ledger.open.values()] == [ALERT]
        assert (ledger.totals, ledger.answer(ALERT).acknowledged) == ({("pump", "spike"): 1}, START + 750)
        undelivered = share.deliveries.alert_outboxes["webhook"].pending()
        assert [msgspec.json.decode(each)["id"] for each in undelivered] == [ALERT]

        # The fan is armed at once, and the pump's alert ends when its level is back.
        records = feed(share, 750, 760, "fan", "a", 1) + feed(share, 750, 1100, "pump", "ab")
        assert all(each.expected is not None for each in records if isinstance(each, Forecast))
        alerts = [each for each in records if isinstance(each, Alert)]
        assert [(each.asset, each.state) for each in alerts] == [("fan", "firing"), ("pump", "resolved")]
        assert (alerts[1].id, alerts[1].reason) == (ALERT, "recovered")
