"""Scores alerts on any folder of labelled recordings, and searches for the detector's constants."""
