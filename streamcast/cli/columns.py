"""Lines up the cells of a table for the terminal."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

# A longer name is printed whole, but does not widen the other rows.
_WIDEST = 72


def aligned(rows: Sequence[Sequence[str]], names: int) -> Iterator[str]:
    """The first `names` columns go to the left, and the others to the right."""
    widths = [
        max(width for width in map(cell_len, column) if width <= _WIDEST)
        for column in zip(*rows, strict=True)
    ]
    for row in rows:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column < names else padding + cell)
        yield "  ".join(cells)
