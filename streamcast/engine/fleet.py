"""Moved to streamcast.fleet."""

from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream

__all__ = ["Asset", "Fleet", "Stream"]
