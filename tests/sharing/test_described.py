"""Labels, held states and formulas in a cluster's worker. Needs no Kafka."""

from support.described import Plant, reading
from support.sharing import Store, worker

from streamcast import load_config
from streamcast.cluster.input_copies import as_copy
from streamcast.cluster.messages import pack, pack_copy, unpack, unpack_copy
from streamcast.cluster.routing import Routing
from streamcast.model.records import Forecast


def test_a_worker_gives_what_a_daemon_does_across_a_takeover():
    plant = Plant(
        {"match": "pump/state", "running_when": ["RUNNING"]},
        {"match": "pump/warmth", "lower_limit": 20},
        derived=[{"match": "pump", "name": "warmth", "formula": 'temp - "weather/outdoor"'}],
    )
    samples = [reading("pump/state", "Idle", 0, retained=True)]
    for minute in range(100):
        samples += [reading("weather/outdoor", minute, 60 * minute)] * (minute % 10 == 0)
        samples += [reading("pump/state", "Running", 60 * minute)] * (minute == 70)
        samples += [reading("pump/temp", 25, 60 * minute)]
    plant.feed(samples)

    routing, stores, records = Routing(load_config(plant.config)), {0: Store()}, []
    sent = [
        as_copy(unpack_copy(pack_copy(each)), 0) if routing.inputs(each) else unpack(pack(each))
        for each in samples
    ]
    for first in (0, 60):
        share = worker(stores, ("forecast", "alert"), **plant.config)
        share.feed(0, sent[first : first + 60], first + 60)
        share.save(stores)
        records += share.deliveries.records
    assert plant.fired() == ["limit"]
    assert plant.alerts == [each for each in records if not isinstance(each, Forecast)]
    assert plant.values("pump/warmth") == [
        each.value for each in records if isinstance(each, Forecast) and each.stream == "pump/warmth"
    ]
