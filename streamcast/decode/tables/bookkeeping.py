"""Recognises the columns of numbers that a logger adds for itself, and that no sensor measured."""

from collections.abc import Sequence

from streamcast.decode.columns import Column, successive
from streamcast.decode.sensor_keys import is_identifier
from streamcast.decode.tables.timing import Timing, has_time_word

COUNTER = "counts the rows"
# What data frames and loggers call it, for a pipe whose first row is all there is to go by.
_INDEX_NAMES = ("", "#", "index", "unnamed: 0")
_FEWEST_ROWS = 8


def find_bookkeeping(
    values: Sequence[Column], header: Sequence[str], timing: Timing, keys: Sequence[Column]
) -> dict[Column, str]:
    """Each such column, and what it does. One column of numbers is always left."""
    numeric = [each for each in values if each.is_numeric]
    rows = len(values[0].cells) if values else 0
    in_file, in_sensor = successive(rows), successive(rows, keys)
    first_time = min((each.position for each in timing.values()), default=1)
    has_measurement = any(len(set(each.steps(in_sensor))) > rows / 4 for each in numeric if not each.is_whole)

    def role(column: Column) -> str | None:
        heading = header[column.position].lower()
        if column.position == 0 and any(header) and heading in _INDEX_NAMES:
            return COUNTER
        if column.counts(in_file) or column.counts(in_sensor):
            # Among made-up columns, a ramp from 0 is test data and no row number.
            is_likely = column.position < first_time or (bool(heading) and column.is_named_like_a_counter)
            if is_likely or (has_measurement and rows >= _FEWEST_ROWS and min(column.known_numbers) > 0):
                return COUNTER
        if not timing and column.position == 0 and rows >= _FEWEST_ROWS and _is_even(column.steps(in_file)):
            return "holds elapsed time" if has_measurement or has_time_word(column) else None
        stands = keys and column.is_whole and len(column.distinct) > 1 and not any(column.steps(in_sensor))
        if stands and (is_identifier(column) or column.words == ["table"]):
            return "numbers the sensors"
        return None

    found = {column: what for column in numeric if (what := role(column))}
    # An empty column may be a sensor that is off for now.
    return found if any(not each.is_text and each not in found for each in values) else {}


def _is_even(steps: list[float]) -> bool:
    return bool(steps) and min(steps) > 0 and max(steps) < 1.01 * min(steps)
