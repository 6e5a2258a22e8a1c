import gzip
import math
import random
import struct
import zlib

import pytest
from support.sparkplug import DATETIME, DOUBLE, FLOAT, INT16, INT32, STRING, TEMPLATE, UINT32, Payload, encode

from streamcast import load_config
from streamcast.decode.names import name_problem
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.sparkplug.births import Births
from streamcast.decode.sparkplug.payload import MAX_DEPTH, MAX_METRICS, Metric, rebirth_command
from streamcast.decode.sparkplug.rebirths import MOST_NODES, QUIET_SECONDS, Rebirths
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips

NODE = "spBv1.0/g/n"
NOW = 1_700_000_000
TEMPERATURE = {"name": "t", "alias": 0, "datatype": INT16, "int": 0}
MINUS_THREE = {"alias": 0, "int": 2**32 - 3}


class Host:
    def __init__(self, rebirth=False, **config):
        self.skips = Skips()
        self.decoder = PayloadDecoder(
            load_config({"sparkplug": {"rebirth": rebirth}, **config}), InputContext(self.skips)
        )
        self.sparkplug = self.decoder.sparkplug

    def samples(self, kind, payload, device="", arrival=NOW):
        return self.decoder.decode([(f"spBv1.0/g/{kind}/n{device and '/'}{device}", payload, arrival)])

    def read(self, kind, *metrics, **options):
        return {
            stream.removeprefix(f"{NODE}/"): value
            for sample in self.samples(kind, encode(*metrics), **options)
            for stream, value in zip(sample.streams, sample.values, strict=True)
        }


@pytest.fixture
def host():
    return Host()


def session(number):
    return {"name": "bdSeq", "datatype": 8, "long": number}


def quality(code):
    return {"keys": ["engLow", "Quality"], "values": [{"type": 3, "int": 0}, {"type": 3, "int": code}]}


def random_value(draw, datatype):
    """A value, and one of the ways in which encoders write it."""
    if datatype == FLOAT:
        (value,) = struct.unpack("f", struct.pack("f", draw.gauss(0, 1e3)))
        return value, {"float": value}
    if datatype == DOUBLE:
        return (value := draw.gauss(0, 1e9)), {"double": value}
    bits = {1: 8, 2: 16, 3: 32, 4: 64, 5: 8, 6: 16, 7: 32, 8: 64}[datatype]
    low = -(2 ** (bits - 1)) if datatype <= 4 else 0
    value = draw.choice([0, low, low + 2**bits - 1, draw.randrange(low, low + 2**bits)])
    if bits == 64 or (datatype == UINT32 and draw.random() < 0.5):
        return float(value), {"long": value % 2**64}
    return float(value), {"int": value % 2 ** draw.choice([bits, 32])}


@pytest.mark.parametrize("seed", range(10))
def test_every_number_survives_birth_restart_and_aliased_data(host, seed):
    draw = random.Random(seed)
    types = {draw.getrandbits(draw.choice([6, 20, 64])): draw.randint(1, 10) for _ in range(60)}
    for kind in ("DBIRTH", "DDATA", "DDATA"):
        metrics, expected = [], {}
        for alias, datatype in draw.sample(sorted(types.items()), len(types)):
            expected[f"d/°{alias}"], written = random_value(draw, datatype)
            declared = {"name": f"°{alias}", "datatype": datatype} if kind == "DBIRTH" else {}
            metrics.append({"alias": alias, "future": 1, **written, **declared})
        assert host.read(kind, *metrics, device="d") == expected
        assert not host.skips.counts
        saved, host = host.sparkplug.snapshot(), Host()
        host.sparkplug.restore(saved)
        assert host.sparkplug.snapshot() == saved


def test_nothing_is_guessed_without_a_birth(host):
    typed, untyped = {"name": "a", "datatype": INT32, "int": 2**32 - 1}, {"name": "b", "int": 253}
    assert host.read("NDATA", MINUS_THREE, typed, untyped, {"name": "c", "double": 2}) == {"a": -1, "c": 2}
    assert host.skips.counts == {"no Sparkplug birth": 2}
    assert host.sparkplug.take_rebirth_requests() == []


def test_devices_have_their_own_aliases_until_the_node_is_born_again(host):
    host.read("NBIRTH", TEMPERATURE)
    host.read("DBIRTH", TEMPERATURE | {"name": "p"}, device="d")
    assert host.read("NDATA", MINUS_THREE) == {"t": -3}
    assert host.read("DDATA", MINUS_THREE, device="d") == {"d/p": -3}
    host.read("NBIRTH", TEMPERATURE | {"name": "u"})
    assert host.read("NDATA", MINUS_THREE) == {"u": -3}
    assert host.read("DDATA", MINUS_THREE, device="d") == {}


