"""Takes batches through the decoder and the engine to the sinks."""

import threading
from collections.abc import Collection, Sequence

from streamcast.config.schema import Config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.engine.engine import Engine
from streamcast.records import Record
from streamcast.samples import Sample
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.stdout import StdoutSink
from streamcast.skips import Skips
from streamcast.sources.inbox import Batch


class Pipeline:
    def __init__(self, config: Config, emit: Collection[str], deliveries: Deliveries, skips: Skips) -> None:
        self.skips = skips
        self.deliveries = deliveries
        self.engine = Engine(config, {*emit, *deliveries.types}, skips)
        # Held while the engine changes; whoever reads its state from another thread takes it too.
        self.lock = threading.Lock()
        self.messages = 0
        self.latest_arrival = 0.0
        self._decoder = PayloadDecoder(config, skips)
        self._stdout = StdoutSink(emit)

    def process(self, batches: Sequence[Batch]) -> None:
        samples: list[Sample] = []
        for batch in batches:
            samples += self._decoder.decode(batch.messages)
            samples += batch.samples
        self.deliveries.request_rebirths(self._decoder.sparkplug.take_rebirth_requests())
        with self.lock:
            records = self.engine.feed(samples)
            self.messages += sum(map(len, batches))
        if samples:
            self.latest_arrival = samples[-1].arrival
        self._send(records)
        for batch in batches:
            if batch.acknowledge:
                batch.acknowledge()

    def tick(self, now: float, connected: bool) -> None:
        with self.lock:
            records = self.engine.tick(now, connected)
        self._send(records)

    def _send(self, records: Sequence[Record]) -> None:
        if records:
            # First, because standard output can block or break.
            self.deliveries.send(records)
            self._stdout.send(records)
