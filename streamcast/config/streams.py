"""Settings that can differ from stream to stream."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeAlias, get_type_hints

import msgspec
from msgspec import UNSET, Meta, UnsetType

from streamcast.config.methods import method_problem
from streamcast.model.patterns import pattern_problem

MAX_WINDOW = 96
MAX_RANK = 20
MAX_DEGREE = 20

Positive: TypeAlias = Annotated[float, Meta(gt=0, le=1e300)]
Finite: TypeAlias = Annotated[float, Meta(ge=-1e300, le=1e300)]
Rank: TypeAlias = Annotated[int, Meta(ge=1, le=MAX_RANK)]
Degree: TypeAlias = Annotated[int, Meta(ge=2, le=MAX_DEGREE)]

_OWN_LABELS = ("stream", "asset", "kind", "member", "hours_ahead", "job", "instance", "le", "quantile")
_RISING_LEVELS = ("lower_limit", "lower_warning", "upper_warning", "upper_limit")
_SOLVER_METHODS = {"pso": ("apis",), "ga": ("abppms", "bppms")}
BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A mapping in the config file."""


class BadKeyError(ValueError):
    """Raised by a section whose values do not fit together, naming the key to blame."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def deviation_floor(setting: float | str) -> tuple[float, float]:
    """`min_deviation` in the sensor's units and as a share of the usual level."""
    if not isinstance(setting, str):
        return setting, 0.0
    if not (percentage := re.fullmatch(r"(\d+\.?\d*) ?%", setting)):
        raise BadKeyError(
            "min_deviation", f"expected a number such as 0.5 or a share such as 5%, not {setting!r}"
        )
    return 0.0, float(percentage[1]) / 100


def label_key(label: str | float) -> str | float:
    """What labels are compared by. Letter case does not matter, 3 is "3.0", and true and ON are 1."""
    if not isinstance(label, str):
        return float(label)
    text = label.strip().casefold()
    # No exponents: 1E5 may well be a recipe.
    if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", text) and math.isfinite(number := float(text)):
        return number
    return float(BOOLEANS[text]) if text in BOOLEANS else text


