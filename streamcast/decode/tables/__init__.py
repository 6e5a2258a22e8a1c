"""Turns the rows of a table, as people save them, into samples."""
