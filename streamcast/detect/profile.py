"""A stream's alert settings in the form that kernels read."""

import math

from streamcast.config.streams import StreamSettings, deviation_floor
from streamcast.jit import Struct, layout

DETECT_PROFILE = layout(
    ("watched", "?"),
    ("limited", "?"),
    ("gates", "?"),
    ("running_above", "f8"),
    ("sensitivity", "f8"),
    ("direction", "i8"),  # 1 for up only, -1 for down only
    ("min_deviation", "f8"),
    ("min_share", "f8"),
    ("rebaseline_after", "i8"),
    ("lower_limit", "f8"),
    ("upper_limit", "f8"),
    ("silence", "f8"),  # seconds; NaN to learn it
)


def fill_detect_profile(profile: Struct, settings: StreamSettings) -> None:
    profile.gates = settings.running_above is not None
    profile.running_above = settings.running_above or 0.0
    profile.watched = settings.role == "sensor" and not (settings.mute or profile.gates)
    profile.sensitivity = settings.sensitivity
    profile.direction = {"both": 0, "up": 1, "down": -1}[settings.direction]
    profile.min_deviation, profile.min_share = deviation_floor(settings.min_deviation)
    profile.rebaseline_after = settings.rebaseline_after
    profile.lower_limit = -math.inf if settings.lower_limit is None else settings.lower_limit
    profile.upper_limit = math.inf if settings.upper_limit is None else settings.upper_limit
    profile.limited = not settings.mute and (settings.lower_limit, settings.upper_limit) != (None, None)
    silence = "off" if settings.mute else settings.silence
    profile.silence = math.nan if silence == "auto" else math.inf if silence == "off" else silence
