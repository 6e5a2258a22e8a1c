import itertools
import random

import pytest
from paho.mqtt.client import topic_matches_sub
from support.scripted_broker import packet

from streamcast.broker.framing import Framer
from streamcast.model.skips import Skips
from streamcast.sources.mqtt.filters import collapse, covers, overlaps


def publish(topic, payload, message_id=0, properties=b"", retain=False):
    identifier = message_id.to_bytes(2) if message_id else b""
    body = len(topic).to_bytes(2) + topic + identifier + properties + payload
    return packet(0x30 | (2 if message_id else 0) | retain, body)


@pytest.mark.parametrize("properties", [b"", b"\0", b"\x02\x01\x01"])
def test_packets_survive_any_split(properties):
    rng = random.Random(1)
    payloads = [rng.randbytes(rng.choice([0, 5, 120, 300, 17_000])) for _ in range(60)]
    wire = b"".join(publish(b"t/%d" % i, each, i, properties) + b"\xd0\0" for i, each in enumerate(payloads))
    framer, parts = Framer(bool(properties), 20_000, Skips()), []
    while wire:
        size = rng.choice([1, 1, 2, 3, 50, 5000])
        parts.append(framer.split(wire[:size], 0.0))
        wire = wire[size:]
    assert [m for part in parts for m in part.messages] == [
        (f"t/{i}", p, 0.0) for i, p in enumerate(payloads)
    ]
    assert [i for part in parts for i in part.ids] == list(range(1, 60))
    assert b"".join(part.others for part in parts) == b"\xd0\0" * 60


def test_an_oversized_message_is_acknowledged_but_not_kept_and_a_retained_one_is_marked():
    skips = Skips()
    framer = Framer(False, 100, skips)
    wire = (
        publish(b"big", bytes(900_000), 1) + publish(b"old", b"1", 2, retain=True) + publish(b"ok", b"2", 3)
    )
    parts = []
    for at in range(0, len(wire), 4096):
        parts.append(framer.split(wire[at : at + 4096], 0.0))
        assert len(framer._rest) < 80_000
    assert [m[0] for part in parts for m in part.messages] == ["\0old", "ok"]
    assert [i for part in parts for i in part.ids] == [1, 2, 3]
    assert skips.counts == {"payload too large": 1}


def test_random_bytes_end_the_connection_or_nothing():
    rng, ended = random.Random(2), 0
    for _ in range(3000):
        try:
            Framer(rng.random() < 0.5, 100, Skips()).split(b"\x32" + rng.randbytes(200), 0.0)
        except ConnectionError:
            ended += 1
    assert ended


def test_filter_logic_agrees_with_pahos_matching():
    def paths(levels):
        return ["/".join(path) for depth in (1, 2, 3) for path in itertools.product(levels, repeat=depth)]

    topics = [*paths("abc"), "$SYS/a"]
    filters = [each for each in paths("ab+#") if "#" not in each[:-1] and len(each) <= 3] + ["$SYS/#"]
    matched = {each: {topic for topic in topics if topic_matches_sub(each, topic)} for each in filters}
    for first, second in itertools.permutations(filters, 2):
        assert not covers(first, second) or matched[first] >= matched[second]
        assert bool(list(overlaps([first, second]))) == bool(matched[first] & matched[second])
    assert collapse(["a/b", "a/#", "c/+", "a/+", "c/+"]) == ["a/#", "c/+"]
