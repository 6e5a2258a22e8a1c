"""Standard input as the daemon's source."""

from collections.abc import Collection

from streamcast.config.schema import Config
from streamcast.model.input_context import InputContext
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.recordings import read_recording
from streamcast.sources.source import Source


class StdinSource(Source):
    def __init__(
        self, config: Config, inbox: Inbox, context: InputContext, flags: Collection[str] = ()
    ) -> None:
        super().__init__(inbox)
        self._batches = read_recording("-", config, context, flags=flags)

    def _run(self) -> None:
        self.connected, self.problem = True, None
        for samples in self._batches:
            self.inbox.put_when_empty(Batch(samples=samples))
            if self._stopping.is_set():
                return
