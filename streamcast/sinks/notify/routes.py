"""One target: which alerts concern it, and its outbox."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import msgspec

from streamcast.alerts.silences import EVERYTHING, MOST_NAMED
from streamcast.config.notify import NotifyTarget
from streamcast.model.patterns import matcher
from streamcast.model.records import Alert
from streamcast.sinks.notify.notices import Notice
from streamcast.sinks.notify.pacing import MessageBudget
from streamcast.sinks.notify.service import Service
from streamcast.sinks.outbox import Outbox

if TYPE_CHECKING:
    from streamcast.fleet.fleet import Fleet

_CAPACITY = 10_000


def _is_report(item: bytes) -> bool:
    """A report is sent alone: among other notices, only its first line would show."""
    return msgspec.json.decode(item, type=Notice).event == "report"


class Route:
    def __init__(self, name: str, target: NotifyTarget, service: Service) -> None:
        self.target, self.service = target, service
        pacing = None if service.keeps_incidents else MessageBudget()
        self.outbox = Outbox(f"notify_{name}", service, _CAPACITY, pacing=pacing, goes_alone=_is_report)
        self._matches = matcher(target.assets)

    def covers(self, asset: str) -> bool:
        return asset == EVERYTHING or bool(self._matches(asset))

    def is_concerned(self, alert: Alert, fleet: "Fleet") -> bool:
        """An alert about many machines concerns each target that covers one, or every target if unsure."""
        if alert.asset != EVERYTHING or len(alert.streams) >= MOST_NAMED:
            return self.covers(alert.asset)
        return any(not each or self.covers(each.asset.name) for each in map(fleet.streams.get, alert.streams))

    def wants(self, alert: Alert, fleet: "Fleet") -> bool:
        return self.target.severity in ("warning", alert.severity) and self.is_concerned(alert, fleet)

    def put(self, notices: Iterable[Notice]) -> None:
        self.outbox.put([*map(msgspec.json.encode, notices)])
