"""What each POST may say, and what is wrong with it in plain words."""

import re
from typing import Annotated, TypeAlias, TypeVar

import msgspec
from msgspec import UNSET, Meta, UnsetType

from streamcast.model.actions import Judgement
from streamcast.web.responses import RequestError
from streamcast.web.users import LONGEST_NAME

LONGEST_MAINTENANCE = 366 * 86_400

_Name: TypeAlias = Annotated[str, Meta(max_length=LONGEST_NAME)]
_Pattern: TypeAlias = Annotated[str, Meta(max_length=500)]
# Up to the year 3000.
_Time: TypeAlias = Annotated[float, Meta(ge=0, le=32_503_680_000)] | str


class Body(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    note: Annotated[str, Meta(max_length=2000)] | None = None
    author: _Name | None = None


class VerdictBody(Body, kw_only=True):
    verdict: Judgement | None
    replaces: Judgement | UnsetType | None = UNSET


class AssignBody(Body, kw_only=True):
    assignee: _Name | UnsetType | None = UNSET
    work_order: _Name | Annotated[int, Meta(ge=0, le=10**18)] | UnsetType | None = UNSET


class MaintenanceBody(Body, kw_only=True):
    asset: str
    seconds: Annotated[float, Meta(ge=0, le=LONGEST_MAINTENANCE)]
    relearn: bool = False


class RelearnBody(Body, kw_only=True):
    asset: str
    stream: str | None = None
    decline: bool = False


class PlanBody(Body, kw_only=True):
    match: _Pattern | Annotated[tuple[_Pattern, ...], Meta(min_length=1)]
    start: _Time
    end: _Time


_WANTED = {
    "note": "text of at most 2,000 characters",
    **dict.fromkeys(("author", "assignee", "work_order"), f"text of at most {LONGEST_NAME} characters"),
    **dict.fromkeys(("verdict", "replaces"), '"normal", "fault" or null'),
    **dict.fromkeys(("relearn", "decline"), "true or false"),
    **dict.fromkeys(("start", "end"), "a date such as 2027-08-02 06:00, or epoch seconds"),
    "asset": "a machine's full name",
    "stream": "a sensor's full name",
    "seconds": "a number from 0 up to 366 days; maintenance cannot end in the past, or over a year from now",
    "match": "a pattern of machines such as plant/#, or a list of them",
}

_Kind = TypeVar("_Kind", bound=Body)


def read_body(body: bytes, kind: type[_Kind]) -> _Kind:
    try:
        given = msgspec.json.decode(body.strip() or b"{}", type=dict[str, object])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise RequestError("the body must be a JSON object, in UTF-8") from None
    if unknown := [name for name in given if name not in kind.__struct_fields__]:
        raise RequestError(f"{unknown[0]!r} is no field here; there are {', '.join(kind.__struct_fields__)}")
    try:
        return msgspec.convert(given, kind)
    except msgspec.ValidationError as error:
        # The library ends its message with the field that is wrong or missing.
        field = re.findall(r"`(?:\$\.)?(\w+)(?:\[\d+\])?`$", str(error))[0]
        value = given.get(field)
        instead = f", not {value!r}" if isinstance(value, str) and len(value) < 30 else ""
        raise RequestError(f"{field} must be {_WANTED[field]}{instead}") from None
