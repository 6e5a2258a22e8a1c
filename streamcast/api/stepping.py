"""An engine for evenly spaced rows that can try readings out without learning them."""

import math
from collections.abc import Mapping
from typing import Any

import msgspec

from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, AssetSnapshot, restore_asset, snapshot_asset
from streamcast.model.records import Forecast
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

_ASSET = "rows"


class Stepper:
    """One asset, whose rows count as a second apart."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._engine = Engine(config, ("forecast",), Skips())
        self._rows = 0
        self._spare: Stepper | None = None

    def step(self, values: Mapping[str, float]) -> list[Forecast]:
        """Learn one row. Values that are not finite are left out."""
        usable = {name: value for name, value in values.items() if math.isfinite(value)}
        self._rows += 1
        sample = Sample(_ASSET, tuple(usable), list(usable.values()), self._rows, self._rows)
        return [each for each in self._engine.feed([sample] if usable else []) if isinstance(each, Forecast)]

    def fork(self) -> "Stepper":
        """A copy to try things on. It lasts until the next is asked for."""
        self._spare = self._spare or Stepper(self._config)
        self._spare._take_over(self._snapshots(), LAYOUTS, self._rows)
        return self._spare

    def _snapshots(self) -> list[AssetSnapshot]:
        fleet = self._engine.fleet
        return [snapshot_asset(fleet, asset) for asset in fleet.assets.values()]

    def _take_over(self, snapshots: list[AssetSnapshot], layouts: bytes, rows: int) -> None:
        self._engine.forget(list(self._engine.fleet.streams))
        for saved in snapshots:
            restore_asset(self._engine.fleet, saved, layouts)
        self._rows = rows

    # river's users copy and store their models, and the engine's memory maps allow neither.
    def __getstate__(self) -> tuple[Any, ...]:
        return self._config, msgspec.msgpack.encode(self._snapshots()), LAYOUTS, self._rows

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        config, snapshots, layouts, rows = state
        Stepper.__init__(self, config)
        self._take_over(msgspec.msgpack.decode(snapshots, type=list[AssetSnapshot]), layouts, rows)
