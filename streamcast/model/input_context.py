"""What the decoders and sources of one input share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from streamcast.model.input_warnings import InputWarnings
from streamcast.model.skips import Skips
from streamcast.model.stream_units import StreamUnits


@dataclass
class InputContext:
    """`skips` counts what could not be used, and `warnings` are about what was used, but perhaps wrongly."""

    skips: Skips = field(default_factory=Skips)
    warnings: InputWarnings = field(default_factory=InputWarnings)
    stream_units: StreamUnits = field(default_factory=StreamUnits)
    # If set, it is told the stream, asset, text and time of each text or boolean that gave no reading.
    on_text: Callable[[str, str, str, float | None], None] | None = None