def test_an_alias_given_twice_or_an_unreadable_birth_names_nothing(host):
    assert host.read("NBIRTH", TEMPERATURE, TEMPERATURE | {"name": "u"}) == {"t": 0, "u": 0}
    assert host.read("NDATA", MINUS_THREE) == {}
    host.read("NBIRTH", TEMPERATURE)
    host.samples("NBIRTH", encode(TEMPERATURE)[:-1])
    assert host.read("NDATA", MINUS_THREE) == {}
    assert set(host.skips.counts) == {
        "ambiguous Sparkplug alias",
        "malformed Sparkplug",
        "no Sparkplug birth",
    }


def test_a_death_ends_only_its_own_session_or_device(host):
    assert host.read("NBIRTH", session(5), {"name": "Node Control/Scan Rate", "datatype": 4, "long": 1}) == {}
    for device in "ab":
        host.read("DBIRTH", TEMPERATURE, device=device)
    host.read("NDEATH", session(4))
    host.read("DDEATH", device="a")
    assert host.read("DDATA", MINUS_THREE, device="a") == {}
    assert host.read("DDATA", MINUS_THREE, device="b") == {"b/t": -3}
    host.read("NDEATH", session(5))
    assert host.read("DDATA", MINUS_THREE, device="b") == {}
    assert (host.skips.counts["Sparkplug death"], host.skips.counts["outdated Sparkplug death"]) == (2, 1)


def test_templates_are_flattened_and_definitions_are_not_readings(host):
    bearing = {"name": "bearing", "datatype": TEMPLATE, "template": {"metrics": [TEMPERATURE]}}
    definition = {"name": "Motor", "template": {"metrics": [bearing], "is_definition": True}}
    motor = {"name": "m", "alias": 0, "datatype": TEMPLATE, "template": {"metrics": [bearing]}}
    assert host.read("NBIRTH", definition, motor) == {"m/bearing/t": 0}
    change = {"name": "bearing", "template": {"metrics": [{"name": "t", "int": 65533}]}}
    assert host.read("NDATA", {"alias": 0, "template": {"metrics": [change]}}) == {"m/bearing/t": -3}


def test_deep_nesting_costs_only_its_own_metric(host):
    nested = TEMPERATURE
    for _ in range(MAX_DEPTH + 1):
        nested = {"name": "x", "template": {"metrics": [nested]}}
    assert host.read("NBIRTH", nested, TEMPERATURE) == {"t": 0}
    assert host.skips.counts == {"nested too deeply": 1}


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"is_null": True}, "null"),
        ({"double": 1, "is_historical": True}, "historical"),
        ({"template": {"metrics": [TEMPERATURE]}, "is_historical": True}, "historical"),
        ({"double": 1, "properties": quality(0)}, "bad quality"),
        ({"double": 1, "properties": quality(500)}, "bad quality"),
        ({"double": math.nan}, "not finite"),
        ({"bool": True}, "not a number"),
        ({"datatype": STRING, "string": "1"}, "not a number"),
        ({"datatype": DATETIME, "long": NOW}, "not a number"),
        ({"name": "x" * 2000, "double": 1}, "name too long"),
    ],
)
def test_what_is_no_live_reading_is_counted_and_its_neighbours_are_kept(host, fields, reason):
    good = {"name": "good", "double": 2, "is_transient": True, "properties": quality(192)}
    assert host.read("NBIRTH", {"name": "x"} | fields, good) == {"good": 2}
    assert host.skips.counts == {reason: 1}


def test_mappings_apply_to_births_and_data_alike():
    host = Host(
        payloads=[
            {"match": "spBv1.0/g/NDATA/n", "exclude": ["rssi"], "booleans": True},
            {"match": f"{NODE}/t", "scale": 0.5, "sentinels": [-1]},
            {"match": "spBv1.0/+/DDATA/#", "ignore": True},
        ]
    )
    others = {"name": "rssi", "double": 1}, {"name": "on", "datatype": 11, "bool": True}
    assert host.read("NBIRTH", TEMPERATURE | {"int": 8}, *others) == {"t": 4, "on": 1}
    assert host.read("NDATA", MINUS_THREE) == {"t": -1.5}
    assert host.read("NDATA", {"alias": 0, "int": 65535}) == {}
    assert host.read("DBIRTH", TEMPERATURE, device="d") == {}


