"""The simulated year as a plant's files: a historian's exports, a tag list and work orders."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby

from streamcast.plant.year import FAILURES, START, STEP, STEPS, Year

_HEADINGS = (
    "Description",
    "Machine",
    "Asset display name",
    "Type",
    "Unit",
    "Role",
    "Running when",
    "Inputs",
    "High limit",
)
# The historian was down.
_LOST_DAYS = (112.3, 114.8)


def _time(day: float) -> str:
    return f"{START + timedelta(days=day):%Y-%m-%d %H:%M}"


def year_tables(seed: int) -> Iterator[tuple[str, list[list[str]]]]:
    """Each file's name and rows."""
    tags = Year(seed).tags
    yield "tags.csv", [["Tag", *_HEADINGS], *([t.name, *(t.row.get(h, "") for h in _HEADINGS)] for t in tags)]
    orders = [
        [str(40_211 + 37 * number), each.machine, _time(each.day), _time(each.repaired), each.text]
        for number, each in enumerate(FAILURES)
    ]
    yield "work-orders.csv", [["Order", "Machine", "Failed", "Repaired", "Text"], *orders]
    days = (step * STEP / timedelta(days=1) for step in range(STEPS))
    readings = zip(days, *(each.values.tolist() for each in tags), strict=True)
    rows = (
        [_time(day), *map(str, cells)] for day, *cells in readings if not _LOST_DAYS[0] < day < _LOST_DAYS[1]
    )
    for month, its_rows in groupby(rows, key=lambda row: row[0][:7]):
        yield f"exports/{month}.csv", [["Time", *(each.name for each in tags)], *its_rows]
