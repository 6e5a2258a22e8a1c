"""Finds alerts. The ledger has the latest word on one, and the archive has how it began."""

from collections.abc import Sequence

from msgspec.structs import replace

from streamcast.history.alert_log import LoggedAlert
from streamcast.model.actions import Answer
from streamcast.model.records import Alert
from streamcast.web.alert_views import paired
from streamcast.web.watcher import Watcher


def up_to_date(
    watcher: Watcher, records: Sequence[Alert], known: Sequence[LoggedAlert] = ()
) -> list[LoggedAlert]:
    ended = {each.id for each in records if each.state == "resolved"}
    missing = ended - {each.firing.id for each in known}
    found = paired(records, [*known, *filter(None, map(watcher.archive.alert, missing))])
    with watcher.lock:
        answers = [watcher.engine.ledger.answer(each.firing.id) for each in found]
    return [
        each if answer == Answer() else replace(each, answer=answer)
        for each, answer in zip(found, answers, strict=True)
    ]


def alert_by_id(watcher: Watcher, alert_id: str) -> LoggedAlert | None:
    with watcher.lock:
        record = watcher.engine.ledger.find(alert_id)
    archived = watcher.archive.alert(alert_id)
    return next(iter(up_to_date(watcher, [record] if record else [], [archived] if archived else [])), None)


def alerts_within(
    watcher: Watcher, asset: str | None, start: float | None, end: float | None, limit: int
) -> list[LoggedAlert]:
    """Open and unanswered alerts are kept in view, however many have come since."""

    def is_wanted(alert: Alert) -> bool:
        is_over = start is not None and alert.state == "resolved" and alert.time.timestamp() < start
        is_to_come = end is not None and alert.onset.timestamp() > end
        return asset in (None, alert.asset) and not (is_over or is_to_come)

    with watcher.lock:
        ledger = watcher.engine.ledger
        pressing = list(filter(is_wanted, [*ledger.open.values(), *reversed(ledger.unanswered())]))[:limit]
    found = up_to_date(watcher, pressing, watcher.archive.alerts(asset, start, end, limit))
    kept = {each.id for each in pressing}
    others = [each.firing.id for each in found if each.firing.id not in kept]
    kept.update(others[: limit - len(kept)])
    return [each for each in found if each.firing.id in kept]
