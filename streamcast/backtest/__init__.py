"""Plays a plant's history through the engine, and holds the alerts against its real failures."""
