"""Cuts a file into tables wherever another header begins, as in exports that were joined."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from streamcast.decode.tables.dates import is_date
from streamcast.decode.tables.heading import is_time_name
from streamcast.decode.tables.rows import Row, is_data

# Fewer rows under a heading of their own may be an instrument's settings.
_FEWEST_ROWS = 3
_MOST_HEADING_ROWS = 1000


class Blocks:
    """Iterates over the tables, each as batches of rows. `count` is how many have begun so far."""

    def __init__(self, batches: Iterable[list[Row]]) -> None:
        self.count = 1
        self._batches = batches
        # The rows of words above the present table's data, and those since its last row of data.
        self._heading: list[list[str]] = []
        self._words: list[Row] = []
        self._data_rows = 0
        self._time_column = 0

    def __iter__(self) -> Iterator[Iterator[list[Row]]]:
        for _, batches in groupby(self._numbered(), key=lambda each: each[0]):
            yield (batch for _, batch in batches)

    def _numbered(self) -> Iterator[tuple[int, list[Row]]]:
        for batch in self._batches:
            parts: list[tuple[int, list[Row]]] = [(self.count, [])]
            for row in batch:
                cells, at = row[1], self._time_column
                # Nearly every row carries on from the last, which one character shows.
                carries_on = self._data_rows >= _FEWEST_ROWS and at < len(cells) and cells[at][:1].isdigit()
                if self._words or not carries_on:
                    if self._is_words(cells) and len(self._words) < _MOST_HEADING_ROWS:
                        self._words.append(row)
                        continue
                    if any(self._is_new_header(words) for _, words in self._words):
                        self.count += 1
                        self._heading, self._data_rows = [], 0
                        parts.append((self.count, []))
                    parts[-1][1].extend(self._words)
                    self._note(cells)
                parts[-1][1].append(row)
            yield from parts
        yield self.count, self._words

    def _is_words(self, cells: list[str]) -> bool:
        """Sensors may be headed by numbers, but then the time has its name."""
        if any(map(is_time_name, cells[self._time_column : self._time_column + 1])):
            return not any(map(is_date, cells))
        return not any(map(is_data, cells))

    def _is_new_header(self, cells: list[str]) -> bool:
        """And not a note, a row of units, or the same header again."""
        names = {cell.lower() for cell in cells if cell}
        if not self._data_rows or len(names) < 2 or cells in self._heading:
            return False
        known = names.intersection(cell.lower() for heading in self._heading for cell in heading)
        has_known_names = len(known) >= max(len(names) / 2, 2)
        at = self._time_column
        has_time = any(map(is_time_name, names)) or (at < len(cells) and cells[at].lower() in known)
        return (
            has_time or has_known_names if self._data_rows >= _FEWEST_ROWS else has_time and has_known_names
        )

    def _note(self, cells: list[str]) -> None:
        """Take in the rows of words so far, and the row that follows them."""
        if self._data_rows < _FEWEST_ROWS and len(self._heading) < _MOST_HEADING_ROWS:
            self._heading += [words for _, words in self._words]
            if any(sum(map(bool, words)) > 1 for _, words in self._words):
                self._data_rows = 0
        self._words = []
        first = next(at for at, cell in enumerate(cells) if cell)
        dated = next((at for at, cell in enumerate(cells) if is_date(cell)), None)
        if dated is not None or is_data(cells[first]):
            # A date beside a word is a note, such as when the export was made.
            self._data_rows += dated in (None, first) or sum(map(bool, cells)) > 2
            self._time_column = first if dated is None else dated
