"""`streamcast check`: what would be read, what would be skipped, and a draft of a tag list."""
