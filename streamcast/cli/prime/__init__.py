"""`streamcast state prime`: learn from recorded history."""
