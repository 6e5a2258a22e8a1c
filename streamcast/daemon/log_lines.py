"""The log's lines on what people have done, and on streams that are forgotten."""

import logging
from collections.abc import Sequence

from streamcast.alerts.names import full_name
from streamcast.alerts.wording import duration
from streamcast.daemon.hints import listed
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.model import actions
from streamcast.model.records import moment
from streamcast.sinks.text import printable

log = logging.getLogger(__name__)


def _assignment(action: actions.Assign) -> str:
    given = (("assignee", action.assignee), ("work order", action.work_order))
    parts = [f"the {field} {value or 'none'}" for field, value in given if value is not None]
    return " and ".join(parts)


def _what_was_done(action: actions.Action, asset: str) -> str:
    match action:
        case actions.Acknowledge():
            done = f"acknowledged alert {action.alert} of {asset}"
        case actions.Verdict(verdict=None):
            done = f"took back the verdict on alert {action.alert} of {asset}"
        case actions.Verdict():
            done = f"gave the verdict {action.verdict} on alert {action.alert} of {asset}"
        case actions.Note():
            done = f"added a note to alert {action.alert} of {asset}"
        case actions.Assign():
            done = f"gave alert {action.alert} of {asset} {_assignment(action)}"
        case actions.Maintenance() if action.until > action.time:
            done = f"began {duration(action.until - action.time)} of maintenance on {asset}"
        case actions.Maintenance():
            done = f"ended the maintenance on {asset}"
        case actions.Relearn():
            done = f"relearned {action.stream} of {asset}" if action.stream else f"relearned {asset}"
        case actions.DeclineRelearn():
            done = f"declined to relearn {asset}"
        case actions.Plan():
            period = f"{moment(action.start):%Y-%m-%d %H:%M}Z to {moment(action.end):%Y-%m-%d %H:%M}Z"
            done = f"planned maintenance {action.id} on {', '.join(action.match)} from {period}"
        case actions.CancelPlan():
            done = f"cancelled the planned maintenance {action.id}"
    return done


def describe_action(action: actions.Action, asset: str, fleet: Fleet) -> str:
    if display_name := asset in fleet.assets and fleet.assets[asset].display_name:
        asset = f"{display_name} ({asset})"
    credential = "" if action.signed_in else ", with the shared token"
    return printable(f"{action.author or 'an operator'} {_what_was_done(action, asset)}{credential}")


def log_forgotten(streams: Sequence[Stream], idle_seconds: float | None = None) -> None:
    """Without `idle_seconds`, it was asked for."""
    if names := [full_name(each) for each in streams if not each.is_copy]:
        why = (
            f", after {duration(idle_seconds)} without a reading (limits.idle_seconds)"
            if idle_seconds
            else ""
        )
        log.warning("forgot what had been learned of %s%s", listed(names), why)
