"""Studies a topic's first JSON messages for fields that are read wrongly: names, times and counters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from streamcast.decode.columns import Column, runs_one_way, successive
from streamcast.decode.json_paths import CONTAINERS, children
from streamcast.decode.mappings import MessageLayout
from streamcast.decode.sensor_keys import KeySearch, is_identifier
from streamcast.decode.tables.timing import has_time_word
from streamcast.decode.times import TIME_KEYS, names_a_time, parse_time
from streamcast.model.samples import Sample

_MOST_LEAVES = 200
_LONGEST_TEXT = 200
_MOST_ROWS = 1000
_FEWEST_TIMES = 3

Cells = dict[str, str]


class FlatMessage(NamedTuple):
    """A message as cells by their paths: its own, and those of the objects in each of its arrays."""

    own: Cells
    arrays: dict[str, list[Cells]]
    sample: Sample

    @property
    def size(self) -> int:
        return len(self.own) + sum(len(row) for rows in self.arrays.values() for row in rows)


@dataclass
class FieldFindings:
    # Fields that name the sensor, and others that would do as well.
    names: list[str] = field(default_factory=list)
    other_names: list[str] = field(default_factory=list)
    suspects: list[str] = field(default_factory=list)
    # The field that would give the messages the time that they lack.
    time: str | None = None
    # A field that should hold the time, but gives none.
    bad_time: str | None = None
    # Fields that are forecast, though they count the messages or tell the time.
    clocks: list[str] = field(default_factory=list)


def flatten(document: object, sample: Sample) -> FlatMessage:
    seen = FlatMessage({}, {}, sample)
    rows: dict[tuple[str, str], Cells] = {}
    for array, index, path, cell in islice(_leaves(document, None, "", ""), _MOST_LEAVES):
        if array is None:
            seen.own[path] = cell
        else:
            if (array, index) not in rows:
                seen.arrays.setdefault(array, []).append(rows.setdefault((array, index), {}))
            rows[array, index][path] = cell
    return seen


def _leaves(
    node: object, array: str | None, index: str, path: str
) -> Iterator[tuple[str | None, str, str, str]]:
    for key, inner in children(node):
        inner_path = (f"{path}/{key}" if path else key)[:_LONGEST_TEXT]
        if isinstance(node, list):
            if isinstance(inner, dict):
                yield from _leaves(inner, path, f"{index}/{key}", "")
        elif isinstance(inner, CONTAINERS):
            yield from _leaves(inner, array, index, inner_path)
        elif inner is not None and not isinstance(inner, bool):
            is_huge = isinstance(inner, int) and inner.bit_length() > 128
            yield array, index, inner_path, "" if is_huge else str(inner)[:_LONGEST_TEXT]


def study(messages: Sequence[FlatMessage], layout: MessageLayout) -> FieldFindings:
    found = FieldFindings()
    columns = _columns([each.own for each in messages], layout)
    labelled = {name for each in messages for name in each.sample.streams if layout.is_label(name)}
    columns = [each for each in columns if not any(name.endswith(f"/{each.name}") for name in labelled)]
    times = [each.sample.time for each in messages]
    moving = [each for each in columns if _tells_time(each)]
    if sum(map(bool, times)) <= len(times) / 2 and len(times) >= _FEWEST_TIMES:
        moving.sort(key=lambda each: (not has_time_word(each), -len(each.distinct)))
        timely = [each for each in moving if each.is_text or sum(c.is_numeric for c in columns) > 1]
        if (
            timely
            and 2 * len(timely[0].distinct) > len(times) / 4
            and timely[0].name.lower() not in TIME_KEYS
        ):
            found.time = timely[0].name
            times = [parse_time(cell) for cell in timely[0].cells]
        else:
            found.bad_time = next((each.name for each in columns if each.name.lower() in TIME_KEYS), None)
    columns = [each for each in columns if each.name != found.time and not _is_own_time(each, times)]
    assets = Column(-1, "", [each.sample.asset for each in messages])
    search = KeySearch(_without_times(columns), [time for time in times if time] if all(times) else [])
    keys = search.keys([assets])
    _note_names(keys[1:], search, found)
    # One sensor may be heard by several gateways.
    found.suspects = [
        each.name for each in search.suspects(keys) if is_identifier(each) and "gateway" not in each.words
    ]
    numeric = [each for each in columns if each.is_numeric and each not in keys and layout.wants(each.name)]
    pairs = successive(len(messages), keys), successive(len(messages))
    clocks = [
        each
        for each in numeric
        if (each in moving and has_time_word(each))
        or (each.is_named_like_a_counter and any(map(each.counts, pairs)))
    ]
    found.clocks = [each.name for each in clocks] if len(clocks) < len(numeric) else []
    for array in {array: None for each in messages for array in each.arrays}:
        _study_array([each.arrays.get(array, []) for each in messages], layout, found)
    return found


def _study_array(batches: list[list[Cells]], layout: MessageLayout, found: FieldFindings) -> None:
    """An array's objects are named by position, which is wrong if a position holds different sensors."""
    placed = [(str(index), row) for batch in batches for index, row in enumerate(batch)][:_MOST_ROWS]
    rows = [row for _, row in placed]
    if any(name in row for row in rows for name in layout.name_fields):
        return
    columns = _without_times(_columns(rows, layout))
    positions = Column(-1, "", [index for index, _ in placed])
    numbers = [float(number) for number, batch in enumerate(batches) for _ in batch][:_MOST_ROWS]
    search = KeySearch(columns, numbers)
    keys = search.keys() or KeySearch(columns, []).keys()
    pairs = successive(len(rows), [positions])
    # Only text or an id counts, since the array may list something other than sensors, such as gateways.
    keys = [each for each in keys if each.is_text or is_identifier(each)]
    if any(key.cells[i] != key.cells[j] for key in keys for i, j in pairs):
        _note_names(keys, search, found)


def _note_names(keys: list[Column], search: KeySearch, found: FieldFindings) -> None:
    for key in keys:
        # Of an id and a name that go together, people know the name.
        best, *others = sorted(search.alike(key), key=lambda each: each.words[-1:] != ["name"])
        found.names.append(best.name)
        found.other_names += [each.name for each in others if is_identifier(each)]


def _columns(rows: list[Cells], layout: MessageLayout) -> list[Column]:
    paths = islice({path: None for row in rows for path in row}, _MOST_LEAVES)
    columns = (Column(i, path, [row.get(path, "") for row in rows]) for i, path in enumerate(paths))
    return [
        each
        for each in columns
        if each.name not in layout.descriptive_paths
        and each.name.partition("/")[0] not in layout.descriptive_paths
        and each.name not in layout.kept
        # What a preset leaves out may still be all that tells two devices apart.
        and (layout.wants(each.name) or (is_identifier(each) and not layout.is_ignored(each.name)))
    ]


def _without_times(columns: list[Column]) -> list[Column]:
    return [each for each in columns if not (each.holds_stamps and has_time_word(each))]


def _tells_time(column: Column) -> bool:
    if len(column.present) < 0.9 * len(column.cells):
        return False
    if column.holds_dates:
        return len(column.distinct) >= _FEWEST_TIMES and ":" in column.present[0]
    return column.holds_stamps and runs_one_way(column.known_numbers)


def _is_own_time(column: Column, times: list[float | None]) -> bool:
    """Whether it is the field that the messages' times come from."""
    is_used = times[0] is not None and parse_time(column.cells[0]) == times[0]
    return column.name.lower() in TIME_KEYS or (
        is_used and names_a_time(column.name) and "/" not in column.name
    )
