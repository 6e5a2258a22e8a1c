import logging
from typing import NamedTuple

import pytest

from streamcast.config.load import load_config
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips
from streamcast.sources.recordings import read_recording


class Result(NamedTuple):
    # Each stream's times and values.
    streams: dict
    skipped: dict
    warnings: list
    said: str

    def series(self):
        return {name: [value for _, value in readings] for name, readings in self.streams.items()}

    def times(self):
        return {name: [time for time, _ in readings] for name, readings in self.streams.items()}


@pytest.fixture
def load(tmp_path, caplog):
    """Reads lines as the file `log`, with `input` settings as keywords."""
    caplog.set_level(logging.INFO, "streamcast")

    def result(lines, payloads=(), flags=(), **settings):
        if lines is not None:
            (tmp_path / "log").write_text("".join(f"{line}\n" for line in lines))
        caplog.clear()
        config, skips, streams = load_config({"input": settings, "payloads": payloads}), Skips(), {}
        for batch in read_recording(str(tmp_path / "log"), config, InputContext(skips), flags=flags):
            for sample in batch:
                for stream, value in zip(sample.streams, sample.values, strict=True):
                    streams.setdefault(stream, []).append((sample.time, value))
        warnings = [each.getMessage() for each in caplog.records if each.levelno >= logging.WARNING]
        return Result(streams, dict(skips.counts), warnings, "\n".join(caplog.messages))

    return result
