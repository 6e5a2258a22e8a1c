"""Alerts and a stream's past as CSV for a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TypeAlias

from streamcast.history.alert_log import LoggedAlert
from streamcast.history.past import Past
from streamcast.model.records import moment

_Cell: TypeAlias = str | float | datetime | None

# Without this mark Excel reads the file in the computer's own encoding.
_BYTE_ORDER_MARK = "\ufeff"
# A spreadsheet runs a cell that begins with one of these, or with its full-width form.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# And it makes a value of one like these, so that the name 007 would become 7, and SEP1 a day in September.
_MONTHS = "jan feb mar apr may jun jul aug sep sept oct nov dec january february march april june july"
_MONTHS += " august september october november december"
_MONTH = f"(?:{'|'.join(_MONTHS.split())})"
_VALUES = re.compile(
    rf"[($€£]*[\d.][\d\s.,:/%e+)$€£-]*(?:[ap]m)?|true|false|#n/a"
    rf"|{_MONTH}[\s./-]*\d[\d\s,./-]*|\d+[\s./-]*{_MONTH}[\d\s,./-]*",
    re.IGNORECASE,
)


def _written(cell: _Cell) -> str | float | None:
    if isinstance(cell, datetime):
        return cell.isoformat().replace("+00:00", "Z")
    if isinstance(cell, str) and cell:
        runs = cell.lstrip().startswith(_FORMULA_STARTS) or not cell[0].isprintable()
        return f"'{cell}" if runs or _VALUES.fullmatch(cell.strip()) else cell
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
        *(answer.verdict, answer.verdict_by or answer.author, answer.note),
        *(answer.acknowledged_by, answer.verdict_by, answer.author if answer.note else None),
        *(answer.assignee, answer.work_order, alert.asset_display_name, alert.display_name, alert.unit),
    )


def alerts_csv(alerts: Iterable[LoggedAlert]) -> str:
    """`author` follows `verdict`, so where there is one it names whoever gave it."""
    header = (
        "id,asset,stream,kind,severity,onset,time,resolved,reason,message,observed,normal,"
        "acknowledged,verdict,author,note,acknowledged_by,verdict_by,note_by,"
        "assignee,work_order,asset_display_name,display_name,unit"
    )
    return _csv(header, map(_alert_row, alerts))


def series_csv(
    name: str,
    past: Past,
    display_name: str | None = None,
    asset_display_name: str | None = None,
    unit: str | None = None,
    labels: Iterable[tuple[float, str]] = (),
) -> str:
    """A point has a `label` if all of its readings have that one."""
    header = (
        "stream,time,mean,low,high,normal_low,normal_high,"
        "mean_of_readings,mean_over_seconds,label,unit,asset_display_name,display_name"
    )
    names = dict(labels)
    named = [names.get(low) if low == high else None for low, high in zip(past.low, past.high, strict=True)]
    figures = past.mean, past.low, past.high, past.normal_low, past.normal_high, past.count, past.span
    rows = zip(past.time, *figures, named, strict=True)
    return _csv(
        header, ((name, moment(time), *row, unit, asset_display_name, display_name) for time, *row in rows)
    )
