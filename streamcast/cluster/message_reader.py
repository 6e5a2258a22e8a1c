"""Finds the samples in Kafka messages: the bridge's, or payloads that someone else produced."""

from collections.abc import Iterable

from confluent_kafka import Message

from streamcast.cluster.input_copies import as_copy
from streamcast.cluster.messages import unpack, unpack_copy
from streamcast.config.schema import Config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.stream_watch import StreamWatch
from streamcast.host.clock import CLOCK
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sources.unused import UnusedReminder

# A producer's clock may be this far ahead before its timestamp is disbelieved.
_AHEAD_SECONDS = 86_400


class MessageReader:
    def __init__(self, config: Config, context: InputContext) -> None:
        self.topic = config.kafka.payload_topic or config.kafka.topic
        self._decoder = PayloadDecoder(config, context) if config.kafka.payload_topic else None
        self._stream_watch = StreamWatch(context.warnings, config.tags)
        self._unused = UnusedReminder(config, context.warnings)
        self._context = context

    def samples(self, messages: Iterable[Message]) -> list[Sample]:
        return self._payloads(messages, self._decoder) if self._decoder else self._readings(messages)

    def warn_of_unused(self) -> None:
        """Settings for payloads are the bridge's concern, if there is one."""
        if self._decoder:
            self._unused.tick()

    def _readings(self, messages: Iterable[Message]) -> list[Sample]:
        samples = []
        for message in messages:
            if sample := unpack(message.value() or b""):
                samples.append(sample)
            elif sample := unpack_copy(message.value() or b""):
                samples.append(as_copy(sample, message.partition() or 0))
            else:
                self._context.skips.add("not from the bridge", self.topic)
        return samples

    def _payloads(self, messages: Iterable[Message], decoder: PayloadDecoder) -> list[Sample]:
        """The key stands for the MQTT topic, and the message's timestamp for its arrival."""
        samples: list[Sample] = []
        now = CLOCK.now()
        for message in messages:
            try:
                topic = (message.key() or b"").decode() or self.topic
            except UnicodeError:
                self._context.skips.add("key is not text", self.topic)
                continue
            stamped = message.timestamp()[1] / 1000
            arrival = stamped if 0 < stamped < now + _AHEAD_SECONDS else now
            decoder.decode_one(topic, message.value() or b"", arrival, samples)
        self._stream_watch.see(samples)
        return samples
