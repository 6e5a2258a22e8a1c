"""Recovers text and JSON from what small devices send."""

import codecs
import json
import re

import msgspec

from streamcast.decode.numbers import PRINTED_NAN
from streamcast.decode.readings import RefusedError

_decode_json = msgspec.json.Decoder().decode
_UNMARKED_UTF16 = re.compile(rb"(?:[\t\n\r -\xff]\0){2,}+(?:\0\0)*+")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1f\x7f]")
_LATIN1_UNITS = re.compile(rb"[\0-\x7f\xb0\xb2\xb3\xb5]*+")
# Strings are matched only to be stepped over; an unclosed one too, which keeps the search linear.
_STRING_OR_NAN = re.compile(rf'("(?:[^"\\]++|\\.)*+"?)|{PRINTED_NAN}', re.I | re.S)


def payload_text(payload: bytes) -> str:
    """The payload without byte order mark, padding, or what follows a C string's end."""
    if payload.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        payload = payload.decode("utf-16", "replace").encode()
    elif _UNMARKED_UTF16.fullmatch(payload):
        payload = payload.decode("utf-16-le").encode()
    head, _, tail = payload.removeprefix(codecs.BOM_UTF8).partition(b"\0")
    head = head.strip()
    if _CONTROL.search(head) or (not head and tail.strip(b"\0")):
        raise RefusedError("binary payload")
    try:
        return head.decode()
    except UnicodeDecodeError:
        if _LATIN1_UNITS.fullmatch(head):
            return head.decode("latin-1")
        if head.startswith((b"{", b"[")):
            # One badly encoded text field should not cost the readings beside it.
            return head.decode(errors="surrogateescape")
        raise RefusedError("binary payload") from None


def parse_json(text: str) -> object:
    """JSON, in which `nan` and `inf` may stand for numbers."""
    try:
        try:
            return _decode_json(text)
        except (msgspec.DecodeError, ValueError):
            return json.loads(_STRING_OR_NAN.sub(lambda found: found[1] or "NaN", text))
    except RecursionError:
        raise RefusedError("nested too deeply") from None
    except ValueError:
        raise RefusedError("malformed JSON") from None
