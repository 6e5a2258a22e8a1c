"""One target: which alerts concern it, and its outbox."""

from collections.abc import Iterable

import msgspec

from streamcast.alerts.silences import EVERYTHING
from streamcast.config.notify import NotifyTarget
from streamcast.patterns import matcher
from streamcast.records import Alert
from streamcast.sinks.notify.notices import Notice
from streamcast.sinks.notify.pacing import Gathering
from streamcast.sinks.notify.service import Service
from streamcast.sinks.outbox import Outbox

_CAPACITY = 10_000


class Route:
    def __init__(self, name: str, target: NotifyTarget, service: Service) -> None:
        self.target, self.service = target, service
        self.outbox = Outbox(
            f"notify_{name}", service, _CAPACITY, pacing=None if service.keeps_incidents else Gathering()
        )
        self._matches = matcher(target.assets)

    def covers(self, asset: str) -> bool:
        """A lost broker or gateway concerns everyone."""
        return asset == EVERYTHING or bool(self._matches(asset))

    def wants(self, alert: Alert) -> bool:
        return self.covers(alert.asset) and self.target.severity in ("warning", alert.severity)

    def put(self, notices: Iterable[Notice]) -> None:
        self.outbox.put([*map(msgspec.json.encode, notices)])
