"""Subscribes to a broker."""