class StreamSettings(Section, frozen=True, kw_only=True):
    """Everything that governs one stream."""

    method: str = "auto"
    kind: Literal["auto", "gauge", "total", "angle"] = "auto"
    delta: Positive | Literal["auto"] = "auto"
    coverage: Annotated[float, Meta(ge=0.5, le=0.9999)] = 0.99
    window: Annotated[int, Meta(ge=6, le=MAX_WINDOW)] = 48
    rank: tuple[Rank, Rank] = (1, 14)
    degree: tuple[Degree, Degree] = (2, 20)
    solver: Literal["fast", "pso", "ga"] = "fast"
    bound: Annotated[float, Meta(ge=0, le=1)] | Literal["auto"] = "auto"
    seed: Annotated[int, Meta(ge=0, lt=2**32)] = 0
    cooldown: Annotated[int, Meta(ge=1, le=10_000)] = 8
    trigger: Literal["none", "adwin", "page-hinkley"] = "none"
    metrics: Literal["full", "all", "score", "none"] = "all"
    labels: dict[str, str] = {}
    interval: Annotated[float, Meta(ge=0.001, le=1e7)] | None = None
    asset: str | None = None
    display_name: str | None = None
    asset_display_name: str | None = None
    unit: str | None = None
    role: Literal["sensor", "input", "mode"] = "sensor"
    inputs: tuple[str, ...] = ()
    sensitivity: Annotated[float, Meta(ge=0.1, le=10)] = 1.0
    direction: Literal["both", "up", "down"] = "both"
    min_deviation: Annotated[float, Meta(ge=0)] | str = 0.0
    mute: bool = False
    lower_limit: Finite | None = None
    upper_limit: Finite | None = None
    lower_warning: Finite | None = None
    upper_warning: Finite | None = None
    lower_limit_when: Literal["running", "always"] = "running"
    limit_delay: Annotated[float, Meta(ge=0, le=1e7)] = 0.0
    running_above: Finite | None = None
    running_when: tuple[str, ...] = ()
    silence: Positive | Literal["auto", "off"] = "auto"
    rebaseline_after: Annotated[int, Meta(ge=20, le=10**9)] | Literal["auto"] = "auto"
    type: Annotated[str, Meta(min_length=1)] | None = None

    def __post_init__(self) -> None:
        if problem := method_problem(self.method):
            raise BadKeyError("method", problem)
        deviation_floor(self.min_deviation)
        if "" in self.inputs:
            raise BadKeyError("inputs", "a name is empty; give streams' full names, such as weather/outdoor")
        if self.running_when and self.running_above is not None:
            raise BadKeyError("running_when", "running_above is set too; keep one of them")
        if not all(map(str.strip, self.running_when)):
            raise BadKeyError("running_when", "a state is empty; give those that mean running, such as RUN")
        for name in self.labels:
            if name in _OWN_LABELS or not re.fullmatch(r"[a-zA-Z][a-zA-Z0-9_]*", name):
                rule = f"use letters, digits and _, and none of {', '.join(_OWN_LABELS)}"
                raise BadKeyError(f"labels.{name}", f"not a usable label name; {rule}")
        levels = [(key, getattr(self, key)) for key in _RISING_LEVELS if getattr(self, key) is not None]
        for (key, level), (higher_key, higher) in pairwise(levels):
            if level > higher:
                raise BadKeyError(key, f"it is above {higher_key}")
        for key, (low, high) in (("rank", self.rank), ("degree", self.degree)):
            if low > high:
                raise BadKeyError(key, f"the range runs backwards; write [{high}, {low}]")
        if (needed := max(2 * self.rank[0], self.degree[0] + 1)) > self.window:
            raise BadKeyError("window", f"the lowest rank and degree need a window of {needed} or more")
        if self.method not in (methods := _SOLVER_METHODS.get(self.solver, (self.method,))):
            raise BadKeyError(
                "solver", f"'{self.solver}' needs method {' or '.join(methods)}, not {self.method}"
            )

    @property
    def is_run_state(self) -> bool:
        return self.running_above is not None or bool(self.running_when)

    @property
    def is_label(self) -> bool:
        """Whether its readings are names of states, and never quantities."""
        return self.role == "mode" or bool(self.running_when)

    @property
    def holds(self) -> bool:
        """Whether its last reading stands until the next: so for run states, modes and inputs."""
        return self.role != "sensor" or self.is_run_state

    def means_running(self, label: str | float) -> bool:
        """Whether `running_when` lists this text or number."""
        return label_key(label) in map(label_key, self.running_when)


class Matching(Section, frozen=True, kw_only=True):
    """A section that applies to the names matching any of its patterns."""

    match: tuple[str, ...]

    def __post_init__(self) -> None:
        for pattern in self.match:
            if problem := pattern_problem(pattern):
                raise BadKeyError("match", f"{pattern!r} is not a pattern: {problem}")


# `match`, plus any of the keys of StreamSettings.
Override = msgspec.defstruct(
    "Override",
    [
        (name, hint | UnsetType, UNSET)
        for name, hint in get_type_hints(StreamSettings, include_extras=True).items()
    ],
    bases=(Matching,),
    frozen=True,
    kw_only=True,
)


def changes(override: Matching) -> dict[str, object]:
    """The settings that an override gives."""
    given = msgspec.structs.asdict(override)
    return {key: value for key, value in given.items() if key != "match" and value is not UNSET}


def overridden(settings: StreamSettings, given: Mapping[str, object]) -> StreamSettings:
    """The settings with some replaced. A change of method drops a solver that belongs to another."""
    merged: dict[str, Any] = {**msgspec.structs.asdict(settings), **given}
    if "solver" not in given and merged["method"] not in _SOLVER_METHODS.get(settings.solver, ()):
        merged["solver"] = "fast"
    return StreamSettings(**merged)
