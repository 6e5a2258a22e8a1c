"""Turns the POST routes into actions."""

import re
import secrets
import unicodedata
from collections.abc import Callable
from datetime import tzinfo
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from streamcast.config.maintenance import plant_time
from streamcast.config.streams import BadKeyError, Matching
from streamcast.host.clock import CLOCK
from streamcast.model import actions
from streamcast.model.actions import Action, ConflictError, UnknownSubjectError
from streamcast.web import bodies
from streamcast.web.bodies import LONGEST_MAINTENANCE, Body, read_body
from streamcast.web.responses import RequestError, Response, as_json

# Returns once the action is in force. Raises RefusedActionError, or RunError if it cannot be done now.
Act: TypeAlias = Callable[[Action], None]

_SUBJECT_PATH = re.compile(r"(/api/\w+)/([^/]+)/(\w+)")


def _assigned(value: str | int | UnsetType | None) -> str | None:
    """In a body, null clears a field. In the action, None leaves it alone."""
    return None if value is UNSET else "" if value is None else str(value).strip()


def _on_alert(alert: str, verb: str, body: bytes, now: float) -> tuple[Action, Body]:
    if verb == "verdict":
        judged = read_body(body, bodies.VerdictBody)
        verdict = actions.Verdict(alert, judged.verdict, time=now)
        return verdict if judged.replaces is UNSET else replace(
            verdict, replaces=judged.replaces or "none"
        ), judged
    if verb == "assign":
        owner = read_body(body, bodies.AssignBody)
        if owner.assignee is UNSET and owner.work_order is UNSET:
            raise RequestError("give an assignee, a work_order or both; null clears one")
        return actions.Assign(alert, _assigned(owner.assignee), _assigned(owner.work_order), time=now), owner
    given = read_body(body, Body)
    if verb == "ack":
        return actions.Acknowledge(alert, time=now), given
    if not (given.note or "").strip():
        raise RequestError("the note is empty")
    return actions.Note(alert, time=now), given


def _plan(given: bodies.PlanBody, zone: tzinfo, now: float) -> actions.Plan:
    try:
        patterns = Matching(match=(given.match,) if isinstance(given.match, str) else given.match).match
        start, end = (
            plant_time(key, value, zone) if isinstance(value, str) else value
            for key, value in (("start", given.start), ("end", given.end))
        )
    except BadKeyError as error:
        raise RequestError(f"{error.key}: {error}") from None
    if end <= max(start, now):
        raise RequestError("the end must be after the start" if end <= start else "the end is in the past")
    if end - start > LONGEST_MAINTENANCE:
        raise RequestError("maintenance can last 366 days at most")
    return actions.Plan(secrets.token_hex(4), patterns, start, end, time=now)


def _action(path: str, body: bytes, zone: tzinfo, now: float) -> tuple[Action, Body]:
    match found.groups() if (found := _SUBJECT_PATH.fullmatch(path)) else path:
        case "/api/alerts", alert, "ack" | "verdict" | "note" | "assign" as verb:
            return _on_alert(unquote(alert), verb, body, now)
        case "/api/maintenance":
            pause = read_body(body, bodies.MaintenanceBody)
            return actions.Maintenance(pause.asset, now + pause.seconds, pause.relearn, time=now), pause
        case "/api/relearn":
            repair = read_body(body, bodies.RelearnBody)
            if repair.decline and repair.stream:
                raise RequestError("a relearn is called off for the whole machine; name no sensor")
            if repair.decline:
                return actions.DeclineRelearn(repair.asset, time=now), repair
            return actions.Relearn(repair.asset, repair.stream, time=now), repair
        case "/api/calendar":
            planned = read_body(body, bodies.PlanBody)
            return _plan(planned, zone, now), planned
        case "/api/calendar", plan, "cancel":
            return actions.CancelPlan(unquote(plan), time=now), read_body(body, Body)
    raise RequestError("no action has this address", 404)


def _as_seen(name: str) -> str:
    """Without what a reader would not notice: letter case, spaces and invisible characters."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(each for each in plain if each.isprintable() and each != " ")


class ActionApi(NamedTuple):
    """Takes the requests of those who may act. A date that names no zone is in `zone`."""

    act: Act
    people: Callable[[], list[str]]
    zone: tzinfo

    def serve(self, name: str | None, path: str, body: bytes) -> Response:
        """`name` is None for the shared token."""
        if path == "/api/sign-in":
            return as_json({"name": name})
        action, given = _action(path, body, self.zone, CLOCK.now())
        author = name or self._shared_token_author((given.author or "").strip() or "operator")
        action = replace(action, author=author, signed_in=name is not None, note=given.note or "")
        try:
            self.act(action)
        except (UnknownSubjectError, ConflictError) as error:
            raise RequestError(str(error), 409 if isinstance(error, ConflictError) else 404) from None
        return as_json(action)

    def _shared_token_author(self, author: str) -> str:
        """The shared token must not pass for somebody who has a sign-in of their own."""
        is_taken = _as_seen(author) in map(_as_seen, self.people())
        return f"{author} (shared token)" if is_taken else author
