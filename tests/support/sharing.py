"""A worker's share on dictionaries in place of Quix's stores."""

from streamcast import load_config
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.model.input_context import InputContext
from streamcast.model.records import RECORD_TYPES
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.outbox import Outbox
from support.series import START, noise

VALUES = noise(2000).tolist()


class Store(dict):
    def __init__(self, *contents):
        super().__init__(*contents)
        self.changelog = []

    get_bytes = dict.get

    def set_bytes(self, key, value):
        self[key] = value
        self.changelog.append((key, value))

    def delete(self, key):
        self.pop(key, None)
        self.changelog.append((key, None))

    def apply(self, changes):
        for key, value in changes:
            self.set_bytes(key, value) if value else self.delete(key)


class Collected(Deliveries):
    def __init__(self, types=RECORD_TYPES):
        super().__init__({"alert": [Outbox("webhook", None, 100)]})
        self.types, self.records = frozenset(types), []

    def start(self):
        """Nothing is delivered."""

    def send(self, records):
        super().send(records)
        self.records += records


def worker(stores, types=RECORD_TYPES, **config):
    share = WorkerPipeline(load_config(config), (), Collected(types), InputContext())
    share.start()
    share.take_over(stores)
    return share


def feed(share, first, end, asset="pump", sensors=2, partition=0):
    """Returns the records. A fault lasts from reading 700 to 900. `sensors` is a count, or their names."""
    names = range(sensors) if isinstance(sensors, int) else sensors
    streams, before = tuple(f"{asset}/{each}" for each in names), len(share.deliveries.records)
    samples = [
        Sample(
            asset,
            streams,
            [value + 30 * (700 <= n < 900) for value in VALUES[n : n + len(names)]],
            None,
            START + n,
        )
        for n in range(first, end)
    ]
    share.feed(partition, samples, end)
    return share.deliveries.records[before:]


def run(share, stores, first, end, **options):
    for start in range(first, end, 50):
        feed(share, start, start + 50, **options)
        share.save(stores)
