"""What a person can tell the engine. An action is an input, like a reading."""

from typing import Literal, TypeAlias, get_args

import msgspec
from msgspec.structs import replace

Judgement: TypeAlias = Literal["normal", "fault"]


class RefusedActionError(Exception):
    """An action changed nothing, for the reason given."""


class UnknownSubjectError(RefusedActionError, LookupError):
    """An action names an alert, an asset, a stream or a plan that is not known."""


class ConflictError(RefusedActionError):
    """An action would undo something that its author has not seen, or may not change."""


class _Action(msgspec.Struct, frozen=True, kw_only=True):
    # In epoch seconds, by the daemon's clock.
    time: float
    author: str = ""
    note: str = ""
    # Whether the author signed in under that name. With the shared token, anybody can give any name.
    signed_in: bool = False


class Acknowledge(_Action, tag="ack", frozen=True):
    alert: str


class Verdict(_Action, tag="verdict", frozen=True):
    """It also acknowledges the alert. None takes an earlier verdict back."""

    alert: str
    verdict: Judgement | None
    # The verdict that its author saw, if they said. It is refused if it would overrule another one.
    replaces: Literal["normal", "fault", "none"] | None = None


class Note(_Action, tag="note", frozen=True):
    alert: str


class Assign(_Action, tag="assign", frozen=True):
    """None leaves a field as it is, and empty text clears it."""

    alert: str
    assignee: str | None = None
    work_order: str | None = None


class Maintenance(_Action, tag="maintenance", frozen=True):
    """An `until` that is not after `time` ends it. With `relearn`, the machine is relearned afterwards."""

    asset: str
    until: float
    relearn: bool = False


class Relearn(_Action, tag="relearn", frozen=True):
    asset: str
    stream: str | None = None


class DeclineRelearn(_Action, tag="decline_relearn", frozen=True):
    """Turns down the offer to relearn after maintenance, and calls off a relearn that has not begun."""

    asset: str


class Plan(_Action, tag="plan", frozen=True):
    """Maintenance from `start` to `end`, for every machine that matches one of the patterns."""

    id: str
    match: tuple[str, ...]
    start: float
    end: float


class CancelPlan(_Action, tag="cancel_plan", frozen=True):
    id: str


AlertAction: TypeAlias = Acknowledge | Verdict | Note | Assign
CalendarAction: TypeAlias = Plan | CancelPlan
Action: TypeAlias = AlertAction | Maintenance | Relearn | DeclineRelearn | CalendarAction
ACTION_NAMES = tuple(str(kind.__struct_config__.tag) for kind in get_args(Action))


class Answer(msgspec.Struct, frozen=True):
    """What people have said of an alert."""

    # The time of the first acknowledgement or verdict.
    acknowledged: float | None = None
    verdict: Judgement | None = None
    # The latest note and its author; without a note, whoever answered last.
    note: str = ""
    author: str = ""
    acknowledged_by: str | None = None
    verdict_by: str | None = None
    assignee: str | None = None
    work_order: str | None = None

    def after(self, action: AlertAction) -> "Answer":
        answer = self
        if action.note or not self.note:
            answer = replace(answer, note=action.note, author=action.author)
        if isinstance(action, Acknowledge | Verdict) and self.acknowledged is None:
            answer = replace(answer, acknowledged=action.time, acknowledged_by=action.author)
        if isinstance(action, Verdict):
            answer = replace(answer, verdict=action.verdict, verdict_by=action.verdict and action.author)
        if isinstance(action, Assign) and action.assignee is not None:
            answer = replace(answer, assignee=action.assignee or None)
        if isinstance(action, Assign) and action.work_order is not None:
            answer = replace(answer, work_order=action.work_order or None)
        return answer


def action_name(action: Action) -> str:
    return str(action.__struct_config__.tag)
