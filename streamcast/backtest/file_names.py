"""Says which machine a table's columns belong to, from the names of the files and the times in them."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from streamcast.backtest.spool import Spool
from streamcast.config.tags import TagList
from streamcast.decode.tables.months import month_number
from streamcast.sources.recordings import file_asset

_Item = TypeVar("_Item")

_YEAR, _PART = r"(?:19|20)\d\d", r"[-_. ]?(?:[0-3]\d|\d(?!\d))"
_DIGITS = re.compile(
    rf"(?<!\d)(?:{_YEAR}(?:{_PART}){{0,2}}|(?:[0-3]\d[-_.]){{1,2}}{_YEAR})(?!\d)"
    r"|(?<![^\W_])(?:q[1-4]|(?:week|kw|month)[-_ ]?\d\d?)(?![^\W_])",
    re.I,
)
_WORD = re.compile(r"([^\W\d_]{3,})(?:[-_ ]?\d\d(?!\d))?")
_GAPS = "-_. ()"


@dataclass
class File:
    path: str
    # What its columns are named after.
    name: str
    # The user gave the name, as NAME=FILE.
    is_named: bool = False


def _files_of(argument: str) -> list[File]:
    """From FILE or NAME=FILE. A folder stands for the files in it, and a pattern for those that match."""
    name, equals, path = argument.rpartition("=")
    if not (name and equals) or os.path.exists(argument):
        name, path = "", argument
    if os.path.isdir(path):
        paths = list(filter(os.path.isfile, glob.glob(os.path.join(glob.escape(path), "*"))))
    else:
        # Windows leaves patterns to the program, as does any shell after NAME=.
        paths = [] if os.path.exists(path) else glob.glob(path)
    return [File(each, name or file_asset(each), bool(name)) for each in sorted(paths) or [path]]


def files_of_all(arguments: Sequence[str], but: Iterable[str]) -> list[File]:
    """Each once, and without those at the paths in `but`."""
    left_out = {os.path.realpath(each) for each in but if each}
    found = {(os.path.realpath(file.path), file.name): file for each in arguments for file in _files_of(each)}
    return [file for (path, _), file in found.items() if path not in left_out]


def undated(name: str) -> str:
    """`pump1_2025-03` and `pump1 March` are both `pump1`."""
    name = _WORD.sub(lambda word: "" if month_number(word[1]) else word[0], _DIGITS.sub("", name))
    return re.sub(r"([-_. ])[-_. ]+", r"\1", name).strip(_GAPS)


def _folder(file: File) -> str:
    """The nearest one whose name is more than a date."""
    names = (undated(file_asset(f"{each.name}.x")) for each in Path(file.path).absolute().parents)
    return next(filter(None, names), "recording")


def _groups(items: Iterable[_Item], key: Callable[[_Item], str]) -> list[tuple[str, list[_Item]]]:
    """Those of more than one."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return [(name, group) for name, group in groups.items() if len(group) > 1]


def name_by_dates(files: Sequence[File]) -> None:
    """Files whose names differ only in a date are one machine's. With nothing else, the folder names it."""
    for name, group in _groups(
        (each for each in files if not each.is_named), lambda each: undated(each.name)
    ):
        if len({each.name for each in group}) > 1 or not name:
            for file in group:
                file.name = name or _folder(file)


def _sensors(file: File, spool: Spool) -> set[str]:
    return {each.removeprefix(file.name) for each in spool.streams if each.startswith(f"{file.name}/")}


def _run_together(pair: tuple[tuple[File, Spool], ...]) -> bool:
    """Whether two files have the same sensors for mostly the same time, as no one machine can."""
    (start, end), (other_start, other_end) = (spool.span for _, spool in pair)
    shared = min(end, other_end) - max(start, other_start)
    is_alike = bool(_sensors(*pair[0]) & _sensors(*pair[1]))
    return is_alike and 2 * shared > max(end - start, other_end - other_start)


def names_by_times(
    read: Sequence[tuple[File, Spool]], tags: TagList, machines: Collection[str]
) -> dict[str, str]:
    """New names, by path, where the readings belie a file's name.

    `read` is in the order of time, and `machines` are names that are known to be a machine's.
    """
    tables = [(file, spool) for file, spool in read if not file.is_named and _sensors(file, spool)]
    names: dict[str, str] = {}
    # Such as north/data.csv and south/data.csv, or fan-2001.csv and fan-2002.csv.
    for name, group in _groups(tables, lambda each: each[0].name):
        for pair in filter(_run_together, pairwise(group)):
            if _folder(pair[0][0]) != _folder(pair[1][0]):
                is_alone = len(group) == len(tables)
                names |= {file.path: _folder(file) + f"/{name}" * (not is_alone) for file, _ in group}
                break
            names |= {file.path: file_asset(file.path) for file, _ in pair}

    def first_tag(table: tuple[File, Spool]) -> str:
        return min(filter(None, map(tags.tag, table[1].streams)), default=table[0].path)

    # Such as export1.csv and export2.csv, of which one begins where the other ends. Tags show it too.
    for key in (_without_last_number, _without_numbers, first_tag):
        rest = [each for each in tables if each[0].path not in names and each[0].name not in machines]
        for name, group in _groups(rest, key):
            if _are_one_series(group):
                common = name if name and key is not first_tag else _folder(group[0][0])
                names |= {file.path: common for file, _ in group}
    return names


def _without_last_number(table: tuple[File, Spool]) -> str:
    return re.sub(r"\d+\W*$", "", table[0].name).strip(_GAPS)


def _without_numbers(table: tuple[File, Spool]) -> str:
    return re.sub(r"\d+", "", undated(table[0].name)).strip(_GAPS)


def _are_one_series(tables: list[tuple[File, Spool]]) -> bool:
    """Whether files of different names have the same sensors, one after the other with little overlap."""
    if len({file.name for file, _ in tables}) < len(tables):
        return False
    spans = pairwise(spool.span for _, spool in tables)
    follow = all(end - next_start < 0.1 * (end - start) for (start, end), (next_start, _) in spans)
    return follow and bool(set.intersection(*(_sensors(*each) for each in tables)))
