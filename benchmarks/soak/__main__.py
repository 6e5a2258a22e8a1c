"""`python -m benchmarks.soak [--minutes 20]`."""

import argparse
import sys
import tempfile
from pathlib import Path

from support.running import streamcast

from benchmarks.soak.run import soak


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak")
    parser.add_argument("--minutes", type=float, default=20, help="how long to send for; default: 20")
    minutes = parser.parse_args().minutes
    if not 0.1 <= minutes < float("inf"):
        parser.error("--minutes must be 0.1 or more")
    # Compiles the kernels if need be, so that the compiler's memory is not measured.
    streamcast("replay", "-", stdin="1\n").check_returncode()
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if soak(Path(folder), 60 * minutes) else 1)


main()
