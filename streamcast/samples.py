"""What sources hand to decoders, and decoders to the engine."""

from collections.abc import Sequence
from typing import TypeAlias

import msgspec

# Topic, payload and arrival time. A plain tuple, because one is made for every message.
Message: TypeAlias = tuple[str, bytes, float]


class Sample(msgspec.Struct, gc=False):
    """The readings that one asset reported for one instant; a stream appears at most once.

    Times are epoch seconds. `time` is None when the payload carried no usable time.
    """

    asset: str
    streams: tuple[str, ...]
    values: Sequence[float]
    time: float | None
    arrival: float
