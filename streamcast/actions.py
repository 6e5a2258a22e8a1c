"""What a person can tell the engine. An action is an input, like a reading."""

from typing import Literal, TypeAlias

import msgspec

Judgement: TypeAlias = Literal["normal", "fault"]


class UnknownSubjectError(LookupError):
    """An action names an alert, an asset or a stream that is not known."""


class _Action(msgspec.Struct, frozen=True, kw_only=True):
    # In epoch seconds, by the daemon's clock.
    time: float
    author: str = ""
    note: str = ""


class Acknowledge(_Action, tag="ack", frozen=True):
    alert: str


class Verdict(_Action, tag="verdict", frozen=True):
    """It also acknowledges the alert. None takes an earlier verdict back."""

    alert: str
    verdict: Judgement | None


class Maintenance(_Action, tag="maintenance", frozen=True):
    """An `until` that is not after `time` ends it. With `relearn`, the machine is relearned afterwards."""

    asset: str
    until: float
    relearn: bool = False


class Relearn(_Action, tag="relearn", frozen=True):
    asset: str
    stream: str | None = None


Action: TypeAlias = Acknowledge | Verdict | Maintenance | Relearn
ACTION_NAMES = ("ack", "verdict", "maintenance", "relearn")


class Answer(msgspec.Struct, frozen=True):
    """What people have said of an alert, with the latest note and its author."""

    acknowledged: float | None = None
    verdict: Judgement | None = None
    note: str = ""
    author: str = ""


def action_name(action: Action) -> str:
    return str(action.__struct_config__.tag)
