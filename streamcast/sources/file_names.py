"""Names the streams of a recording, after its file or after the machine's live topic."""

import glob
import logging
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from streamcast.config.tags import TagList
from streamcast.decode.tables.months import month_number
from streamcast.model.errors import ConfigError
from streamcast.model.quoting import all_shown, shown

log = logging.getLogger(__name__)

_Item = TypeVar("_Item")

_YEAR, _PART = r"(?:19|20)\d\d", r"[-_. ]?(?:[0-3]\d|\d(?!\d))"
_DIGITS = re.compile(
    rf"(?<!\d)(?:{_YEAR}(?:{_PART}){{0,2}}|(?:[0-3]\d[-_.]){{1,2}}{_YEAR})(?!\d)"
    r"|(?<![^\W_])(?:q[1-4]|(?:week|kw|month)[-_ ]?\d\d?)(?![^\W_])",
    re.I,
)
_WORD = re.compile(r"([^\W\d_]{3,})(?:[-_ ]?\d\d(?!\d))?")
GAPS = "-_. ()"
# In a topic, this stands for the name that the machine has in its recording.
OWN_NAME = "{}"


@dataclass
class File:
    path: str
    # What its columns are named after.
    name: str
    # The user gave the name, as NAME=FILE.
    is_named: bool = False


def file_asset(name: str) -> str:
    path = Path(os.fsencode(name).decode(errors="replace"))
    return "stdin" if name == "-" else Path(path.stem if path.suffix.lower() == ".gz" else path).stem


def split_argument(argument: str) -> tuple[str, str]:
    """The name and the path in NAME=FILE. A bare FILE has an empty name."""
    name, equals, path = argument.rpartition("=")
    return (name, path) if name and equals and not os.path.exists(argument) else ("", argument)


def paths_in(path: str) -> list[str]:
    """A folder stands for the files in it, and a pattern for those that match."""
    if os.path.isdir(path):
        paths = list(filter(os.path.isfile, glob.glob(os.path.join(glob.escape(path), "*"))))
    else:
        # Windows leaves patterns to the program, as does any shell after NAME=.
        paths = [] if os.path.exists(path) else glob.glob(path)
    return sorted(paths) or [path]


def _files_of(argument: str) -> list[File]:
    name, path = split_argument(argument)
    return [File(each, name or file_asset(each), bool(name)) for each in paths_in(path)]


def files_of_all(arguments: Sequence[str], but: Iterable[str]) -> list[File]:
    """Each once, and without those at the paths in `but`."""
    left_out = {os.path.realpath(each) for each in but if each}
    found = {(os.path.realpath(file.path), file.name): file for each in arguments for file in _files_of(each)}
    return [file for (path, _), file in found.items() if path not in left_out]


def undated(name: str) -> str:
    """`pump1_2025-03` and `pump1 March` are both `pump1`."""
    name = _WORD.sub(lambda word: "" if month_number(word[1]) else word[0], _DIGITS.sub("", name))
    return re.sub(r"([-_. ])[-_. ]+", r"\1", name).strip(GAPS)


def folder_name(file: File) -> str:
    """The nearest one whose name is more than a date."""
    names = (undated(file_asset(f"{each.name}.x")) for each in Path(file.path).absolute().parents)
    return next(filter(None, names), "recording")


def groups_of(items: Iterable[_Item], key: Callable[[_Item], str]) -> list[tuple[str, list[_Item]]]:
    """Those of more than one."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return [(name, group) for name, group in groups.items() if len(group) > 1]


def name_by_dates(files: Sequence[File]) -> None:
    """Files whose names differ only in a date are one machine's. With nothing else, the folder names it."""
    for name, group in groups_of(
        (each for each in files if not each.is_named), lambda each: undated(each.name)
    ):
        if len({each.name for each in group}) > 1 or not name:
            for file in group:
                file.name = name or folder_name(file)


def names_by_path(paths: Sequence[str], tags: TagList, *, drafting: bool = False) -> dict[str, str]:
    """For a command that reads its files in turn, and so cannot compare their times as a backtest does.

    `fan-2001` and `fan-2002` may be two machines. So files are joined only under a tag list, which says
    what the machines are, or when `drafting` one; and only if no tag has a file's name in it.
    """
    files = [File(each, file_asset(each)) for each in paths]
    in_tags = {tag.partition("/")[0] for tag in tags.rows if "/" in tag}
    if tags.machines or drafting:
        name_by_dates([each for each in files if each.name not in in_tags and each.path != "-"])
    if joined := {each.name for each in files if each.name != file_asset(each.path)}:
        log.info("the files of %s are read as one recording, in the order given", all_shown(sorted(joined)))
    return {each.path: each.name for each in files}


class LiveNames:
    """Puts streams that are named by a tag or a topic, and not after their file, under a live topic."""

    def __init__(self) -> None:
        self._recorded_as: dict[str, str] = {}

    def of(self, stream: str, asset: str, topic: str) -> tuple[str, str]:
        """The stream's new name, and its asset's."""
        new_asset = topic.replace(OWN_NAME, asset)
        if OWN_NAME in topic:
            return new_asset + stream.removeprefix(asset), new_asset
        live = f"{new_asset}/{stream.removeprefix(f'{asset}/')}"
        if (other := self._recorded_as.setdefault(live, stream)) != stream:
            raise ConfigError(
                f"--asset: {shown(other)} and {shown(stream)} would both become {shown(live)}; "
                f"to keep them apart, write {shown(f'{topic}/{OWN_NAME}')}"
            )
        return live, new_asset
