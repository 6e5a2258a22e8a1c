"""Bounds on what untrusted input may cost."""

from typing import Annotated

from msgspec import Meta

from streamcast.config.streams import Section


class Limits(Section, frozen=True, kw_only=True):
    payload_bytes: Annotated[int, Meta(ge=1)] = 1 << 20
    # Payloads are walked by recursion, which must stay well inside Python's own limit.
    nesting: Annotated[int, Meta(ge=1, le=200)] = 32
    fields: Annotated[int, Meta(ge=1)] = 10_000
    name_length: Annotated[int, Meta(ge=1, le=65_535)] = 1024
