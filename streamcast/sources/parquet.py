"""Reads the rows of a Parquet file."""

from collections.abc import Iterator
from typing import IO, Any

from streamcast.decode.tables.rows import Row
from streamcast.errors import RunError

_BATCH = 2000


def parquet_rows(file: IO[bytes], name: str) -> Iterator[list[Row]]:
    """The columns' names, and then the rows."""
    try:
        import pyarrow as arrow
        import pyarrow.parquet
    except ImportError:
        raise RunError(f"reading {name} needs another package: pip install pyarrow") from None
    try:
        table, number = pyarrow.parquet.ParquetFile(file), 0
        for batch in table.iter_batches(_BATCH):
            flat = arrow.Table.from_batches([batch])
            while any(arrow.types.is_struct(each.type) for each in flat.columns):
                flat = flat.flatten()
            if not number:
                yield [(0, flat.column_names)]
            cells = zip(*(_texts(column, arrow) for column in flat.columns), strict=True)
            yield [(at, list(row)) for at, row in enumerate(cells, number + 1) if any(row)]
            number += len(flat)
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise RunError(f"cannot read {name} as Parquet: {str(error).strip()!r:.200}") from None


def _texts(column: Any, arrow: Any) -> list[str]:
    kind = column.type
    if arrow.types.is_timestamp(kind):
        # Python's times stop at microseconds, and a zone is only how to show the instant.
        column = column.cast(arrow.timestamp("us", kind.tz), safe=False).cast(arrow.timestamp("us"))
        return [
            "" if each is None else f"{each.isoformat()}{'Z' * bool(kind.tz)}" for each in column.to_pylist()
        ]
    if arrow.types.is_floating(kind) or arrow.types.is_decimal(kind):
        # Arrow's own text gives a float32 its shortest digits. The zeros keep 1.234 from being thousands.
        texts = column.cast(arrow.string()).to_pylist()
        return [
            f"{each}000" if each and "." in each and "e" not in each.lower() else each or "" for each in texts
        ]
    if arrow.types.is_time(kind) or arrow.types.is_duration(kind):
        column = column.cast(arrow.string())
    return [_text(each) for each in column.to_pylist()]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return "" if value is None else str(value).strip()
