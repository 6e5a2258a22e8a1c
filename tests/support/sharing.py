"""A worker's share on dictionaries in place of Quix's stores."""

from streamcast import load_config
from streamcast.cluster.worker_pipeline import WorkerPipeline
from streamcast.records import RECORD_TYPES
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.outbox import Outbox
from streamcast.skips import Skips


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
    def __init__(self):
        super().__init__({"alert": [Outbox("webhook", None, 100)]})
        self.types, self.records = frozenset(RECORD_TYPES), []

    def send(self, records):
        super().send(records)
        self.records += records


def worker(stores, **config):
    share = WorkerPipeline(load_config(config), (), Collected(), Skips())
    share.take_over(stores)
    return share
