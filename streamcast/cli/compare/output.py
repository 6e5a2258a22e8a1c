"""A comparison as a table for a person, or as CSV or JSON for a program."""

import csv
import io
import json
from collections import Counter

from streamcast.analysis.comparison import Comparison, Score
from streamcast.cli.compare.advice import config_lines
from streamcast.cli.compare.wins import where_they_win
from streamcast.model.quoting import counted
from streamcast.sinks.text import printable

_FIELDS = ("method", "readings", "rmse", "mae", "smape", "relative", "microseconds")
_HEADINGS = ["method", "RMSE", "MAE", "sMAPE", "vs naive", "time/reading"]


def _fields(score: Score) -> dict[str, object]:
    return {name: getattr(score, name) for name in _FIELDS}


def _cells(score: Score) -> list[str]:
    return [
        printable(score.method),
        f"{score.rmse:.5g}",
        f"{score.mae:.5g}",
        f"{score.smape:.2f}%",
        "-" if score.relative is None else format(score.relative, ".3f" if score.relative < 1e4 else ".2g"),
        f"{score.microseconds:,.0f} us",
    ]


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]


def as_table(comparison: Comparison) -> str:
    streams, scored = comparison.streams, counted(comparison.overall[0].readings, "reading")
    rows = [_HEADINGS, *map(_cells, comparison.overall)]
    title = f"{printable(next(iter(streams)))}: {scored} scored"
    if len(streams) > 1:
        title = f"Means over {len(streams):,} streams: {scored} scored"
        wins = Counter(best.method for best, *_ in streams.values() if best.relative is not None)
        column = ["best on", *(str(wins[each.method]) for each in comparison.overall)]
        rows = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
    return "\n".join([title, "", *_aligned(rows), "", *where_they_win(comparison), config_lines(comparison)])


def _as_plain_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_csv(comparison: Comparison) -> str:
    text = io.StringIO()
    text.write(",".join(("stream", *_FIELDS)) + "\n")
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        map(_as_plain_text, (name, *_fields(score).values()))
        for name, scores in comparison.streams.items()
        for score in scores
    )
    return text.getvalue()


def as_json(comparison: Comparison) -> str:
    document = {
        "winner": comparison.overall[0].method,
        "overall": list(map(_fields, comparison.overall)),
        "streams": {name: list(map(_fields, scores)) for name, scores in comparison.streams.items()},
        "config": config_lines(comparison),
    }
    return json.dumps(document, allow_nan=False) + "\n"


WRITERS = {"table": as_table, "csv": as_csv, "json": as_json}
