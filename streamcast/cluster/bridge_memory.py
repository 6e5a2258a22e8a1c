"""What a bridge needs again after a restart to read payloads as before: Sparkplug births, and units."""

import time
from pathlib import Path

from streamcast.decode.sparkplug.decoder import SparkplugDecoder
from streamcast.model.errors import RunError
from streamcast.model.stream_units import StreamUnits
from streamcast.state.folder import kept_file, write_whole

_BIRTHS, _UNITS = "births", "units"
# While a fleet is being discovered, every batch brings new units.
_UNITS_SECONDS = 1


class BridgeMemory:
    def __init__(self, folder: Path, sparkplug: SparkplugDecoder, units: StreamUnits) -> None:
        self._folder, self._sparkplug, self._units = folder, sparkplug, units
        self._births_revision = self._units_revision = 0
        self._units_due = 0.0

    def restore(self) -> None:
        for name, restore in ((_BIRTHS, self._sparkplug.restore), (_UNITS, self._units.restore)):
            if content := kept_file(self._folder / name):
                try:
                    restore(content)
                except ValueError as error:
                    raise RunError(f"cannot use the {name} in {self._folder}: {error}") from None

    def save(self, *, final: bool = False) -> None:
        if final or self._sparkplug.revision != self._births_revision:
            write_whole(self._folder / _BIRTHS, self._sparkplug.snapshot(final=final))
            self._births_revision = self._sparkplug.revision
        if self._units.revision != self._units_revision and (final or time.monotonic() >= self._units_due):
            write_whole(self._folder / _UNITS, self._units.snapshot())
            self._units_revision, self._units_due = self._units.revision, time.monotonic() + _UNITS_SECONDS
