"""`python -m benchmarks.reproduction [FOLDER]`. Exits with 1 if a floor is missed."""

import argparse
import sys
from pathlib import Path

from benchmarks.reproduction import mackey_glass, periodic, recorded
from benchmarks.reproduction.table import Table


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduction")
    parser.add_argument("folder", nargs="?", type=Path, help=f"holds any of {', '.join(recorded.FILES)}")
    parser.add_argument("--draws", type=int, default=200, help="of the period-7 series' noise; default: 200")
    arguments = parser.parse_args()
    if arguments.draws < 1:
        parser.error("--draws must be 1 or more")
    try:
        found = recorded.load(arguments.folder) if arguments.folder else {}
    except (OSError, ValueError) as error:
        parser.error(str(error))
    tables: list[Table] = []
    for part in (periodic.tables(arguments.draws), recorded.tables(found), mackey_glass.tables()):
        for table in part:
            print(table, end="\n\n", flush=True)
            tables.append(table)
    for name in recorded.FILES:
        if name not in found:
            print(
                f"not run: there is no {name}"
                + (", so its floor is unchecked" if name == recorded.SP500 else "")
            )
    return 0 if all(met for table in tables for met in table.floors.values()) else 1


sys.exit(main())
