"""A pipeline whose notifications wait in their outboxes, to be read."""

import msgspec

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.input_context import InputContext
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.notify.notices import Notice
from streamcast.sinks.notify.notifier import Notifier
from streamcast.sources.inbox import Batch
from support.series import START


class Plant:
    """Machines with a limit of 5, and a clock that the test moves."""

    def __init__(self, *targets, kind=Pipeline, start=START, **config):
        config = load_config({"notify": targets, "defaults": {"upper_limit": 5, "silence": "off"}} | config)
        self.now = float(start)
        self.notifier = Notifier(config, lambda: self.now)
        self.pipeline = kind(config, (), Deliveries({}, notifier=self.notifier), InputContext())

    def read(self, topic, value, count=5):
        for _ in range(count):
            self.now += 1
            self.pipeline.process([Batch([(topic, b"%g" % value, self.now)])])

    def wait(self, seconds):
        self.pipeline.tick(self.now, True)
        self.now += seconds
        self.pipeline.tick(self.now, True)

    def notices(self, target=0):
        return [
            msgspec.json.decode(each, type=Notice) for each in self.notifier.routes[target].outbox.pending()
        ]

    def events(self, target=0):
        return [(each.event, each.asset) for each in self.notices(target)]
