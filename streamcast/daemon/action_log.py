"""An action as one line for the log."""

from streamcast.alerts.wording import duration
from streamcast.model import actions
from streamcast.model.records import moment
from streamcast.sinks.text import printable


def _assignment(action: actions.Assign) -> str:
    given = (("assignee", action.assignee), ("work order", action.work_order))
    parts = [f"the {field} {value or 'none'}" for field, value in given if value is not None]
    return " and ".join(parts)


def _deed(action: actions.Action, asset: str) -> str:
    match action:
        case actions.Acknowledge():
            deed = f"acknowledged alert {action.alert} of {asset}"
        case actions.Verdict(verdict=None):
            deed = f"took back the verdict on alert {action.alert} of {asset}"
        case actions.Verdict():
            deed = f"gave the verdict {action.verdict} on alert {action.alert} of {asset}"
        case actions.Note():
            deed = f"added a note to alert {action.alert} of {asset}"
        case actions.Assign():
            deed = f"gave alert {action.alert} of {asset} {_assignment(action)}"
        case actions.Maintenance() if action.until > action.time:
            deed = f"began {duration(action.until - action.time)} of maintenance on {asset}"
        case actions.Maintenance():
            deed = f"ended the maintenance on {asset}"
        case actions.Relearn():
            deed = f"relearned {action.stream} of {asset}" if action.stream else f"relearned {asset}"
        case actions.DeclineRelearn():
            deed = f"declined to relearn {asset}"
        case actions.Plan():
            period = f"{moment(action.start):%Y-%m-%d %H:%M}Z to {moment(action.end):%Y-%m-%d %H:%M}Z"
            deed = f"planned maintenance {action.id} on {', '.join(action.match)} from {period}"
        case actions.CancelPlan():
            deed = f"cancelled the planned maintenance {action.id}"
    return deed


def describe_action(action: actions.Action, asset: str) -> str:
    credential = "" if action.signed_in else ", with the shared token"
    return printable(f"{action.author or 'an operator'} {_deed(action, asset)}{credential}")
