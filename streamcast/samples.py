"""What sources hand to decoders, and decoders to the engine."""

from collections.abc import Sequence
from typing import TypeAlias

import msgspec

# Of Sparkplug B topics, and of the streams that come from them.
SPARKPLUG_PREFIX = "spBv1.0/"
# Some brokers keep each birth, retained, under this and its own topic.
CERTIFICATE_PREFIX = "$sparkplug/certificates/"

# Topic, payload and arrival time. A plain tuple, because one is made for every message.
Message: TypeAlias = tuple[str, bytes, float]

# Readings are modelled as if no larger than this, so that squares and sums stay finite.
LARGEST = 1e150


class Sample(msgspec.Struct, gc=False, array_like=True):
    """The readings that one asset reported for one instant; a stream appears at most once.

    Times are epoch seconds. `time` is None when the payload carried no usable time.
    """

    asset: str
    streams: tuple[str, ...]
    values: Sequence[float]
    time: float | None
    arrival: float

    def only(self, positions: Sequence[int]) -> "Sample":
        """The same instant, with some of its readings."""
        streams, values = tuple(self.streams[i] for i in positions), [self.values[i] for i in positions]
        return Sample(self.asset, streams, values, self.time, self.arrival)
