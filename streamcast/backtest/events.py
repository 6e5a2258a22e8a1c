"""Reads a table of failures and repairs, as a maintenance system exports it."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

from streamcast.config.input import InputSettings
from streamcast.config.sheets import read_sheet
from streamcast.decode.names import words
from streamcast.decode.tables.conventions import SPREADSHEET_EPOCH
from streamcast.decode.tables.dates import is_time_of_day, possible_orders, read_compact, read_date
from streamcast.decode.tables.timing import FIRST_SERIAL, LAST_SERIAL
from streamcast.decode.tables.zones import split_zone, stated_zone, zone_named
from streamcast.decode.times import LAST_SECOND, parse_time
from streamcast.model.errors import ConfigError
from streamcast.model.quoting import all_shown, shown

log = logging.getLogger(__name__)

# What each column may be headed, best first. The short forms are SAP's and Maximo's.
_HEADINGS = {
    "machine": "machine, asset, equipment, functional location, assetnum",
    "failed": "failed, failure, malfunction start, malfunct start, breakdown, "
    "time, date, timestamp, reported, reportdate",
    "repaired": "repaired, repair, malfunction end, malfunct end, restored, "
    "completed, actual finish, actfinish",
    "text": "text, description, short text, problem, comment",
}
# As in "Failed on" or "Machine ID".
_FILLERS = {"at", "on", "of", "date", "time", "name", "id", "no", "number", "utc", "local"}
_NOTHING = {"", "-", "--", "n/a", "null", "none", "open", "00.00.0000", "0000-00-00"}


class When(NamedTuple):
    """For a date with no time of day, the start and the end of that day. Otherwise both are its time."""

    earliest: float
    latest: float


@dataclass(frozen=True)
class Event:
    row: int
    machine: str
    failed: When | None
    repaired: When | None
    text: str
    # Why one of its dates could not be read.
    problem: str = ""


def _rank(heading: str | float, column: str) -> int | None:
    """How well a heading names a column; 0 is best."""
    given = words(re.sub(r"[(\[].*[)\]]", "", str(heading)))
    for rank, name in enumerate(_HEADINGS[column].split(", ")):
        wanted = name.split()
        if given == wanted:
            return 2 * rank
        if [each for each in given if each not in _FILLERS] == wanted or (
            name == "date" and name in given and set(given) <= _FILLERS
        ):
            return 2 * rank + 1
    return None


def _candidates(headings: Sequence[str | float], column: str) -> list[int]:
    ranks = {place: _rank(each, column) for place, each in enumerate(headings)}
    return sorted((place for place, rank in ranks.items() if rank is not None), key=lambda at: ranks[at] or 0)


def _known(row: Sequence[str | float]) -> int:
    return sum(bool(_candidates(row, column)) for column in _HEADINGS)


def _text(cell: str | float) -> str:
    return " ".join(cell.replace("\u200b", "").split()) if isinstance(cell, str) else f"{cell:.15g}"


class _Table:
    def __init__(self, path: Path, settings: InputSettings) -> None:
        sheet = read_sheet(path, settings.encoding, _known)
        start = sheet.heading or 0
        self.headings = [_text(each) for each in sheet.rows[start]] if sheet.rows else []
        self.rows = {
            number: cells + [""] * (len(self.headings) - len(cells))
            for number, row in enumerate(sheet.rows[start + 1 :], start + 2)
            if any(cells := [_text(each) for each in row]) and cells != self.headings
        }
        self.columns = {column: self._find(column) for column in _HEADINGS}
        if missing := [each for each in ("machine", "failed") if not self.columns[each]]:
            raise ConfigError(
                f"{path} has no column {' or '.join(map(repr, missing))}; its headings are "
                f"{all_shown(self.headings, 20) or 'missing'}. Head the columns machine and failed, "
                "and perhaps repaired and text"
            )
        used = {place for places in self.columns.values() for place in places}
        if ignored := [each for place, each in enumerate(self.headings) if each and place not in used]:
            log.info("%s: ignored the column(s) %s", path, all_shown(ignored, 30))
        if not self.rows:
            log.warning("warning: %s has headings, but no events under them", path)
        if sheet.passed_over:
            log.warning("warning: %s: passed over the sheet(s) %s", path, all_shown(sheet.passed_over))
        for column, places in self.columns.items():
            if places and words(heading := self.headings[places[0]]) not in ([column], ["time"]):
                log.info("%s: read %s as %s", path, shown(heading), column)

    def cell(self, number: int, column: str) -> str:
        cells = [self.rows[number][place] for place in self.columns[column]]
        return "" if not cells or cells[0].lower() in _NOTHING else " ".join(cells).strip()

    def _is_clock(self, place: int) -> bool:
        cells = [row[place] for row in self.rows.values() if place < len(row) and row[place]]
        return bool(cells) and all(map(is_time_of_day, cells))

    def _find(self, column: str) -> list[int]:
        """A date may have its time of day in a column of its own."""
        places = _candidates(self.headings, column)
        if column in ("machine", "text"):
            return places[:1]
        dates = [each for each in places if not self._is_clock(each)][:1]
        beside = [each + 1 for each in dates if each + 1 < len(self.headings)]
        clocks = [each for each in beside + places if self._is_clock(each) and "time" in self._named(each)]
        has_clock = any(":" in row[each] for each in dates for row in self.rows.values())
        return dates + clocks[:1] if dates and not has_clock else dates

    def _named(self, place: int) -> list[str]:
        return ["time" if each in ("t", "zeit", "uhrzeit") else each for each in words(self.headings[place])]


def _date_order(table: _Table, path: Path, setting: str) -> str:
    """The table's own dates beat --date-order, which may be meant for the recordings."""
    cells = [(number, table.cell(number, each)) for number in table.rows for each in ("failed", "repaired")]
    found = [(number, cell, orders) for number, cell in cells if (orders := possible_orders(cell))]
    if setting == "ymd":
        return setting
    settled = {orders[0]: f"{shown(cell)} in row {row}" for row, cell, orders in found if len(orders) == 1}
    if len(settled) > 1:
        raise ConfigError(
            f"{path}: {settled['dmy']} has the day first, but {settled['mdy']} the month; "
            "write all dates one way, such as 2026-03-04"
        )
    if settled or setting != "auto":
        return next(iter(settled), setting)
    for number, cell, _ in found:
        if read_date(cell, "dmy") != read_date(cell, "mdy"):
            raise ConfigError(
                f"{path}, row {number}: {shown(cell)} may have the day or the month first; "
                "add --date-order dmy or --date-order mdy"
            )
    return "dmy"


