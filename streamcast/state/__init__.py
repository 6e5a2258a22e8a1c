"""What survives a restart: snapshots of the engine, and a journal of what came after them."""
