"""Picks out the rows where a table that is sorted by sensor may pass from one to the next."""

from collections import deque
from collections.abc import Iterable, Sequence

from streamcast.decode.tables.rows import Row

_EITHER_SIDE = 8
_MOST_ROWS = 2000


def turning_rows(batches: Iterable[list[Row]], columns: Sequence[int], after_line: int) -> list[Row]:
    """The rows on either side of each change in these columns, from that line on."""
    chosen: list[Row] = []
    before: deque[Row] = deque(maxlen=_EITHER_SIDE)
    previous, to_come, width = None, 0, max(columns) + 1
    for row in (row for batch in batches for row in batch):
        number, cells = row
        if len(cells) < width:
            continue
        labels = [cells[position] for position in columns]
        if number > after_line:
            if labels != previous:
                chosen += before
                before.clear()
                to_come = _EITHER_SIDE
            (chosen if to_come else before).append(row)
            to_come = max(to_come - 1, 0)
        previous = labels
        if len(chosen) >= _MOST_ROWS:
            break
    return chosen
