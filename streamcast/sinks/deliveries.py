"""The outboxes that a config asks for, and which records go into each."""

import logging
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import msgspec

from streamcast.broker.sending import Outlet
from streamcast.config.delivery import SUBTOPICS
from streamcast.config.schema import Config
from streamcast.model.records import Record, record_type
from streamcast.sinks.mqtt import AlertTopic, StreamTopics
from streamcast.sinks.outbox import Outbox
from streamcast.sinks.publisher import Publisher
from streamcast.sinks.rebirths import RebirthCommands

if TYPE_CHECKING:
    from streamcast.sinks.notify.notifier import Notifier

log = logging.getLogger(__name__)

# These must arrive, so they go at QoS 1 and are saved while they wait.
_MUST_ARRIVE = ("alert", "action")
_FLUSH_SECONDS = 3.0
# Mail takes seconds even when all is well. Docker allows ten for the whole stop.
_NOTIFY_FLUSH_SECONDS = 7.0

_encode = msgspec.json.Encoder().encode


class Deliveries:
    """Forecasts have outboxes of their own, so that a flood of them cannot evict an alert."""

    def __init__(
        self,
        outboxes_by_type: Mapping[str, Sequence[Outbox]],
        rebirths: Outbox | None = None,
        notifier: "Notifier | None" = None,
    ) -> None:
        self._rebirths = rebirths
        self._types_of: dict[Outbox, set[str]] = {}
        for kind, outboxes in outboxes_by_type.items():
            for outbox in outboxes:
                self._types_of.setdefault(outbox, set()).add(kind)
        self._left_for_removed: dict[str, int] = {}
        self.notifier = notifier
        # The notifier fills these itself.
        self._notifying = [route.outbox for route in notifier.routes] if notifier else []
        self.types = frozenset([*outboxes_by_type, *(["alert"] if notifier else [])])
        self.outboxes = [*self._types_of, *([rebirths] if rebirths else []), *self._notifying]
        saved = [outbox for kind in _MUST_ARRIVE for outbox in outboxes_by_type.get(kind, ())]
        # Those to save: they hold alerts, the actions taken on them, or notifications.
        self.alert_outboxes = {each.name: each for each in (*saved, *self._notifying)}

    @property
    def problem(self) -> str | None:
        """What keeps records from leaving, or lately did."""
        found = [
            f"{each.name}: {text}" for each in self.outboxes if (text := each.problem or each.recent_loss)
        ]
        return "; ".join(found) or None

    def resume(self, name: str, items: Sequence[bytes]) -> None:
        """Take up what an outbox had not delivered when it was saved."""
        if outbox := self.alert_outboxes.get(name):
            outbox.restore(items)
        elif items:
            self._left_for_removed[name] = len(items)

    def start(self) -> None:
        for name, count in self._left_for_removed.items():
            log.warning("%s is no longer configured; its %s undelivered stay saved", name, f"{count:,}")
        for outbox in self.outboxes:
            outbox.start()

    def send(self, records: Sequence[Record]) -> None:
        for outbox, kinds in self._types_of.items():
            if items := [_encode(record) for record in records if record_type(record) in kinds]:
                outbox.put(items)

    def request_rebirths(self, topics: Sequence[str]) -> None:
        if topics and self._rebirths:
            self._rebirths.put(topic.encode() for topic in topics)

    def close(self) -> None:
        """Flush all outboxes at once, for a bounded time."""
        began = time.monotonic()
        for outbox in self.outboxes:
            outbox.finish()
        for outbox in self.outboxes:
            is_slow = outbox in self._notifying and not outbox.problem
            seconds = _NOTIFY_FLUSH_SECONDS if is_slow else _FLUSH_SECONDS
            outbox.close(max(began + seconds - time.monotonic(), 0))


def configured_deliveries(config: Config, outlet: Outlet | None = None) -> Deliveries:
    """Without an `outlet`, what goes to the broker gets a connection of its own."""
    outlet = outlet or Publisher(config.mqtt)
    return Deliveries(
        configured_outboxes(config, outlet), rebirth_outbox(config, outlet), configured_notifier(config)
    )


def configured_notifier(config: Config) -> "Notifier | None":
    if not config.notify:
        return None

    from streamcast.sinks.notify.notifier import Notifier

    return Notifier(config)


def configured_outboxes(config: Config, outlet: Outlet) -> dict[str, list[Outbox]]:
    outboxes: dict[str, list[Outbox]] = {}
    for kind in config.publish.records if config.mqtt.url else ():
        topic = config.publish.topic_of(kind)
        transport = AlertTopic(outlet, topic) if kind in _MUST_ARRIVE else StreamTopics(outlet, topic)
        outboxes[kind] = [Outbox(f"mqtt_{SUBTOPICS[kind]}", transport, config.publish.outbox)]
    if config.webhook.url:
        # Here, so that only those who use it wait for requests to load.
        from streamcast.sinks.webhook import Webhook

        webhook = Outbox("webhook", Webhook(config.webhook), config.webhook.outbox)
        # One outbox for both, so that no answer overtakes its alert.
        for kind in config.webhook.records:
            outboxes.setdefault(kind, []).append(webhook)
    return outboxes


def rebirth_outbox(config: Config, outlet: Outlet) -> Outbox | None:
    if config.sparkplug.rebirth and config.mqtt.url:
        return Outbox("mqtt_rebirths", RebirthCommands(outlet), RebirthCommands.batch_size)
    return None
