"""What alerts need to know of the streams and assets. The engine's fleet provides it."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any, Protocol

from streamcast.config.streams import StreamSettings
from streamcast.detect.state import Machine, Sensor
from streamcast.forecast.model import Model
from streamcast.jit import Table
from streamcast.prepare.clock import Clock
from streamcast.prepare.totals import Total


class Asset(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def slot(self) -> int: ...
    @property
    def streams(self) -> Sequence["Stream"]: ...


class Stream(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def plain_name(self) -> str: ...
    @property
    def slot(self) -> int: ...
    @property
    def asset(self) -> Asset: ...
    @property
    def settings(self) -> StreamSettings: ...
    @property
    def is_copy(self) -> bool: ...


class StreamState(Protocol):
    start: int
    running_for: int
    clock: Clock
    total: Total
    model: Model
    sensor: Sensor


class Pool(Protocol):
    table: Table
    size: int


class Fleet(Protocol):
    zone: tzinfo

    @property
    def streams(self) -> Mapping[str, Stream]: ...
    @property
    def by_slot(self) -> Mapping[int, Stream]: ...
    @property
    def assets(self) -> Mapping[str, Asset]: ...
    @property
    def states(self) -> Pool: ...
    @property
    def asset_states(self) -> Pool: ...
    @property
    def profiles(self) -> Pool: ...
    @property
    def stream_count(self) -> int: ...
    @property
    def generation(self) -> int: ...

    def state(self, stream: "Stream") -> StreamState: ...
    def sensor(self, stream: "Stream") -> Sensor: ...
    def machine(self, asset: Asset) -> Machine: ...
    def relink(self, asset: Any) -> None: ...
