"""What the release 695cfc7 saved of `released_plant`, as a daemon and as a worker. Never write it again."""

import gzip
import json
import tarfile
from contextlib import closing
from pathlib import Path

import msgspec
import pytest
from support.released_plant import CONFIG, PAST, SAVED, readings, time_of
from support.sharing import Collected, Store, worker

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.input_context import InputContext
from streamcast.model.records import Alert
from streamcast.sources.inbox import Batch
from streamcast.state.saver import StateSaver
from streamcast.web.page import page_routes

pytestmark = pytest.mark.long

FOLDER = Path(__file__).with_name("format-2.tar.gz")
CLUSTER = Path(__file__).parents[1] / "sharing/format-2.msgpack.gz"
WEAR, ACKNOWLEDGED, FAULT = "d6bcde7f470dffae", "58c27b7285022b2a", "c3bcc216033c9f39"
LIMIT, TANK_STEP = "00e4d673286ab4e9", "0fccad09aa183fa9"
OPEN = {WEAR, ACKNOWLEDGED, FAULT, LIMIT, TANK_STEP}
NORMAL_WEAR, NORMAL_STEP = "eb1445fd4f0f3c3a", "ef052753c043fc0f"
SENSORS = 15
# The sensors named `temp`; a `load` may be taken for a driver, and the tank is in alert.
WEARING = 7


class Plant:
    def get(self, route, **query):
        return json.loads(page_routes(self.pipeline, lambda: None)[f"/api/{route}"](query).body)

    def run(self, first, end, **futures):
        """Returns the alerts since the state was opened."""
        self.feed(readings(first, end, **futures))
        return self.alerts

    @property
    def alerts(self):
        return [each for each in self.deliveries.records if isinstance(each, Alert)]

    @property
    def open(self):
        return {each.id for each in self.pipeline.engine.ledger.open.values()}


class InFolder(Plant):
    def __init__(self, folder):
        with tarfile.open(FOLDER) as saved:
            for member in saved:
                (folder / member.name).write_bytes(saved.extractfile(member).read())
        self.folder, self.deliveries = folder, Collected(["alert"])
        self.start()

    def start(self):
        self.pipeline = Pipeline(
            load_config(CONFIG), (), self.deliveries, InputContext(), StateSaver(self.folder)
        )
        self.pipeline.start()

    def feed(self, samples):
        self.pipeline.process([Batch(samples=samples)])

    def restart(self):
        self.pipeline.saver.save_all(self.pipeline.engine)
        self.close()
        self.start()

    def close(self):
        self.pipeline.close()


class InCluster(Plant):
    def __init__(self):
        saved = msgspec.msgpack.decode(gzip.decompress(CLUSTER.read_bytes()))
        self.stores = {number: Store(keys) for number, keys in saved.items()}
        self.pipeline = worker(self.stores, ["alert"], **CONFIG)
        self.deliveries = self.pipeline.deliveries

    def feed(self, samples):
        for number, partition in self.pipeline.partitions.items():
            own = [each for each in samples if each.asset in list(PAST)[number::2]]
            self.pipeline.feed(number, own, partition.head.offset + len(own))

    def restart(self):
        self.pipeline.save(self.stores)
        self.pipeline = worker(self.stores, ["alert"], **CONFIG)
        self.pipeline.deliveries.records[:0] = self.deliveries.records
        self.deliveries = self.pipeline.deliveries

    def close(self):
        pass


@pytest.fixture(params=["folder", "cluster"])
def plant(request, tmp_path):
    with closing(InFolder(tmp_path) if request.param == "folder" else InCluster()) as opened:
        yield opened


def step(day, size, days, base=0):
    return [(day, base), (day + 0.001, base + size), (day + days, base + size), (day + days + 0.001, base)]


def test_it_opens_with_its_sensors_alerts_and_answers(plant):
    assert (plant.alerts, plant.open) == ([], OPEN)
    latest = {
        name: value
        for sample in readings(SAVED - 1, SAVED)
        for name, value in zip(sample.streams, sample.values, strict=True)
    }
    # The last nine hours were only in the journal.
    assert {name: plant.get("stream", name=name)["value"] for name in latest} == latest
    fleet = plant.get("fleet")
    assert (fleet["streams"], fleet["learning"]) == (SENSORS, 0)
    answer = plant.pipeline.engine.ledger.answer
    assert (answer(ACKNOWLEDGED).acknowledged, answer(WEAR).acknowledged) == (time_of(44.61), None)
    assert [answer(each).verdict for each in (FAULT, NORMAL_WEAR, NORMAL_STEP)] == [
        "fault",
        "normal",
        "normal",
    ]
    assert (answer(NORMAL_STEP).note, answer(NORMAL_STEP).author) == ("the monthly flush", "day shift")


def test_the_history_of_readings_alerts_and_answers_is_served(tmp_path):
    with closing(InFolder(tmp_path)) as plant:
        past = plant.get("history", name="worn/temp")
        assert past["time"][0] < time_of(1) < time_of(SAVED - 1) < past["time"][-1]
        assert 10 < sum(past["mean"][-20:]) / 20 - sum(past["mean"][:20]) / 20 < 16
        assert {each["id"] for each in plant.get("alerts")["alerts"]} == {*OPEN, NORMAL_WEAR, NORMAL_STEP}
        assert len(plant.get("actions")["actions"]) == 5


def test_while_nothing_changes_no_alert_begins_or_ends_and_wear_is_watched_for(plant):
    """Meanwhile `serviced` is far off during its maintenance, and `settled` as worn as was called normal."""
    assert plant.get("fleet")["watched_for_wear"] >= WEARING
    for first, end in ((SAVED, 46), (46, 49), (49, 55)):
        assert plant.run(first, end) == []
        assert plant.get("fleet")["watched_for_wear"] >= WEARING
        plant.restart()
    assert (plant.alerts, plant.open) == ([], OPEN)


def test_after_a_repair_each_alert_ends_under_its_own_id(plant):
    repairs = {name: [(46, PAST[name][-1][1]), (46.001, 0)] for name in ("worn", "jumped", "broken", "tank")}
    alerts = plant.run(SAVED, 56, **repairs)
    assert sorted((each.id, each.reason) for each in alerts) == sorted((each, "recovered") for each in OPEN)
    assert min(each.time.timestamp() for each in alerts) > time_of(46)


def test_new_wear_is_found_without_learning_again(plant):
    alerts = plant.run(SAVED, 52, healthy=[(SAVED, 0), (52, 7)])
    assert [(each.stream, each.state) for each in alerts] == [("healthy/temp", "firing")]


def test_a_step_that_was_called_normal_may_come_again_but_not_a_far_larger_one(plant):
    flushes = [*step(47.25, 40, 0.45), *step(52.25, 200, 0.45)]
    assert plant.run(SAVED, 52, flushed=flushes) == []
    first = plant.run(52, 53, flushed=flushes)[0]
    assert (first.stream, first.state) == ("flushed/temp", "firing")


def test_wear_that_was_called_normal_alerts_again_if_it_grows(plant):
    first = plant.run(SAVED, 60, settled=[(46, 10), (60, 30)])[0]
    assert (first.stream, first.state) == ("settled/temp", "firing")


def test_a_machine_is_watched_again_after_its_maintenance(plant):
    first = plant.run(SAVED, 49, serviced=step(48, 40, 1))[0]
    assert (first.stream, first.state) == ("serviced/temp", "firing")
    assert first.time.timestamp() > time_of(48)
