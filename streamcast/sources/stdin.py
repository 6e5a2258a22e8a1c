"""Standard input as the daemon's source."""

from collections.abc import Collection

from streamcast.config.schema import Config
from streamcast.model.skips import Skips
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.recordings import read_recording
from streamcast.sources.source import Source


class StdinSource(Source):
    def __init__(self, config: Config, inbox: Inbox, skips: Skips, flags: Collection[str] = ()) -> None:
        super().__init__(inbox)
        self._batches = read_recording("-", config, skips, flags=flags)

    def _run(self) -> None:
        self.connected, self.problem = True, None
        for samples in self._batches:
            self.inbox.put_when_empty(Batch(samples=samples))
            if self._stopping.is_set():
                return
