"""Failures that reach the user as one sentence, not as a traceback."""


class ConfigError(ValueError):
    """A setting or flag is wrong. The message names it and, where it can, the fix."""


class RunError(RuntimeError):
    """The work cannot go on: an unreadable input, a port in use, a dead thread."""
