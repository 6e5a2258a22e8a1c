"""Holds the streams and machines, with their settings and their state."""
