import threading

from support.waiting import wait_for

from streamcast.sinks.outbox import Outbox

A, B, C, D = b"a", b"b", b"c", b"d"


class Scripted:
    """Raises each of `errors` in turn, then delivers. Hangs while `open` is clear."""

    batch_size = 1

    def __init__(self, *errors):
        self.errors, self.delivered = list(errors), []
        self.entered, self.open = threading.Event(), threading.Event()
        self.open.set()

    def deliver(self, items):
        self.entered.set()
        self.open.wait()
        if self.errors:
            raise self.errors.pop(0)
        self.delivered += items

    def close(self):
        pass


def test_a_hung_receiver_costs_the_oldest_waiting_items_and_holds_up_nothing(caplog):
    transport = Scripted()
    transport.open.clear()
    outbox = Outbox("test", transport, capacity=2)
    outbox.start()
    outbox.put([A])
    wait_for(transport.entered.is_set)
    outbox.put([B, C, D])
    outbox.close(0.01)
    assert (outbox.pending(), outbox.length, outbox.counts["dropped"]) == ([A, C, D], 3, 1)
    assert "stopping with 3 undelivered" in caplog.text
    transport.open.set()


def test_bytes_are_bounded_too():
    outbox = Outbox("test", Scripted(), capacity=100, capacity_in_bytes=5)
    outbox.put([b"aaa", b"bbb", b"cc"])
    assert outbox.pending() == [b"bbb", b"cc"]


def test_restored_items_go_first_and_a_retry_keeps_the_order():
    transport = Scripted(OSError("down"))
    outbox = Outbox("test", transport, capacity=10)
    outbox.put([C])
    outbox.restore([A, B])
    outbox.start()
    outbox.close(30)
    assert (transport.delivered, outbox.pending()) == ([A, B, C], [])
    assert outbox.counts == {"delivered": 3, "rejected": 0, "dropped": 0, "retried": 1}


def test_an_unforeseen_error_costs_one_item_and_is_not_quoted(caplog):
    transport = Scripted(ValueError("s3cret"))
    outbox = Outbox("test", transport, capacity=10)
    outbox.put([A, B])
    outbox.start()
    outbox.close(30)
    assert (transport.delivered, outbox.counts["rejected"]) == ([B], 1)
    assert "ValueError" in caplog.text
    assert "s3cret" not in caplog.text
