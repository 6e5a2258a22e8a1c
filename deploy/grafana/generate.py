"""Writes the dashboards: python deploy/grafana/generate.py [FOLDER]."""

import sys
from pathlib import Path

from boards import asset, fleet, health
from grafana_foundation_sdk.cog.encoder import JSONEncoder


def write(folder: Path) -> None:
    encoder = JSONEncoder(sort_keys=True, indent=2)
    for name, source in {"fleet": fleet, "asset": asset, "health": health}.items():
        (folder / f"{name}.json").write_text(encoder.encode(source.build()) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "dashboards")
