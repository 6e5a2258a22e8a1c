"""A sample as a Kafka message. It carries its arrival time, so every worker sees the same input."""

import sys
from collections.abc import Callable
from typing import Annotated, TypeAlias

import msgspec
from msgspec import Meta
from msgspec.structs import astuple

from streamcast.model.samples import Sample

_FORMAT = 1
# A worker that knows nothing of copies skips these, instead of watching their streams a second time.
_COPY_FORMAT = 2

_Finite: TypeAlias = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
_Time: TypeAlias = Annotated[float, Meta(ge=0, le=1e11)]
_Name: TypeAlias = Annotated[str, Meta(min_length=1)]


class _Message(msgspec.Struct, tag=_FORMAT, array_like=True, gc=False):
    asset: _Name
    streams: Annotated[tuple[_Name, ...], Meta(min_length=1)]
    values: list[_Finite]
    time: _Time | None
    arrival: _Time
    labels: dict[_Name, str] | None = None
    retained: bool = False


class _Copy(_Message, tag=_COPY_FORMAT):
    pass


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Message).decode
_decode_copy = msgspec.msgpack.Decoder(_Copy).decode


def pack(sample: Sample) -> bytes:
    return _pack(_FORMAT, sample)


def pack_copy(sample: Sample) -> bytes:
    """For the partitions that only read these streams, as `inputs`."""
    return _pack(_COPY_FORMAT, sample)


def _pack(tag: int, sample: Sample) -> bytes:
    fields = tag, sample.asset, sample.streams, sample.values, sample.time, sample.arrival
    return _encode((*fields, sample.labels, sample.retained) if sample.labels or sample.retained else fields)


def unpack(value: bytes) -> Sample | None:
    """None for whatever else was written to the topic; the kernels trust their input."""
    return _unpack(value, _decode)


def unpack_copy(value: bytes) -> Sample | None:
    return _unpack(value, _decode_copy)


def _unpack(value: bytes, decode: Callable[[bytes], _Message]) -> Sample | None:
    try:
        message = decode(value)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    count = len(message.streams)
    if len(message.values) != count or (count > 1 and len(set(message.streams)) != count):
        return None
    if message.labels and not message.labels.keys() <= set(message.streams):
        return None
    return Sample(*astuple(message))
