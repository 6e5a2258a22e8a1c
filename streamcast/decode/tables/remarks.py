"""Tells the user what was made of a table's columns, wherever that is not plain from the streams."""

import logging
import re
import unicodedata

from streamcast.decode.columns import Column
from streamcast.decode.tables.heading import is_time_name
from streamcast.decode.tables.layout import TableLayout
from streamcast.decode.tables.timing import is_date_alone
from streamcast.model.input_warnings import MIXED, UNTIMED, InputWarnings
from streamcast.model.quoting import all_shown, shown

log = logging.getLogger(__name__)

_LIKE_A_NUMBER = re.compile(r"[<>~≈]? ?[-+]?\d")


def remark_on_columns(layout: TableLayout, text: list[Column], file: str, warnings: InputWarnings) -> None:
    """`text` are the columns among its values that give no readings."""
    for column in layout.suspects:
        warnings.warn(
            MIXED,
            file,
            f"{shown(file)}: column {shown(column.name)} changes from row to row; "
            "if it names the sensor, give it as --tag-column, or all are read as one",
        )
    unread = dict(layout.unread)
    for column in text:
        if 2 * sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in column.present) <= len(column.present):
            unread[column] = "holds JSON" if column.present[0].startswith('{"') else "holds text"
        elif len(column.distinct) > 1:
            warnings.warn(
                "column",
                f"{file}/{column.name}",
                f"{shown(file)}: column {shown(column.name)} is not read, since {shown(column.present[0])} "
                "is no number; check --delimiter and --encoding, or leave it out with --ignore-column",
            )
        else:
            unread[column] = "holds text"
    for reason in dict.fromkeys(unread.values()):
        columns = [each for each in unread if unread[each] == reason]
        advice = " (--keep-column reads it)" if any(each.is_numeric for each in columns) else ""
        advice = advice or " (for a run state, set Running when in a tag list)" * (reason == "holds text")
        names = all_shown(each.name for each in columns)
        log.info("%s: passed over what %s: %s%s", file, reason, names, advice)
    if empty := [each.name for each in layout.values if each.name and not each.present]:
        advice = "it is read if numbers follow; a formula needs its result saved"
        log.info("%s: the first rows hold nothing under %s (%s)", file, all_shown(empty), advice)
    _remark_on_qualities(layout, file, warnings)
    _remark_on_spellings(layout, file, warnings)
    if len(layout.keys) > 1 or any(not each.is_text for each in layout.keys):
        log.info("%s: sensors are told apart by %s", file, all_shown(each.name for each in layout.keys))


def remark_on_time(layout: TableLayout, file: str, warnings: InputWarnings, *, is_dated: bool) -> None:
    timing = layout.curves[0].timing
    names = all_shown(each.name for each in timing.values())
    if is_dated:
        further = [each for each in layout.unread if is_time_name(each.name) and len(each.distinct) > 1]
        if (
            further
            and list(timing) == ["stamp"]
            and is_date_alone(timing["stamp"])
            and not further[0].holds_dates
        ):
            warnings.warn(
                UNTIMED,
                file,
                f"{shown(file)}: {shown(further[0].present[-1])} in column {shown(further[0].name)} is not "
                "understood as a time of day, so every row is stamped midnight; write it as 08:15",
            )
        if any(each.is_numeric and not is_time_name(each.name) for each in timing.values()):
            log.info("%s: the time is read from %s (--time-column names another)", file, names)
        return
    # A lone series, or rows that are numbered, never had a time.
    if timing or not (
        layout.unread or sum(each.is_numeric for each in layout.values) == len(layout.values) == 1
    ):
        cause = f"column {names} holds no dates" if timing else "no column seems to hold a time"
        warnings.warn(
            UNTIMED,
            file,
            f"{shown(file)}: {cause}, so rows are taken as evenly spaced; "
            "if the dates are in another column, give it as --time-column",
        )


def _remark_on_spellings(layout: TableLayout, file: str, warnings: InputWarnings) -> None:
    """Names are never altered, since that could merge two sensors."""
    for key in layout.keys:
        spellings: dict[str, str] = {}
        for name in sorted(key.distinct):
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (other := spellings.setdefault(plain, name)) != name:
                advice = "are read as two sensors; if they are one, spell them alike"
                warnings.warn("spelling", file, f"{shown(file)}: {shown(other)} and {shown(name)} {advice}")


def _remark_on_qualities(layout: TableLayout, file: str, warnings: InputWarnings) -> None:
    qualities = {each.column: each for own in layout.qualities.values() for each in own}
    if known := [column.name for column, each in qualities.items() if each.is_bad]:
        log.info("%s: the quality of readings is taken from %s", file, all_shown(known))
    for column in (column for column, each in qualities.items() if not each.is_bad):
        if len(column.distinct) == 1:
            log.info(
                "%s: passed over what seems a quality: %s (--keep-column reads it)", file, shown(column.name)
            )
        else:
            warnings.warn("quality", file, unknown_quality(column, file))


def unknown_quality(column: Column, file: str) -> str:
    return (
        f"{shown(file)}: column {shown(column.name)} seems to mark some readings as bad, in codes that are "
        "not OPC's, so all are read; name the good ones with `quality` and `good` under `payloads`"
    )
