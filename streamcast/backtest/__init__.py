"""Plays a plant's history through the engine, and compares the alerts with its real failures."""
