"""Writes the file that --report names."""

import logging
import os
from pathlib import Path

from streamcast.model.errors import ConfigError, RunError

log = logging.getLogger(__name__)


def check_destination(report: Path, inputs: list[str]) -> None:
    """Fail before a long run, not after it."""
    if report.is_dir() or not os.access(report if report.exists() else report.parent, os.W_OK):
        raise ConfigError(f"--report: cannot write {report}; name a file in a folder that you can write to")
    if report.exists() and any(os.path.exists(name) and report.samefile(name) for name in inputs):
        raise ConfigError(f"--report: {report} is one of the recordings or tables; name another file")


def write_report(report: Path, page: bytes) -> None:
    try:
        report.write_bytes(page)
    except OSError as error:
        raise RunError(f"cannot write {report}: {error.strerror}") from None
    log.info("wrote %s", report)
