"""A subscription and the outboxes that share its connection, without an engine."""

from contextlib import contextmanager

from streamcast import load_config
from streamcast.model.skips import Skips
from streamcast.sinks.deliveries import configured_deliveries
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from support.waiting import wait_for


@contextmanager
def connected(url, role="clean", marker=None, publish=None, wait=True, **mqtt):
    config = load_config({"mqtt": {"url": url, "topics": ["plant/#"], **mqtt}, "publish": publish or {}})
    source = MqttSource(config.mqtt, Inbox(), Skips(), role=role, marker=marker)
    deliveries = configured_deliveries(config, source.link)
    source.start()
    deliveries.start()
    try:
        wait_for(lambda: not wait or source.problem != "starting")
        yield source, deliveries
    finally:
        for outbox in deliveries.outboxes:
            outbox.close(0)
        source.stop_intake()
        source.close()
