"""A node that is born again unseen may give its aliases to other metrics."""

import random

import pytest
from support.sparkplug import DOUBLE, encode

from streamcast import load_config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext

KEPT = "$sparkplug/certificates/"


class Host:
    def __init__(self, **config):
        self.decoder = PayloadDecoder(load_config(config), InputContext())

    def send(self, kind, metric, gap=False, prefix="", arrival=1.7e9, **fields):
        topic = f"{prefix}spBv1.0/g/{kind}/n" + "/d" * (kind[0] == "D")
        samples = self.decoder.decode([(topic, encode(metric, **fields), arrival)], after_gap=gap)
        return [stream.rpartition("/")[2] for sample in samples for stream in sample.streams]

    def birth(self, kind, name, **options):
        return self.send(kind, {"name": name, "alias": 1, "datatype": DOUBLE, "double": 1}, **options)

    def data(self, seq, **options):
        return self.send("DDATA", {"alias": 1, "double": 2}, seq=seq, **options)

    def born(self):
        self.birth("NBIRTH", "uptime", seq=0)
        self.birth("DBIRTH", "temp", seq=1)
        assert self.data(2) == self.data(3) == ["temp"]
        return self


@pytest.mark.parametrize(
    ("seq", "gap", "read"),
    [(4, True, True), (2, True, False), (3, True, False), (90, False, False), (3, False, True)],
)
def test_aliases_hold_only_while_seq_carries_on(seq, gap, read):
    host = Host(sparkplug={"rebirth": True}).born()
    assert host.data(seq, gap=gap) == host.data(seq + 1) == ["temp"] * read
    assert host.decoder.sparkplug.take_rebirth_requests() == ["spBv1.0/g/NCMD/n"] * (not read)
    assert (host.decoder.sparkplug.problem is None) == read
    assert host.send("DDATA", {"name": "temp", "double": 1}, seq=seq + 2) == ["temp"]
    host.birth("DBIRTH", "flow", seq=seq + 3)
    assert (host.data(seq + 4), host.decoder.sparkplug.problem) == (["flow"], None)


def test_messages_out_of_order_are_put_in_order_and_none_is_lost():
    order = list(range(4, 604))
    shuffle = random.Random(1).shuffle
    for start in range(0, 600, 6):
        shuffle(part := order[start : start + 6])
        order[start : start + 6] = part
    host = Host(sparkplug={"rebirth": True}).born()
    messages = [("spBv1.0/g/DDATA/n/d", encode({"alias": 1, "double": n}, seq=n % 256), 1.7e9) for n in order]
    assert [each.values[0] for each in host.decoder.decode(messages)] == sorted(order)
    assert host.decoder.sparkplug.take_rebirth_requests() == []


def test_data_that_overtook_a_birth_is_read_by_that_birth():
    host = Host().born()
    assert (host.data(5), host.birth("DBIRTH", "flow", seq=4)) == ([], ["flow", "flow"])


def test_a_message_that_never_comes_may_have_been_a_birth():
    host = Host(sparkplug={"rebirth": True}).born()
    assert host.data(5) == host.data(6, arrival=1.7e9 + 3) == host.data(7, arrival=1.7e9 + 4) == []
    assert host.decoder.sparkplug.take_rebirth_requests() == ["spBv1.0/g/NCMD/n"]


def test_seq_wraps_even_without_its_zero_and_counts_an_unreadable_message():
    host = Host().born()
    host.decoder.decode([("spBv1.0/g/NDATA/n", b"\xff", 1.7e9)])
    assert all(host.data(seq % 256 or None) for seq in range(5, 600))


def test_a_filter_for_some_devices_makes_jumps_normal_but_not_after_a_gap():
    host = Host(mqtt={"topics": ["spBv1.0/g/+/n", "spBv1.0/g/+/n/d"]}).born()
    assert (host.data(40), host.data(80, gap=True)) == (["temp"], [])


def test_fixed_aliases_are_always_trusted():
    assert Host(sparkplug={"fixed_aliases": True}).born().data(2, gap=True) == ["temp"]


@pytest.mark.parametrize("final", [True, False])
def test_only_a_seq_saved_at_the_very_end_confirms_a_birth(final):
    host = Host()
    host.decoder.sparkplug.restore(Host().born().decoder.sparkplug.snapshot(final=final))
    assert host.data(4, gap=True) == ["temp"] * final


def test_kept_births_come_in_any_order_give_no_readings_and_explain_no_older_data():
    host = Host().born()
    assert host.birth("DBIRTH", "flow", prefix=KEPT, gap=True, seq=1, timestamp=2000) == []
    assert host.birth("NBIRTH", "uptime", prefix=KEPT, seq=0, timestamp=2000) == []
    assert (host.data(70, timestamp=1000), host.data(71, timestamp=3000)) == ([], ["flow"])
