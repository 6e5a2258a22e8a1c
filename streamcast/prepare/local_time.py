"""The plant's offset from UTC at any time, as a table that kernels can read."""

from datetime import UTC, datetime, tzinfo
from functools import cache
from typing import Annotated

from streamcast.compiler.jit import Array, State, kernel

_MOST_CHANGES = 512
_LAST_YEAR = 2120
# No zone has changed its offset and back within this long.
_PROBE = 14 * 86_400


class Zone(State):
    count: int
    starts: Annotated[Array[float], _MOST_CHANGES]
    offsets: Annotated[Array[float], _MOST_CHANGES]


def _offset(zone: tzinfo, time: int) -> float:
    offset = datetime.fromtimestamp(time, zone).utcoffset()
    return offset.total_seconds() if offset else 0.0


@cache
def _changes(zone: tzinfo) -> list[tuple[int, float]]:
    changes = [(0, _offset(zone, 86_400))]
    end = 0 if zone is UTC else int(datetime(_LAST_YEAR, 1, 1, tzinfo=UTC).timestamp())
    for after in range(2 * _PROBE, end, _PROBE):
        if (offset := _offset(zone, after)) != changes[-1][1]:
            before = after - _PROBE
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (before, middle) if _offset(zone, middle) == offset else (middle, after)
            changes.append((after, offset))
    return changes[:_MOST_CHANGES]


def fill_zone(table: Zone, zone: tzinfo) -> None:
    starts, offsets = table.starts, table.offsets
    for index, (start, offset) in enumerate(_changes(zone)):
        starts[index], offsets[index] = start, offset
    table.count = len(_changes(zone))


@kernel
def offset_at(table: Zone, time: float) -> float:
    low, high = 0, table.count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table.starts[middle] <= time else (low, middle)
    return table.offsets[low]
