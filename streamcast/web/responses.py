"""What a route takes and gives."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias
from urllib.parse import quote

import msgspec

_LONGEST_FILE_NAME = 120


class Response(NamedTuple):
    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


Query: TypeAlias = Mapping[str, str]
Route: TypeAlias = Callable[[Query], Response]


class RequestError(Exception):
    """A request that cannot be served, and the status that says why."""

    def __init__(self, problem: str, status: int = 400) -> None:
        super().__init__(problem)
        self.status = status


def as_json(document: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(document), "application/json", status)


def as_csv(text: str, *name_parts: object) -> Response:
    """A download. Its name keeps only letters and digits, since any of its parts may be untrusted."""
    name = "_".join(re.sub(r"\W+", "-", str(each)).strip("-")[:_LONGEST_FILE_NAME] for each in name_parts)
    plain = name.encode("ascii", "replace").decode().replace("?", "-")
    disposition = f'attachment; filename="{plain}.csv"'
    if plain != name:
        disposition += f"; filename*=UTF-8''{quote(name)}.csv"
    headers = (("Content-Disposition", disposition),)
    return Response(text.encode(errors="replace"), "text/csv; charset=utf-8", headers=headers)


def probe_response(problem: str | None) -> Response:
    """The answer to a health check."""
    return Response(f"{problem or 'ok'}\n".encode(), status=503 if problem else 200)


def failure(problem: str, status: int) -> Response:
    return as_json({"error": problem}, status)
