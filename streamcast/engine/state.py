"""Moved to streamcast.fleet."""

from streamcast.fleet.state import Instant, Profile, Row, StreamState, Workspace

__all__ = ["Instant", "Profile", "Row", "StreamState", "Workspace"]
