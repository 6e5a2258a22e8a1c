"""What the API needs of a daemon's or a worker's pipeline."""

import threading
from typing import Protocol

from streamcast.engine.engine import Engine
from streamcast.history.archive import Archive
from streamcast.skips import Skips


class Watcher(Protocol):
    engine: Engine
    lock: threading.Lock
    archive: Archive
    skips: Skips
