"""An action as one line for the log."""

from streamcast.actions import Acknowledge, Action, Maintenance, Relearn, Verdict
from streamcast.alerts.wording import duration
from streamcast.sinks.text import printable


def describe_action(action: Action, asset: str) -> str:
    match action:
        case Acknowledge():
            what = f"acknowledged alert {action.alert} of"
        case Verdict(verdict=None):
            what = f"took back the verdict on alert {action.alert} of"
        case Verdict():
            what = f"gave the verdict {action.verdict} on alert {action.alert} of"
        case Maintenance() if action.until > action.time:
            what = f"began {duration(action.until - action.time)} of maintenance on"
        case Maintenance():
            what = "ended the maintenance on"
        case Relearn():
            what = f"relearned {action.stream} of" if action.stream else "relearned"
    return printable(f"{action.author or 'an operator'} {what} {asset}")
