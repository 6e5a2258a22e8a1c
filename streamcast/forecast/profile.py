"""A stream's forecast settings in the form that kernels read."""

import math
from statistics import NormalDist

from streamcast.compiler.jit import State
from streamcast.config.streams import StreamSettings
from streamcast.forecast.registry import hosted_class


class ForecastProfile(State):
    uses_apis: bool
    uses_bernstein: bool
    blends: bool
    hosted: bool  # Python sees every reading
    adapts: bool
    window: int
    lowest_rank: int
    highest_rank: int
    lowest_degree: int
    highest_degree: int
    cooldown: int
    bound: float  # NaN for automatic
    delta: float  # NaN for automatic
    miss_rate: float
    gaussian_width: float  # the band's half-width for Gaussian errors, in mean absolute errors


def fill_forecast_profile(profile: ForecastProfile, settings: StreamSettings) -> None:
    hosted = hosted_class(settings) is not None
    profile.hosted = hosted or settings.trigger != "none"
    profile.uses_apis = not hosted and settings.method in ("auto", "apis")
    profile.uses_bernstein = not hosted and settings.method in ("auto", "abppms", "bppms")
    profile.blends = settings.method == "auto"
    profile.adapts = settings.method != "bppms"
    profile.window = settings.window
    profile.lowest_rank, profile.highest_rank = settings.rank
    profile.lowest_degree, profile.highest_degree = settings.degree
    profile.cooldown = settings.cooldown
    profile.bound = math.nan if settings.bound == "auto" else settings.bound
    profile.delta = math.nan if settings.delta == "auto" else settings.delta
    profile.miss_rate = 1 - settings.coverage
    profile.gaussian_width = NormalDist().inv_cdf((1 + settings.coverage) / 2) * math.sqrt(math.pi / 2)
