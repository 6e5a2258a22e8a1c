"""Moved to streamcast.fleet."""

from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.fleet.state import StreamState

__all__ = ["Asset", "Fleet", "Stream", "StreamState"]
