"""The files in deploy/."""

from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def shipped(name):
    return yaml.safe_load((DEPLOY / name).read_text())