def test_readings_are_grouped_by_time_oldest_first(host):
    metrics = [{"name": name, "double": value} for value, name in enumerate("abaa")]
    metrics[3]["timestamp"] = NOW * 1000 - 500
    samples = host.samples("DDATA", encode(*metrics, timestamp=NOW * 1000), device="d")
    assert [(each.time, each.values) for each in samples] == [(NOW - 0.5, [3]), (NOW, [0, 1]), (NOW, [2])]
    assert {each.asset for each in samples} == {f"{NODE}/d"}
    assert host.samples("NDATA", encode(metrics[0], timestamp=5000))[0].time is None


@pytest.mark.parametrize("compress", [gzip.compress, zlib.compress])
def test_compressed_payloads_are_read_up_to_a_size(host, compress):
    for padding, expected in ((0, 1), (5 << 20, 0)):
        body = compress(encode(TEMPERATURE, body=bytes(padding)))
        assert len(host.samples("NBIRTH", encode(uuid="SPBV1.0_COMPRESSED", body=body))) == expected


@pytest.mark.parametrize(
    "rest", ["", "STATE/host", "g/NCMD/n", "g/DCMD/n/d", "g/NDATA", "g/NDATA/n/d", "g/DDATA/n/", "+/NDATA/n"]
)
def test_other_topics_yield_nothing(host, rest):
    assert host.decoder.decode([(f"spBv1.0/{rest}", encode(TEMPERATURE), NOW)]) == []
    assert host.skips.counts.total() == 1


@pytest.mark.parametrize("seed", range(4))
def test_damaged_payloads_never_raise_or_yield_an_unusable_sample(seed):
    draw, host, count = random.Random(seed), Host(rebirth=True), 0
    inner = {"name": "f", "double": 1.5, "properties": quality(192)}
    whole = encode(session(1), TEMPERATURE, {"name": "m", "template": {"metrics": [inner]}}, timestamp=NOW)
    for _ in range(2000):
        damaged = bytearray(whole)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(damaged))
            damaged[at : at + draw.choice([0, 1, 1, 1])] = draw.randbytes(draw.choice([0, 1, 1, 1, 9]))
        for sample in host.samples(draw.choice(["NBIRTH", "NDATA", "NDEATH"]), bytes(damaged)):
            assert len(set(sample.streams)) == len(sample.values)
            assert all(map(math.isfinite, sample.values))
            assert not any(map(name_problem, sample.streams))
            count += 1
        host.sparkplug.restore(host.sparkplug.snapshot())
    assert count


def test_a_flood_of_metrics_in_one_payload_is_refused(host):
    assert host.samples("NDATA", encode({}) * (MAX_METRICS + 1)) == []
    assert host.skips.counts == {"malformed Sparkplug": 1}


def test_a_damaged_snapshot_is_refused_and_changes_nothing(host):
    host.read("NBIRTH", TEMPERATURE)
    with pytest.raises(ValueError, match="not a snapshot"):
        host.sparkplug.restore(host.sparkplug.snapshot()[:-3])
    assert host.read("NDATA", MINUS_THREE) == {"t": -3}


def test_births_stay_within_their_budget_and_the_quietest_node_goes():
    births, metrics = Births({}, budget=100_000), [Metric("t", 1)]
    births.add("busy", "", metrics)
    for number in range(200):
        births.add(f"n{number}", "", metrics)
        births.add("greedy", f"d{number}", metrics)
        assert births.find("busy", "")
        assert sum(node.size for node in births.nodes.values()) <= 100_000
    assert births.find("n199", "")
    assert not births.find("n0", "")


def test_a_node_is_asked_once_in_a_quiet_period_even_across_a_restart():
    host, asked = Host(rebirth=True), []
    for second in range(0, 2 * QUIET_SECONDS, 10):
        host.read("DDATA", MINUS_THREE, device=f"d{second}", arrival=NOW + second)
        asked += [(second, topic) for topic in host.sparkplug.take_rebirth_requests()]
        saved, host = host.sparkplug.snapshot(), Host(rebirth=True)
        host.sparkplug.restore(saved)
    assert asked == [(0, "spBv1.0/g/NCMD/n"), (QUIET_SECONDS, "spBv1.0/g/NCMD/n")]


def test_requests_are_bounded_however_many_nodes_there_are():
    rebirths = Rebirths({})
    for number in range(MOST_NODES + 5):
        rebirths.want(f"{NODE}{number}", NOW)
    assert len(rebirths.take()) == len(rebirths.asked) == MOST_NODES


def test_protobuf_reads_the_rebirth_command():
    metric = {"name": "Node Control/Rebirth", "timestamp": NOW * 1000, "datatype": 11, "bool": True}
    assert Payload.FromString(rebirth_command(NOW * 1000)) == Payload(timestamp=NOW * 1000, metrics=[metric])
