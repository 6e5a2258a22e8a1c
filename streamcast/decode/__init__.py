"""Turns payloads and lines of text into samples."""
