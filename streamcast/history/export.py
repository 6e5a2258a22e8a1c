"""Alerts and a stream's past as CSV for a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TypeAlias

from streamcast.history.alert_log import LoggedAlert
from streamcast.history.past import Past
from streamcast.records import moment

_Cell: TypeAlias = str | float | datetime | None

# Without this mark Excel reads the file in the computer's own encoding.
_BYTE_ORDER_MARK = "\ufeff"
# A spreadsheet runs a cell that begins with one of these, or with its full-width form.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# And it makes a number or a date of one like this, so that the name 007 would become 7.
_FIGURES = re.compile(r"[\d.][\d\s.,:/%eE+-]*")


def _written(cell: _Cell) -> str | float | None:
    if isinstance(cell, datetime):
        return cell.isoformat().replace("+00:00", "Z")
    if isinstance(cell, str) and cell:
        runs = cell.lstrip().startswith(_FORMULA_STARTS) or not cell[0].isprintable()
        return f"'{cell}" if runs or _FIGURES.fullmatch(cell) else cell
    return cell


def _csv(header: str, rows: Iterable[Sequence[_Cell]]) -> str:
    text = io.StringIO(f"{_BYTE_ORDER_MARK}{header}\r\n", newline="")
    text.seek(0, io.SEEK_END)
    # All text is quoted, since some spreadsheets also split at semicolons and tabs.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_written, row) for row in rows)
    return text.getvalue()


def _alert_row(logged: LoggedAlert) -> Sequence[_Cell]:
    alert, resolved, answer = logged.firing, logged.resolved, logged.answer
    return (
        *(alert.id, alert.asset, alert.stream, alert.kind, alert.severity, alert.onset, alert.time),
        *((resolved.time, resolved.reason) if resolved else (None, None)),
        *(alert.message, alert.observed, alert.normal),
        None if answer.acknowledged is None else moment(answer.acknowledged),
        *(answer.verdict, answer.author, answer.note),
    )


def alerts_csv(alerts: Iterable[LoggedAlert]) -> str:
    header = "id,asset,stream,kind,severity,onset,time,resolved,reason,message,observed,normal,"
    return _csv(f"{header}acknowledged,verdict,author,note", map(_alert_row, alerts))


def series_csv(name: str, past: Past) -> str:
    rows = zip(past.time, past.mean, past.low, past.high, past.normal_low, past.normal_high, strict=True)
    header = "stream,time,mean,low,high,normal_low,normal_high"
    return _csv(header, ((name, moment(time), *values) for time, *values in rows))
