"""Moved to streamcast.fleet."""

from streamcast.fleet.trace import Trace, recent_points, recent_spans

__all__ = ["Trace", "recent_points", "recent_spans"]
