"""What a route takes and gives."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import msgspec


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


def failure(problem: str, status: int) -> Response:
    return as_json({"error": problem}, status)
