"""Follows edge nodes from birth to death, and reads their metrics."""

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.sparkplug.births import Birth, Births, Node, session_of
from streamcast.decode.sparkplug.payload import Payload, parse_payload
from streamcast.decode.sparkplug.readings import Readings
from streamcast.decode.sparkplug.rebirths import Rebirths
from streamcast.decode.sparkplug.wire import MalformedError
from streamcast.samples import Sample
from streamcast.skips import Skips

# The number of levels in the topic of each type of message.
_LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "NCMD": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5, "DCMD": 5}


class _Snapshot(msgspec.Struct):
    nodes: dict[str, Node]
    asked: dict[str, float]


class SparkplugDecoder:
    """Never raises on a message: what cannot be read is counted in `skips`."""

    def __init__(self, config: Config, skips: Skips) -> None:
        self._may_ask = config.sparkplug.rebirth
        self._limits = config.limits
        self._mappings = Mappings(config, skips.doubts.applied)
        self._skips = skips
        # Changes whenever a snapshot would.
        self.revision = 0
        self._births = Births({})
        self._rebirths = Rebirths({})

    def decode(self, topic: str, data: bytes, arrival: float, samples: list[Sample]) -> None:
        """Append the samples in a message whose topic starts with SPARKPLUG_PREFIX."""
        self.revision += "BIRTH/" in topic or "DEATH/" in topic
        levels = topic.split("/")
        if problem := name_problem(topic) or _topic_problem(levels):
            self._skips.add(problem, topic)
            return
        namespace, group, kind, edge, *devices = levels
        node, device = f"{namespace}/{group}/{edge}", "".join(devices)
        # Mappings see a birth under the data topic, so that they convert both alike.
        data_topic = "/".join([namespace, group, "DDATA" if device else "NDATA", edge, *devices])
        if (payload := self._parse(topic, data)) is None:
            if kind.endswith("BIRTH"):
                # The old aliases may mean other metrics now.
                self._births.forget(node, device)
            return
        if kind.endswith("DEATH"):
            self._bury(node, device, payload, topic)
            return
        if kind.endswith("DATA"):
            birth = self._births.find(node, device)
        elif not (birth := self._births.add(node, device, payload.metrics)):
            self._skips.add("Sparkplug birth too large", topic)
        if self._mappings.layout(data_topic).ignore:
            self._skips.add("ignored topic", topic)
            return
        asset = f"{node}/{device}" if device else node
        readings = Readings(data_topic, asset, birth or Birth(), self._mappings, self._limits, self._skips)
        readings.collect(payload.metrics, payload.timestamp)
        samples += readings.samples(arrival)
        if readings.lacks_birth and self._may_ask and kind.endswith("DATA"):
            self._rebirths.want(node, arrival)

    def take_rebirth_requests(self) -> list[str]:
        """The topics on which to ask for a rebirth; each request is given once."""
        return self._rebirths.take()

    def snapshot(self) -> bytes:
        return msgspec.msgpack.encode(_Snapshot(self._births.nodes, self._rebirths.asked))

    def restore(self, snapshot: bytes) -> None:
        """Raises ValueError, and changes nothing, if the bytes are not a snapshot."""
        try:
            state = msgspec.msgpack.decode(snapshot, type=_Snapshot)
        except msgspec.DecodeError as error:
            raise ValueError(f"not a snapshot of Sparkplug state: {error}") from None
        self._births, self._rebirths = Births(state.nodes), Rebirths(state.asked)

    def _parse(self, topic: str, data: bytes) -> Payload | None:
        if len(data) > self._limits.payload_bytes:
            self._skips.add("payload too large", topic)
            return None
        try:
            return parse_payload(data)
        except MalformedError:
            self._skips.add("malformed Sparkplug", topic)
            return None

    def _bury(self, node: str, device: str, payload: Payload, topic: str) -> None:
        if device or self._births.is_current(node, session_of(payload.metrics)):
            self._births.forget(node, device)
            self._skips.add("Sparkplug death", topic)
        else:
            self._skips.add("outdated Sparkplug death", topic)


def _topic_problem(levels: list[str]) -> str | None:
    if len(levels) == 3 and levels[1] == "STATE":
        return "Sparkplug control"
    well_formed = len(levels) > 2 and _LEVELS.get(levels[2]) == len(levels)
    if not well_formed or any(not level or "+" in level or "#" in level for level in levels):
        return "not a Sparkplug topic"
    return "Sparkplug control" if levels[2].endswith("CMD") else None
