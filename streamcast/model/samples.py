"""What sources hand to decoders, and decoders to the engine."""

from collections.abc import Sequence
from typing import TypeAlias

import msgspec

# Of Sparkplug B topics, and of the streams that come from them.
SPARKPLUG_PREFIX = "spBv1.0/"
# Some brokers keep each birth, retained, under this and its own topic.
CERTIFICATE_PREFIX = "$sparkplug/certificates/"
# Goes before the topic of a message that the broker had kept. No MQTT topic holds a NUL.
RETAINED = "\0"

# Topic, payload and arrival time. A plain tuple, because one is made for every message.
Message: TypeAlias = tuple[str, bytes, float]

# Readings are modelled as if no larger than this, so that squares and sums stay finite.
LARGEST = 1e150

# Stands in `Sample.values` for a reading that is a label. Finite, as every value is.
LABEL_PLACEHOLDER = 0.0


class Sample(msgspec.Struct, gc=False, array_like=True):
    """The readings that one asset reported for one instant; a stream appears at most once.

    Times are epoch seconds. `time` is None when the payload carried no usable time.
    `labels` has the text of each stream whose reading is a label, such as RUNNING, and not a number.
    A `retained` sample was kept by the broker, and may be of any age.
    """

    asset: str
    streams: tuple[str, ...]
    values: Sequence[float]
    time: float | None
    arrival: float
    labels: dict[str, str] | None = None
    retained: bool = False

    def only(self, positions: Sequence[int]) -> "Sample":
        """The same instant, with some of its readings."""
        streams, values = tuple(self.streams[i] for i in positions), [self.values[i] for i in positions]
        labels = self.labels and {name: self.labels[name] for name in streams if name in self.labels}
        return Sample(self.asset, streams, values, self.time, self.arrival, labels or None, self.retained)

    def renamed(self, asset: str, streams: tuple[str, ...]) -> "Sample":
        """The same readings under other names, given in the order of `streams`."""
        new_names = zip(self.streams, streams, strict=True)
        labels = self.labels and {new: self.labels[old] for old, new in new_names if old in self.labels}
        return Sample(asset, streams, self.values, self.time, self.arrival, labels, self.retained)
