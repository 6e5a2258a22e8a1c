"""Reads the rows of a Parquet file."""

from collections.abc import Iterator
from typing import IO, Any

from streamcast.decode.tables.rows import Row
from streamcast.decode.times import is_recent_epoch
from streamcast.model.errors import RunError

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
        # Spark and Hive keep this older type of time in UTC, though it names no zone. Impala's is local.
        is_local = "impala" in (table.metadata.created_by or "")
        in_utc = {each.path for each in table.schema if each.physical_type == "INT96" and not is_local}
        row_numbers = None
        for batch in table.iter_batches(_BATCH):
            flat = arrow.Table.from_batches([batch])
            if row_numbers is None:
                row_numbers = [name for name in flat.column_names if _numbers_the_rows(flat, name)]
            flat = flat.drop_columns(row_numbers)
            while any(arrow.types.is_struct(each.type) for each in flat.columns):
                flat = flat.flatten()
            if not number:
                yield [(0, flat.column_names)]
            columns = zip(flat.column_names, flat.columns, strict=True)
            cells = zip(*(_texts(column, arrow, name in in_utc) for name, column in columns), strict=True)
            yield [(at, list(row)) for at, row in enumerate(cells, number + 1) if any(row)]
            number += len(flat)
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise RunError(f"cannot read {name} as Parquet: {str(error).strip()!r:.200}") from None


def _numbers_the_rows(table: Any, name: str) -> bool:
    """pandas stores an index that has no name. It may also hold the times or the tags."""
    first = table[name][0].as_py() if name.startswith("__index_level_") else None
    return type(first) is int and not is_recent_epoch(first)


def _texts(column: Any, arrow: Any, in_utc: bool) -> list[str]:
    kind = column.type
    if arrow.types.is_timestamp(kind):
        # Python's times stop at microseconds, and a zone is only how to show the instant.
        column = column.cast(arrow.timestamp("us", kind.tz), safe=False).cast(arrow.timestamp("us"))
        return [
            "" if each is None else f"{each.isoformat()}{'Z' * bool(kind.tz or in_utc)}"
            for each in column.to_pylist()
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
