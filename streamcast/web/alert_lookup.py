"""Finds alerts. The engine's ledger has an alert's present state, and the archive has how it began."""

from collections.abc import Sequence

from msgspec.structs import replace

from streamcast.history.alert_log import LoggedAlert
from streamcast.model.actions import Answer
from streamcast.model.records import Alert
from streamcast.web.alert_views import paired
from streamcast.web.pipeline import ServedPipeline


def up_to_date(
    pipeline: ServedPipeline, records: Sequence[Alert], known: Sequence[LoggedAlert] = ()
) -> list[LoggedAlert]:
    ended = {each.id for each in records if each.state == "resolved"}
    missing = ended - {each.firing.id for each in known}
    found = paired(records, [*known, *filter(None, map(pipeline.archive.alert, missing))])
    with pipeline.lock:
        answers = [pipeline.engine.ledger.answer(each.firing.id) for each in found]
    return [
        each if answer == Answer() else replace(each, answer=answer)
        for each, answer in zip(found, answers, strict=True)
    ]


def alert_by_id(pipeline: ServedPipeline, alert_id: str) -> LoggedAlert | None:
    with pipeline.lock:
        record = pipeline.engine.ledger.find(alert_id)
    archived = pipeline.archive.alert(alert_id)
    return next(iter(up_to_date(pipeline, [record] if record else [], [archived] if archived else [])), None)


def alerts_within(
    pipeline: ServedPipeline, asset: str | None, start: float | None, end: float | None, limit: int
) -> list[LoggedAlert]:
    """Open and unanswered alerts are kept in view, however many have come since."""

    def is_wanted(alert: Alert) -> bool:
        is_over = start is not None and alert.state == "resolved" and alert.time.timestamp() < start
        is_to_come = end is not None and alert.onset.timestamp() > end
        return asset in (None, alert.asset) and not (is_over or is_to_come)

    with pipeline.lock:
        ledger = pipeline.engine.ledger
        pressing = list(filter(is_wanted, [*ledger.open.values(), *reversed(ledger.unanswered())]))[:limit]
    found = up_to_date(pipeline, pressing, pipeline.archive.alerts(asset, start, end, limit))
    kept = {each.id for each in pressing}
    others = [each.firing.id for each in found if each.firing.id not in kept]
    kept.update(others[: limit - len(kept)])
    return [each for each in found if each.firing.id in kept]
