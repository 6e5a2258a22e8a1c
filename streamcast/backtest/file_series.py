"""Says which files are one machine's, from the times in them."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from streamcast.backtest.spool import Spool
from streamcast.config.tags import TagList
from streamcast.sources.file_names import GAPS, File, file_asset, folder_name, groups_of, undated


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
    """New names, by path, where the readings show that a file's name misleads.

    `read` is in the order of time, and `machines` are names that are known to be a machine's.
    """
    tables = [(file, spool) for file, spool in read if not file.is_named and _sensors(file, spool)]
    names: dict[str, str] = {}
    # Such as north/data.csv and south/data.csv, or fan-2001.csv and fan-2002.csv.
    for name, group in groups_of(tables, lambda each: each[0].name):
        for pair in filter(_run_together, pairwise(group)):
            if folder_name(pair[0][0]) != folder_name(pair[1][0]):
                is_alone = len(group) == len(tables)
                names |= {file.path: folder_name(file) + f"/{name}" * (not is_alone) for file, _ in group}
                break
            names |= {file.path: file_asset(file.path) for file, _ in pair}

    def first_tag(table: tuple[File, Spool]) -> str:
        return min(filter(None, map(tags.tag, table[1].streams)), default=table[0].path)

    # Such as export1.csv and export2.csv, of which one begins where the other ends. Tags show it too.
    for key in (_without_last_number, _without_numbers, first_tag):
        rest = [each for each in tables if each[0].path not in names and each[0].name not in machines]
        for name, group in groups_of(rest, key):
            if _are_one_series(group):
                common = name if name and key is not first_tag else folder_name(group[0][0])
                names |= {file.path: common for file, _ in group}
    return names


def _without_last_number(table: tuple[File, Spool]) -> str:
    return re.sub(r"\d+\W*$", "", table[0].name).strip(GAPS)


def _without_numbers(table: tuple[File, Spool]) -> str:
    return re.sub(r"\d+", "", undated(table[0].name)).strip(GAPS)


def _are_one_series(tables: list[tuple[File, Spool]]) -> bool:
    """Whether files of different names have the same sensors, one after the other with little overlap."""
    if len({file.name for file, _ in tables}) < len(tables):
        return False
    spans = pairwise(spool.span for _, spool in tables)
    follow = all(end - next_start < 0.1 * (end - start) for (start, end), (next_start, _) in spans)
    return follow and bool(set.intersection(*(_sensors(*each) for each in tables)))
