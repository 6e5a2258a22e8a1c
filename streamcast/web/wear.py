"""A sensor's daily offsets from normal. They show slow wear, which single readings are too noisy for."""

import threading
from typing import NamedTuple

from streamcast.compiler.jit import Floats
from streamcast.detect.findings import days_beside_sisters, days_of, wear_drivers
from streamcast.engine.engine import Engine
from streamcast.fleet.members import Stream
from streamcast.web.documents import Departure, SisterDays, StreamDetail


class WearDays(NamedTuple):
    """`evidence` is 1 at the alert level."""

    departure: Departure
    evidence: Floats


class WearView:
    def __init__(self, lock: threading.Lock) -> None:
        self._lock = lock

    def days(self, engine: Engine, name: str) -> WearDays | None:
        with self._lock:
            stream = engine.fleet.streams.get(name)
            found = stream and days_of(engine.fleet.states.table["sensor"], stream.slot)
        if not found:
            return None
        return WearDays(
            Departure(
                found.times.tolist(),
                found.offsets.tolist(),
                found.usual,
                "sensors" if found.has_drivers else "days",
            ),
            found.evidence,
        )

    def describe(self, engine: Engine, detail: StreamDetail) -> WearDays | None:
        """Fill in a sensor's days, its drivers and its sisters."""
        days = self.days(engine, detail.stream)
        detail.departure = days.departure if days else None
        with self._lock:
            fleet = engine.fleet
            if days and (stream := fleet.streams.get(detail.stream)):
                slots = wear_drivers(
                    fleet.states.table["sensor"], engine.families.members(stream.asset), stream.slot
                )
                detail.drivers = [
                    each.display_name or each.plain_name for each in map(fleet.by_slot.__getitem__, slots)
                ]
                detail.sisters = _sisters(engine, stream)
        return days


def _sisters(engine: Engine, stream: Stream) -> list[SisterDays]:
    """The sensor's own machine first, and then each sister that has such a sensor."""
    assets, members = (
        [stream.asset, *engine.families.sisters(stream.asset)],
        engine.families.members(stream.asset),
    )
    found = days_beside_sisters(engine.fleet.states.table["sensor"], members, stream.slot)
    drawn = [
        SisterDays(asset.name, asset.display_name, times.tolist(), values.tolist())
        for asset, (times, values) in zip(assets, found, strict=False)
        if len(times)
    ]
    return drawn if len(drawn) > 1 and drawn[0].asset == stream.asset.name else []
