"""Turns the POST routes into actions."""

import re
import time
from collections.abc import Callable
from typing import Annotated, Literal, TypeAlias, TypeVar
from urllib.parse import unquote

import msgspec
from msgspec import Meta

from streamcast.actions import Acknowledge, Action, Maintenance, Relearn, UnknownSubjectError, Verdict
from streamcast.web.responses import RequestError, Response, as_json

# Returns once the action is in force. Raises UnknownSubjectError, or RunError if it cannot be done now.
Act: TypeAlias = Callable[[Action], None]

_LONGEST_MAINTENANCE = 366 * 86_400
_ALERT_PATH = re.compile(r"/api/alerts/([^/]+)/(ack|verdict)")


class _Body(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    note: Annotated[str, Meta(max_length=2000)] | None = None
    author: Annotated[str, Meta(max_length=100)] | None = None


class _VerdictBody(_Body, kw_only=True):
    verdict: Literal["normal", "fault"] | None


class _MaintenanceBody(_Body, kw_only=True):
    asset: str
    seconds: Annotated[float, Meta(ge=0, le=_LONGEST_MAINTENANCE)]
    relearn: bool = False


class _RelearnBody(_Body, kw_only=True):
    asset: str
    stream: str | None = None


_Kind = TypeVar("_Kind", bound=_Body)


def _read(body: bytes, kind: type[_Kind]) -> _Kind:
    try:
        return msgspec.json.decode(body.strip() or b"{}", type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise RequestError(f"cannot use the body: {error}") from None


def _action(path: str, body: bytes, now: float) -> Action:
    action: Action
    given: _Body
    match _ALERT_PATH.fullmatch(path) or path:
        case "/api/maintenance":
            given = window = _read(body, _MaintenanceBody)
            action = Maintenance(
                asset=window.asset, until=now + window.seconds, relearn=window.relearn, time=now
            )
        case "/api/relearn":
            given = repair = _read(body, _RelearnBody)
            action = Relearn(asset=repair.asset, stream=repair.stream, time=now)
        case re.Match() as found if found[2] == "verdict":
            given = judged = _read(body, _VerdictBody)
            action = Verdict(alert=unquote(found[1]), verdict=judged.verdict, time=now)
        case re.Match() as found:
            given, action = _read(body, _Body), Acknowledge(alert=unquote(found[1]), time=now)
        case _:
            raise RequestError("no action has this address", 404)
    return msgspec.structs.replace(action, author=given.author or "operator", note=given.note or "")


def answer(act: Act, path: str, body: bytes) -> Response:
    """For a request that has shown the operator's credential."""
    if path == "/api/sign-in":
        return as_json({})
    action = _action(path, body, time.time())
    try:
        act(action)
    except UnknownSubjectError as error:
        raise RequestError(str(error), 404) from None
    return as_json(action)
