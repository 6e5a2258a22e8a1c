"""The Python API: thin shells round the engine, for notebooks and other programs."""
