"""Follows edge nodes from birth to death, and reads their metrics."""

import msgspec

from streamcast.config.schema import Config
from streamcast.decode.mappings import Mappings
from streamcast.decode.names import name_problem
from streamcast.decode.sparkplug import sequence
from streamcast.decode.sparkplug.births import Birth, Births, Node, session_of
from streamcast.decode.sparkplug.payload import Payload, parse_payload
from streamcast.decode.sparkplug.readings import MetricReadings
from streamcast.decode.sparkplug.rebirths import Rebirths
from streamcast.decode.sparkplug.sequence import Received, Waiting
from streamcast.decode.sparkplug.unread import Unread
from streamcast.decode.sparkplug.wire import MalformedError
from streamcast.model.input_context import InputContext
from streamcast.model.patterns import matcher, unshared
from streamcast.model.samples import CERTIFICATE_PREFIX, SPARKPLUG_PREFIX, Sample

# The number of levels in the topic of each type of message.
_LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "NCMD": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5, "DCMD": 5}


class _Snapshot(msgspec.Struct):
    nodes: dict[str, Node]
    asked: dict[str, float]
    # Whether no message came after it. If one did, each `seq` in it is out of date.
    final: bool = False


class SparkplugDecoder:
    """Never raises on a message: what cannot be read is counted as skipped."""

    def __init__(self, config: Config, context: InputContext) -> None:
        self._may_ask = config.sparkplug.rebirth
        self._checks_seq = not config.sparkplug.fixed_aliases
        self._subscribed = matcher([unshared(each) for each in config.mqtt.topics])
        self._unread = Unread(context.warnings, self._may_ask)
        self._limits = config.limits
        self._mappings = Mappings(config, context.warnings.applied)
        self._context = context
        # Changes whenever a snapshot would.
        self.revision = 0
        self._births = Births({})
        self._rebirths = Rebirths({})
        self._waiting = Waiting()

    @property
    def problem(self) -> str | None:
        return self._unread.problem

    def note_gap(self) -> None:
        """Messages may have been missed, and births among them."""
        for node in self._births.nodes.values():
            sequence.note_gap(node)

    def decode(self, topic: str, data: bytes, arrival: float, samples: list[Sample]) -> None:
        """Append the samples in a message whose topic starts with SPARKPLUG_PREFIX or CERTIFICATE_PREFIX."""
        if topic.startswith(CERTIFICATE_PREFIX):
            self._read_certificate(topic.removeprefix(CERTIFICATE_PREFIX), data)
            return
        levels = topic.split("/")
        if problem := name_problem(topic) or _topic_problem(levels):
            self._context.skips.add(problem, topic)
            return
        node, kind, payload = "/".join([*levels[:2], levels[3]]), levels[2], self._parse(topic, data)
        known = self._births.nodes.get(node)
        message = Received(topic, payload, arrival)
        if kind in ("NBIRTH", "NDEATH") or not (payload and known and self._checks_seq):
            due = [*self._waiting.release(node), message]
        else:
            due = self._waiting.put_in_order(node, known, message, lambda: self._is_counted(node, known))
        for each in due:
            self._read(*each, samples)

    def stop_waiting(self, now: float, samples: list[Sample]) -> None:
        """Append the samples in messages that have waited long enough for an earlier one."""
        for each in self._waiting.overdue(now):
            self._read(*each, samples)

    def _read(self, topic: str, payload: Payload | None, arrival: float, samples: list[Sample]) -> None:
        namespace, group, kind, edge, *devices = topic.split("/")
        node, device = f"{namespace}/{group}/{edge}", "".join(devices)
        self.revision += kind.endswith(("BIRTH", "DEATH"))
        # Mappings see a birth under the data topic, so that they convert both alike.
        data_topic = "/".join([namespace, group, "DDATA" if device else "NDATA", edge, *devices])
        if payload is None:
            if kind.endswith("BIRTH"):
                # The old aliases may mean other metrics now.
                self._births.forget(node, device)
            if kind != "NDEATH" and (known := self._births.nodes.get(node)):
                sequence.pass_over(known)
            return
        if kind not in ("NBIRTH", "NDEATH"):
            self._follow(node, payload.seq)
        if kind.endswith("DEATH"):
            self._note_death(node, device, payload, topic)
            return
        if kind.endswith("DATA"):
            birth = self._births.find(node, device)
            if birth and payload.timestamp and payload.timestamp < birth.since:
                birth = Birth(birth.datatypes)
            elif birth and birth.since and payload.timestamp:
                birth.since = 0  # Messages come in order, and the node's clock may be set back later.
        elif birth := self._declare(node, device, payload, topic):
            self._follow(node, payload.seq)
        if self._mappings.layout(data_topic).ignore:
            self._context.skips.add("ignored topic", topic)
            return
        asset = f"{node}/{device}" if device else node
        readings = MetricReadings(
            data_topic, asset, birth or Birth(), self._mappings, self._limits, self._context
        )
        readings.collect(payload.metrics, payload.timestamp)
        samples += readings.samples(arrival)
        if readings.lacks_birth and kind.endswith("DATA"):
            self._unread.add(asset)
            if self._may_ask:
                self._rebirths.want(node, arrival)

    def take_rebirth_requests(self) -> list[str]:
        """The topics on which to ask for a rebirth; each request is given once."""
        return self._rebirths.take()

    def snapshot(self, *, final: bool = False) -> bytes:
        """`final` promises that no more messages will be decoded."""
        return msgspec.msgpack.encode(_Snapshot(self._births.nodes, self._rebirths.asked, final))

    def restore(self, snapshot: bytes) -> None:
        """Raises ValueError, and changes nothing, if the bytes are not a snapshot."""
        try:
            state = msgspec.msgpack.decode(snapshot, type=_Snapshot)
        except msgspec.DecodeError as error:
            raise ValueError(f"not a snapshot of Sparkplug state: {error}") from None
        for node in () if state.final else state.nodes.values():
            node.seq = None
        self._births, self._rebirths = Births(state.nodes), Rebirths(state.asked)

    def _follow(self, node: str, seq: int | None) -> None:
        if self._checks_seq and (known := self._births.nodes.get(node)):
            self.revision += sequence.follow(known, seq, lambda: self._is_counted(node, known))

    def _is_counted(self, node: str, known: Node) -> bool:
        """Whether every message of the node reaches us, so that its `seq` should have no gaps."""
        group, _, edge = node.rpartition("/")
        # No device is named "+", so only a filter for every device matches it.
        ends = (f"NDATA/{edge}", f"DBIRTH/{edge}/+", f"DDATA/{edge}/+", f"DDEATH/{edge}/+")
        return "" in known.births and all(self._subscribed(f"{group}/{end}") for end in ends)

    def _declare(
        self, node: str, device: str, payload: Payload, topic: str, alone: bool = False
    ) -> Birth | None:
        if birth := self._births.add(node, device, payload.metrics, alone=alone):
            self._unread.remove(node, device)
        else:
            self._context.skips.add("Sparkplug birth too large", topic)
        return birth

    def _read_certificate(self, topic: str, data: bytes) -> None:
        """A birth that the broker kept. Its values are old, and a node's may come after its devices'."""
        levels = topic.split("/")
        is_birth = topic.startswith(SPARKPLUG_PREFIX) and not _topic_problem(levels) and "BIRTH" in levels[2]
        if not is_birth or name_problem(topic):
            self._context.skips.add("not a Sparkplug topic", CERTIFICATE_PREFIX + topic)
            return
        namespace, group, kind, edge, *devices = levels
        wanted = self._subscribed("/".join([namespace, group, f"{kind[0]}DATA", edge, *devices]))
        if wanted and data and (payload := self._parse(topic, data)):
            self.revision += 1
            if birth := self._declare(f"{namespace}/{group}/{edge}", "".join(devices), payload, topic, True):
                birth.since = payload.timestamp or 0

    def _parse(self, topic: str, data: bytes) -> Payload | None:
        if len(data) > self._limits.payload_bytes:
            self._context.skips.add("payload too large", topic)
            return None
        try:
            return parse_payload(data)
        except MalformedError:
            self._context.skips.add("malformed Sparkplug", topic)
            return None

    def _note_death(self, node: str, device: str, payload: Payload, topic: str) -> None:
        if device or self._births.is_current(node, session_of(payload.metrics)):
            self._births.forget(node, device)
            self._unread.remove(node, device)
            self._context.skips.add("Sparkplug death", topic)
        else:
            self._context.skips.add("outdated Sparkplug death", topic)


def _topic_problem(levels: list[str]) -> str | None:
    if len(levels) == 3 and levels[1] == "STATE":
        return "Sparkplug control"
    well_formed = len(levels) > 2 and _LEVELS.get(levels[2]) == len(levels)
    if not well_formed or any(not level or "+" in level or "#" in level for level in levels):
        return "not a Sparkplug topic"
    return "Sparkplug control" if levels[2].endswith("CMD") else None
