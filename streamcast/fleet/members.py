"""A stream and a machine, as Python code sees them. What kernels see is in fleet/state.py."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from streamcast.config.streams import StreamSettings
from streamcast.fleet.labels import Labels
from streamcast.fleet.last_reading import LastReading
from streamcast.fleet.time_account import TimeAccount
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.trigger import Trigger
from streamcast.model.patterns import fill_levels


@dataclass(slots=True, eq=False)
class Asset:
    name: str
    slot: int
    streams: list["Stream"] = field(default_factory=list)
    # The fleet's scope when the asset was added. Its inputs are the streams of that scope.
    scope: str = ""
    # The outside streams that its streams' `inputs` name and that exist now, in the order of their names.
    inputs: Sequence["Stream"] = ()

    @property
    def display_name(self) -> str | None:
        for stream in self.streams:
            if template := stream.settings.asset_display_name:
                return fill_levels(template, stream.plain_name)
        return None


@dataclass(slots=True, eq=False)
class Stream:
    name: str
    slot: int
    asset: Asset
    # The asset that its messages name, which the settings may replace.
    origin: str
    settings: StreamSettings
    forecaster: Forecaster | None
    trigger: Trigger | None
    # The method behind its latest forecast.
    method: str
    # Opened when its Python forecaster first runs.
    account: TimeAccount | None = None
    # Stands in for a stream that is watched elsewhere, so that assets here can read it.
    is_copy: bool = False
    # Set if its readings are labels.
    labels: Labels | None = None
    # Set if it is derived from others.
    formula: str | None = None
    # Whether it is a state or an input, whose reading may stand until the next.
    holds: bool = False
    # Whether a formula may read it, or is worked out when it reports.
    is_operand: bool = False
    # Kept for a stream that holds or is an operand.
    last: LastReading | None = None

    @property
    def plain_name(self) -> str:
        """The name that people know it by; a copy's `name` begins with its scope."""
        return self.name.removeprefix(self.asset.scope)

    @property
    def display_name(self) -> str | None:
        template = self.settings.display_name
        return fill_levels(template, self.plain_name) if template else None

    @property
    def is_followed(self) -> bool:
        """Whether Python must see its readings before the kernel does."""
        return self.holds or self.is_operand or bool(self.formula)

    @property
    def on_change(self) -> bool:
        """Whether it holds, and has not been seen to be sent on a timer."""
        return self.holds and not (self.last and self.last.is_on_timer)

    def means_running(self, value: float) -> bool:
        """Whether this reading of a run state says that the machine runs. A label is given by its number."""
        if self.settings.running_above is not None:
            return value > self.settings.running_above
        return self.labels is not None and self.labels.means_running(value, self.settings.running_when)
