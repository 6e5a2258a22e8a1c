"""Divides a worker's alerts between its partitions, so that each moves with its asset."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import msgspec

from streamcast.alerts.ledger import Ledger
from streamcast.model.actions import Action, AlertAction
from streamcast.model.records import Alert
from streamcast.sinks.outbox import Outbox

log = logging.getLogger(__name__)


class SavedAlerts(msgspec.Struct, frozen=True):
    ledger: bytes = b""
    # What each outbox had yet to deliver.
    undelivered: dict[str, list[bytes]] = {}


class _About(msgspec.Struct):
    """What the records of alerts and actions have in common with notifications."""

    asset: str
    stream: str


def alert_home(ledger: Ledger, alert_id: str, home: Callable[[str, str], int]) -> int:
    """The partition that keeps an alert, and the answers to it."""
    alert = ledger.find(alert_id)
    return home(alert.asset, alert.stream) if alert else home("", "")


def divide(
    ledger: Ledger,
    outboxes: Mapping[str, Outbox],
    home: Callable[[str, str], int],
    partitions: Mapping[int, SavedAlerts] | None = None,
) -> dict[int, SavedAlerts]:
    """`home` gives the partition for an asset and its leading stream.

    `partitions` has what each was last given. What waits there for a target that this worker lacks stays.
    """
    ledgers: dict[int, Ledger] = defaultdict(Ledger)
    for subject, alert in ledger.open.items():
        ledgers[home(alert.asset, alert.stream)].open[subject] = alert
    for alert in ledger.recent:
        ledgers[home(alert.asset, alert.stream)].recent.append(alert)
    # An open alert about many assets is exported only where its count is.
    leads = {alert.asset: alert.stream for alert in ledger.open.values()}
    for key, count in ledger.totals.items():
        part = ledgers[home(key[0], leads.get(key[0], ""))]
        part.totals[key], part.last_fired[key] = count, ledger.last_fired[key]
    for subject, dismissed in ledger.dismissed.items():
        ledgers[alert_home(ledger, dismissed, home)].dismissed[subject] = dismissed
    for action in ledger.actions:
        if isinstance(action, AlertAction):
            ledgers[alert_home(ledger, action.alert, home)].log(action)
        else:
            ledgers[home(ledger.asset_of(action), "")].log(action)
    undelivered: dict[int, dict[str, list[bytes]]] = defaultdict(dict)
    for number, saved in (partitions or {}).items():
        for name in sorted(saved.undelivered.keys() - outboxes.keys()):
            undelivered[number][name] = saved.undelivered[name]
        # A plan may concern a machine of any partition.
        if ledger.plans:
            ledgers[number].plans = ledger.plans
    for name, outbox in outboxes.items():
        for item in outbox.pending():
            about = msgspec.json.decode(item, type=_About)
            undelivered[home(about.asset, about.stream)].setdefault(name, []).append(item)
    return {
        number: SavedAlerts(ledgers[number].snapshot(), undelivered[number])
        for number in {*ledgers, *undelivered}
    }


def unite(ledger: Ledger, parts: Iterable[SavedAlerts], now: float) -> list[Alert]:
    """Fill a ledger that has only its cases. Returns the ends of alerts that doubled another worker's."""
    endings: list[Alert] = []
    history: list[Alert] = []
    actions: list[Action] = []
    for saved in parts:
        if saved.ledger:
            part = Ledger()
            part.restore(saved.ledger)
            for subject in part.open.keys() & ledger.open.keys():
                endings.append(part.resolve(subject, now, "rebaselined", "Another alert now covers this."))
            history += part.recent
            actions += part.actions
            ledger.restore(part.snapshot(with_cases=False))
    for ending in endings:
        ledger.cases.note(ending)
    ledger.actions.clear()
    # Each worker has logged the same plans.
    ledger.actions.extend(sorted(dict.fromkeys(actions), key=lambda action: action.time))
    ledger.recent.clear()
    ledger.recent.extend(sorted(history, key=lambda alert: alert.time))
    return endings


def resume_delivery(saved: SavedAlerts, outboxes: Mapping[str, Outbox]) -> None:
    for name in saved.undelivered.keys() - outboxes.keys():
        count = len(saved.undelivered[name])
        log.warning("%s is not configured on this worker; its %d undelivered stay saved", name, count)
    for name, outbox in outboxes.items():
        waiting = set(outbox.pending())
        outbox.restore([item for item in saved.undelivered.get(name, ()) if item not in waiting])
