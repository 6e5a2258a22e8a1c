"""An action as a record, with all that a receiver needs to open a work order."""

from typing import Any

import msgspec

from streamcast.alerts.ledger import Ledger, alert_id
from streamcast.config.http import HttpSettings
from streamcast.model.actions import Action, AlertAction, CalendarAction, Maintenance, Relearn, action_name
from streamcast.model.records import ActionRecord, moment


def action_record(ledger: Ledger, http: HttpSettings, action: Action) -> ActionRecord:
    """Call once the action has taken effect."""
    asset = ledger.asset_of(action)
    facts: dict[str, Any] = {"stream": asset}
    if isinstance(action, AlertAction):
        case = ledger.cases.by_id[action.alert]
        alert, answer = case.firing, case.answer
        facts = {
            "stream": alert.stream,
            "alert": alert.id,
            "kind": alert.kind,
            "severity": alert.severity,
            "message": alert.message,
            "display_name": alert.display_name,
            "asset_display_name": alert.asset_display_name,
            "verdict": answer.verdict,
            "assignee": answer.assignee,
            "work_order": answer.work_order,
            "work_order_url": http.work_order_link(answer.work_order),
        }
    elif isinstance(action, CalendarAction):
        plan = ledger.plans[action.id].plan
        facts |= {"plan": plan.id, "match": plan.match, "start": moment(plan.start), "end": moment(plan.end)}
    elif isinstance(action, Maintenance):
        facts["end"] = moment(max(action.until, action.time))
    elif isinstance(action, Relearn) and action.stream:
        facts["stream"] = action.stream
    return ActionRecord(
        time=moment(action.time),
        id=alert_id(msgspec.json.encode(action)),
        action=action_name(action),
        asset=asset,
        author=action.author,
        signed_in=action.signed_in,
        note=action.note,
        **facts,
    )