def _when(cell: str, order: str, zone: tzinfo) -> When | None:
    moment = read_compact(cell)
    if not moment and re.fullmatch(r"\d+([.,]\d+)?", cell):
        if not FIRST_SERIAL < (number := float(cell.replace(",", "."))) < LAST_SERIAL:
            return When(time, time) if (time := parse_time(number)) else None
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    if not (moment := moment or read_date(cell, order)) or not 1970 < moment.year < 2200:
        return None
    # A spreadsheet writes a date alone as midnight.
    is_day = not moment.tzinfo and (moment.hour, moment.minute, moment.second) == (0, 0, 0)
    if name := split_zone(cell)[1]:
        zone = zone_named(name, moment.year, zone) or zone
    moment = moment.replace(tzinfo=moment.tzinfo or zone)
    return When(moment.timestamp(), min((moment + timedelta(days=is_day)).timestamp(), LAST_SECOND))


def read_events(path: Path, settings: InputSettings) -> Iterator[Event]:
    """Raises ConfigError if the table as a whole cannot be understood."""
    table = _Table(path, settings)
    order, local = _date_order(table, path, settings.date_order), settings.zone()
    zones = {
        column: stated_zone(table.headings[places[0]], datetime.now().year, local)[1] or local
        for column in ("failed", "repaired")
        if (places := table.columns[column])
    }
    for number in table.rows:
        cells = {column: cell for column in zones if (cell := table.cell(number, column))}
        times = {column: _when(cell, order, zones[column]) for column, cell in cells.items()}
        unread = [f"{shown(cells[column])} is not a date" for column, time in times.items() if not time]
        machine, text = (
            " ".join(table.rows[number][at] for at in table.columns[c]) for c in ("machine", "text")
        )
        yield Event(number, machine, times.get("failed"), times.get("repaired"), text, " and ".join(unread))
