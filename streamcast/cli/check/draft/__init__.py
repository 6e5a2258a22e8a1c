"""Guesses a first tag list from what `streamcast check` has seen."""
