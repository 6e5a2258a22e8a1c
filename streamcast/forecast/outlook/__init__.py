"""Looks further than one step: the next 24 hours by the calendar, and any horizon by plain rules."""
