"""How to read a flat object whose keys have been seen on its topic before."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Any

import msgspec
from msgspec.structs import astuple

from streamcast.decode.times import FIRST_SECOND, LAST_SECOND
from streamcast.model.samples import Sample

_Reading = Annotated[float, msgspec.Meta(gt=-1e300, lt=1e300)]
_Seconds = Annotated[float, msgspec.Meta(ge=FIRST_SECOND, lt=LAST_SECOND)]
_MOST_TYPED_KEYS = 32


class Shape(msgspec.Struct, gc=False):
    topic: str
    keys: list[str]
    time_key: str | None
    value_keys: list[str]
    streams: tuple[str, ...]
    others: list[tuple[str, object]]  # fields that are no readings, such as a unit
    # Whether a key such as `t` is the time depends on what it holds.
    time_in_doubt: bool
    # By key, the streams that have come as labels.
    label_streams: dict[str, str]
    # For an object of numbers alone, once nothing more is to be learned from its topic.
    typed: Callable[[bytes], Any] | None = None

    def has_same_others(self, fields: dict[str, object]) -> bool:
        for key, first in self.others:
            if type(field := fields[key]) is not type(first) or (type(field) is str and field != first):
                return False
        return True

    def settle(self) -> None:
        """Call after a message that fitted, and had its time in seconds or none."""
        if not (self.others or self.label_streams or self.time_in_doubt or len(self.keys) > _MOST_TYPED_KEYS):
            self.typed = _typed_decoder(tuple(self.value_keys), self.time_key)

    def read(self, payload: bytes, arrival: float) -> Sample | None:
        """In one step. None if the payload needs the general way, as the next is then taken to."""
        if self.typed is None:
            return None
        try:
            values = astuple(self.typed(payload))
        except (msgspec.DecodeError, RecursionError, ValueError):
            self.typed = None
            return None
        if self.time_key is None:
            return Sample(self.topic, self.streams, [*values], None, arrival)
        return Sample(self.topic, self.streams, [*values[:-1]], values[-1], arrival)


@lru_cache(256)
def _typed_decoder(value_keys: tuple[str, ...], time_key: str | None) -> Callable[[bytes], Any] | None:
    types = [(key, _Reading) for key in value_keys] + ([(time_key, _Seconds)] if time_key else [])
    try:
        struct = msgspec.defstruct(
            "Payload",
            [(f"field{place}", kind) for place, (_, kind) in enumerate(types)],
            rename={f"field{place}": key for place, (key, _) in enumerate(types)},
            forbid_unknown_fields=True,
            gc=False,
        )
    except ValueError:
        return None  # msgspec refuses some characters in a key.
    return msgspec.json.Decoder(struct).decode
