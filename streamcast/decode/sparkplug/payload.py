"""The parts of a Sparkplug payload that bear on readings."""

import struct
import zlib
from collections.abc import Iterator
from itertools import count

import msgspec

from streamcast.decode.sparkplug.wire import (
    DELIMITED,
    FIXED32,
    FIXED64,
    VARINT,
    MalformedError,
    encode_field,
    fields,
    tag,
)

MAX_DEPTH = 16
# An empty metric is two bytes on the wire and over a hundred here, so size alone is no bound.
MAX_METRICS = 100_000
_MAX_INFLATED = 4 << 20
_COMPRESSED = b"SPBV1.0_COMPRESSED"
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_GOOD_QUALITY = 192
_BOOLEAN_TYPE = 11

# Payload; a template keeps its members under the same tag as a payload its metrics.
_SENT, _METRICS, _UUID, _BODY = tag(1, VARINT), tag(2, DELIMITED), tag(4, DELIMITED), tag(5, DELIMITED)
_SEQ, _IS_DEFINITION = tag(3, VARINT), tag(5, VARINT)
# Metric.
_NAME, _ALIAS, _TIMESTAMP, _DATATYPE = tag(1, DELIMITED), tag(2, VARINT), tag(3, VARINT), tag(4, VARINT)
_IS_HISTORICAL, _IS_NULL, _PROPERTIES = tag(5, VARINT), tag(7, VARINT), tag(9, DELIMITED)
_INT, _LONG, _FLOAT, _DOUBLE = tag(10, VARINT), tag(11, VARINT), tag(12, FIXED32), tag(13, FIXED64)
_BOOLEAN, _STRING = tag(14, VARINT), tag(15, DELIMITED)
_BYTES, _TEMPLATE = tag(16, DELIMITED), tag(18, DELIMITED)
# PropertySet and PropertyValue.
_KEYS, _VALUES = tag(1, DELIMITED), tag(2, DELIMITED)
_PROPERTY_INTEGERS = (tag(3, VARINT), tag(4, VARINT))
_PROPERTY_STRING = tag(8, DELIMITED)


class Metric(msgspec.Struct):
    """An integer `value` is as it was on the wire: its sign depends on the datatype."""

    name: str = ""
    alias: int | None = None
    timestamp: int | None = None
    datatype: int = 0
    value: int | float | str | None = None
    # Of an array, or of other bytes.
    size: int = 0
    is_historical: bool = False
    is_null: bool = False
    is_good: bool = True
    is_definition: bool = False
    is_too_deep: bool = False
    unit: str = ""
    members: "list[Metric] | None" = None


class Payload(msgspec.Struct):
    timestamp: int | None = None
    metrics: list[Metric] = []
    seq: int | None = None


def parse_payload(data: bytes, *, inflated: bool = False) -> Payload:
    """Raises MalformedError."""
    payload, uuid, body = Payload(), b"", b""
    tally = count(1)
    for key, number, content in fields(data):
        if key == _METRICS:
            payload.metrics.append(_metric(content, 0, tally))
        elif key == _SENT:
            payload.timestamp = number
        elif key == _SEQ:
            payload.seq = number
        elif key == _UUID:
            uuid = content
        elif key == _BODY:
            body = content
    if uuid != _COMPRESSED:
        return payload
    if inflated:
        raise MalformedError("compressed twice")
    inner = parse_payload(_inflate(body), inflated=True)
    inner.seq = payload.seq if inner.seq is None else inner.seq
    return inner


def rebirth_command(milliseconds: int) -> bytes:
    """The NCMD payload that asks a node to publish its births again."""
    metric = (_NAME, b"Node Control/Rebirth"), (_TIMESTAMP, milliseconds), (_DATATYPE, _BOOLEAN_TYPE)
    encoded = b"".join(encode_field(*field) for field in metric) + encode_field(_BOOLEAN, 1)
    return encode_field(_SENT, milliseconds) + encode_field(_METRICS, encoded)


def _inflate(body: bytes) -> bytes:
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        data = inflater.decompress(body, _MAX_INFLATED)
    except zlib.error as error:
        raise MalformedError(str(error)) from None
    if not inflater.eof:
        raise MalformedError("the compressed body is cut short or too large")
    return data


def _metric(data: bytes, depth: int, tally: Iterator[int]) -> Metric:
    if next(tally) > MAX_METRICS:
        raise MalformedError("too many metrics")
    metric = Metric()
    for key, number, content in fields(data):
        if key == _ALIAS:
            metric.alias = number
        elif key == _TIMESTAMP:
            metric.timestamp = number
        elif key == _DOUBLE:
            (metric.value,) = struct.unpack("<d", content)
        elif key == _FLOAT:
            (metric.value,) = struct.unpack("<f", content)
        elif key in (_INT, _LONG):
            metric.value = number
        elif key == _BOOLEAN:
            metric.value = bool(number)
        elif key == _STRING:
            metric.value = content.decode("utf-8", "surrogateescape")
        elif key == _BYTES:
            metric.size = len(content)
        elif key == _NAME:
            metric.name = content.decode("utf-8", "surrogateescape")
        elif key == _DATATYPE:
            metric.datatype = number
        elif key == _IS_HISTORICAL:
            metric.is_historical = bool(number)
        elif key == _IS_NULL:
            metric.is_null = bool(number)
        elif key == _PROPERTIES:
            _read_properties(content, metric)
        elif key == _TEMPLATE:
            _read_template(content, metric, depth + 1, tally)
    return metric


def _read_template(data: bytes, metric: Metric, depth: int, tally: Iterator[int]) -> None:
    metric.members = []
    metric.is_too_deep = depth > MAX_DEPTH
    for key, number, content in () if metric.is_too_deep else fields(data):
        if key == _METRICS:
            metric.members.append(_metric(content, depth, tally))
        elif key == _IS_DEFINITION:
            metric.is_definition = bool(number)


def _read_properties(properties: bytes, metric: Metric) -> None:
    parts = list(fields(properties))
    names = (content for key, _, content in parts if key == _KEYS)
    values = (content for key, _, content in parts if key == _VALUES)
    for name, value in zip(names, values, strict=False):
        for key, number, content in fields(value) if name in (b"Quality", b"engUnit") else ():
            if name == b"Quality" and key in _PROPERTY_INTEGERS:
                metric.is_good &= number == _GOOD_QUALITY
            elif name == b"engUnit" and key == _PROPERTY_STRING:
                metric.unit = content.decode(errors="replace")
