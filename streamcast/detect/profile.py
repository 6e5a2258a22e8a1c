"""A stream's alert settings in the form that kernels read."""

import math

from streamcast.compiler.jit import State, kernel
from streamcast.config.streams import StreamSettings, deviation_floor


class DetectProfile(State):
    watched: bool
    is_input: bool
    is_mode: bool
    has_inputs: bool  # outside its machine, which only the review reads
    gates: bool
    running_above: float  # NaN where the run state is a label
    sensitivity: float
    direction: int  # 1 for up only, -1 for down only
    min_deviation: float
    min_share: float
    rebaseline_after: int  # 0 to leave it to the detector
    silence: float  # seconds; NaN to learn it


def fill_detect_profile(profile: DetectProfile, settings: StreamSettings) -> None:
    profile.has_inputs = bool(settings.inputs)
    profile.gates = settings.is_run_state
    profile.running_above = math.nan if settings.running_above is None else settings.running_above
    profile.is_input = settings.role == "input"
    profile.is_mode = settings.role == "mode"
    profile.watched = not (profile.is_input or profile.is_mode or settings.mute or profile.gates)
    profile.sensitivity = settings.sensitivity
    profile.direction = {"both": 0, "up": 1, "down": -1}[settings.direction]
    profile.min_deviation, profile.min_share = deviation_floor(settings.min_deviation)
    profile.rebaseline_after = 0 if settings.rebaseline_after == "auto" else settings.rebaseline_after
    silence = "off" if settings.mute else settings.silence
    profile.silence = math.nan if silence == "auto" else math.inf if silence == "off" else silence


@kernel
def is_too_small(size: float, usual: float, profile: DetectProfile) -> bool:
    return size < max(profile.min_deviation, profile.min_share * abs(usual))


@kernel
def is_harmless(offset: float, usual: float, profile: DetectProfile) -> bool:
    """Whether the settings let a deviation through: too small, or in the other direction."""
    return offset * profile.direction < 0 or is_too_small(abs(offset), usual, profile)
