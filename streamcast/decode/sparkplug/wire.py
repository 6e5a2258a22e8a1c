"""The protobuf wire format, with no knowledge of any schema."""

from collections.abc import Iterator

VARINT, FIXED64, DELIMITED, FIXED32 = 0, 1, 2, 5

_FIXED_SIZES = {FIXED64: 8, FIXED32: 4}
_UINT64 = (1 << 64) - 1


class MalformedError(ValueError):
    """The bytes are not a message that can be read."""


def tag(number: int, wire_type: int) -> int:
    return number << 3 | wire_type


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    for byte in data[at : at + 10]:
        value |= (byte & 0x7F) << shift
        at += 1
        if byte < 0x80:
            return value & _UINT64, at
        shift += 7
    raise MalformedError("an integer does not end")


def fields(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each field's tag, then its value: the integer for a varint, the bytes for any other."""
    at, size = 0, len(data)
    while at < size:
        key, at = (data[at], at + 1) if data[at] < 0x80 else _read_varint(data, at)
        wire_type = key & 7
        if key >> 3 == 0:
            raise MalformedError("no field has the number 0")
        if wire_type == VARINT:
            number, at = _read_varint(data, at)
            yield key, number, b""
            continue
        if wire_type == DELIMITED:
            length, at = _read_varint(data, at)
        elif not (length := _FIXED_SIZES.get(wire_type, 0)):
            raise MalformedError("unknown wire type")
        if at + length > size:
            raise MalformedError("a field is cut short")
        yield key, 0, data[at : at + length]
        at += length


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value >= 0x80:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])


def encode_field(key: int, value: int | bytes) -> bytes:
    """A varint or length-delimited field."""
    return _varint(key) + (_varint(value) if isinstance(value, int) else _varint(len(value)) + value)
