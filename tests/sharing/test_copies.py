"""How outside streams reach the partitions that read them. Needs no Kafka."""

import json

import pytest
from support.series import START, noise
from support.sharing import Store, worker

from streamcast import load_config
from streamcast.cluster.input_copies import as_copy
from streamcast.cluster.messages import pack, pack_copy, unpack, unpack_copy
from streamcast.cluster.routing import Routing
from streamcast.model.samples import Sample
from streamcast.web.api import Api
from streamcast.web.stream_metrics import StreamMetrics

CONFIG = {
    "assets": "parent",
    "streams": [
        {"match": "plant/#", "inputs": ["weather/outdoor", "site/{2}/ambient"]},
        {"match": "weather/#", "upper_limit": 20, "silence": 5, "running_above": -100},
    ],
}
VALUES = noise(1000).tolist()


def reading(name, second, value=None):
    return Sample(name, (name,), [VALUES[second] if value is None else value], START + second, START + second)


def feed(share, partition, first, end, machine="a"):
    """A machine's readings, each after a copy of the weather's."""
    samples = []
    for second in range(first, end):
        samples += [as_copy(reading("weather/outdoor", second), partition)]
        samples += [reading(f"plant/{machine}/heat", second)]
    share.feed(partition, samples, 2 * end)


def inputs(share, asset):
    """How many readings each of the asset's inputs has had, and the latest."""
    fleet = share.engine.fleet
    states = {each.plain_name: fleet.state(each) for each in fleet.assets[asset].inputs}
    return {name: (each["clock"]["count"], each["model"]["latest"]["value"]) for name, each in states.items()}


def test_the_bridge_keys_by_parent_and_copies_whatever_may_be_an_input():
    grouping = Routing(load_config(CONFIG))
    assert [asset for asset, _ in grouping.split(reading("plant/a/heat", 0))] == ["plant/a"]
    assert grouping.inputs(reading("plant/a/heat", 0)) is None
    assert grouping.inputs(reading("site/a/b/ambient", 0)) is None
    assert grouping.inputs(reading("site/z/ambient", 0)).streams == ("site/z/ambient",)
    part = grouping.inputs(Sample("weather", ("weather/wind", "weather/outdoor"), [1.0, 2.0], None, START))
    assert (part.streams, part.values) == (("weather/outdoor",), [2.0])


def test_a_copy_is_never_taken_for_its_original_on_the_wire():
    sample = reading("weather/outdoor", 0)
    assert unpack_copy(pack_copy(sample)) == sample
    assert unpack(pack_copy(sample)) is unpack_copy(pack(sample)) is None


def test_each_partition_reads_its_own_copy_at_its_own_pace():
    share = worker({0: Store(), 1: Store(), 2: Store()}, **CONFIG)
    share.feed(2, [reading("weather/outdoor", second) for second in range(90)], 90)
    feed(share, 0, 0, 50, "a")
    feed(share, 1, 0, 20, "b")
    assert inputs(share, "plant/a") == {"weather/outdoor": (50, VALUES[49])}
    assert inputs(share, "plant/b") == {"weather/outdoor": (20, VALUES[19])}
    assert share.engine.fleet.input_links.missing() == {"site/a/ambient", "site/b/ambient"}


def test_copies_add_nothing_that_a_user_can_see():
    def seen(copied):
        share = worker({0: Store(), 1: Store()}, **CONFIG, limits={"idle_seconds": 500})
        share.tick(START, connected=True)
        # A step through the limit, a duplicate, and then silence.
        weather = [reading("weather/outdoor", each, VALUES[each] + 30 * (each > 300)) for each in range(400)]
        weather.append(weather[-1])
        for partition in copied:
            share.feed(partition, [as_copy(each, partition) for each in weather], 1)
        share.feed(0, weather, 2)
        share.tick(START + 450, connected=True)
        assert len(share.engine.fleet.streams) == 1 + len(copied)
        page = json.loads(Api(share, lambda: None, list).fleet({}).body) | {"time": 0}
        metrics = StreamMetrics(lambda: share.engine.fleet, share.lock).render()
        share.tick(START + 1000, connected=True)
        assert not share.engine.fleet.streams
        counts = share.engine.readings, share.engine.evictions, share.skips.counts
        return share.deliveries.records, counts, page, metrics

    alone = seen([])
    assert {getattr(each, "kind", "") for each in alone[0]} >= {"limit", "silence"}
    assert seen([0, 1]) == alone


@pytest.mark.parametrize("saved", [50, 700])
def test_copies_move_with_their_partition(saved):
    stores = {0: Store(), 1: Store()}
    first = worker(stores, **CONFIG)
    for start in range(0, saved, 50):
        feed(first, 0, start, start + 50, "a")
        feed(first, 1, start // 2, start // 2 + 25, "b")
        first.save(stores)
    first.give_up(saved=True)
    first.take_over({0: stores[0]})
    heir, both = worker({1: stores[1]}, **CONFIG), worker(stores, **CONFIG)
    for share in (first, both):
        assert inputs(share, "plant/a") == {"weather/outdoor": (saved, VALUES[saved - 1])}
    for share in (heir, both):
        assert inputs(share, "plant/b") == {"weather/outdoor": (saved // 2, VALUES[saved // 2 - 1])}
    feed(heir, 1, saved // 2, 900, "b")
    assert inputs(heir, "plant/b") == {"weather/outdoor": (900, VALUES[899])}
    assert {each.stream for each in heir.deliveries.records} == {"plant/b/heat"}


@pytest.mark.parametrize("batch", [1, 100])
def test_a_name_with_placeholders_is_kept_only_where_it_is_read(batch):
    share = worker({0: Store()}, **CONFIG)
    samples = []
    for second in range(10):
        samples += [as_copy(reading(f"site/{site}/ambient", second), 0) for site in "ab"]
        samples += [reading("plant/a/heat", second)]
    for start in range(0, len(samples), batch):
        share.feed(0, samples[start : start + batch], start + batch)
    assert inputs(share, "plant/a") == {"site/a/ambient": (9, VALUES[9])}
    assert len(share.engine.fleet.streams) == 2


def test_an_asset_does_not_read_a_copy_of_its_own_stream():
    share = worker({0: Store()}, assets="parent", defaults={"inputs": ["pump/load"]})
    load = reading("pump/load", 0)
    share.feed(0, [reading("pump/heat", 0), reading("fan/heat", 0), as_copy(load, 0), load], 4)
    assert (inputs(share, "pump"), [*inputs(share, "fan")]) == ({}, ["pump/load"])
    assert not share.engine.fleet.input_links.missing()
