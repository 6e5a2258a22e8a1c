"""What the API needs of a daemon's or a worker's pipeline."""

import threading
from typing import Protocol

from streamcast.config.schema import Config
from streamcast.engine.engine import Engine
from streamcast.history.archive import Archive
from streamcast.model.skips import Skips


class ServedPipeline(Protocol):
    config: Config
    engine: Engine
    lock: threading.Lock
    archive: Archive
    skips: Skips
    # False until the saved state has been read.
    started: bool
