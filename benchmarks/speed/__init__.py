"""Speed and memory against peers measured in the same run; docs/performance.md has the method."""

import sys
from pathlib import Path

# Brokers and daemons are started by the tests' own `support` package.
sys.path.append(str(Path(__file__).parents[2] / "tests"))
