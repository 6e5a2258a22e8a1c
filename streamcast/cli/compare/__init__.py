"""`streamcast compare`."""
