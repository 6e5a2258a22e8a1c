"""Scores alerts on any folder of labelled recordings, and searches for the detector's constants."""

import sys
from pathlib import Path

# The simulated pump is the tests' own.
sys.path.append(str(Path(__file__).parents[2] / "tests"))
