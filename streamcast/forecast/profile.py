"""A stream's forecast settings in the form that kernels read."""

import math
from statistics import NormalDist

from streamcast.config.streams import StreamSettings
from streamcast.forecast import abppms, apis
from streamcast.forecast.registry import hosted_class
from streamcast.jit import Struct, layout
from streamcast.prepare import totals

FORECAST_PROFILE = layout(
    ("uses_apis", "?"),
    ("uses_bernstein", "?"),
    ("blends", "?"),
    ("hosted", "?"),  # Python sees every reading
    ("adapts", "?"),
    ("total", "i8"),
    ("window", "i8"),
    ("lowest_rank", "i8"),
    ("highest_rank", "i8"),
    ("lowest_degree", "i8"),
    ("highest_degree", "i8"),
    ("cooldown", "i8"),
    ("apis_bound", "f8"),
    ("bernstein_bound", "f8"),
    ("delta", "f8"),  # NaN for automatic
    ("miss_rate", "f8"),
    ("gaussian_width", "f8"),  # the band's half-width for Gaussian errors, in mean absolute errors
)

_TOTAL_MODES = {"auto": totals.DETECT, "gauge": totals.NEVER, "angle": totals.NEVER, "total": totals.ALWAYS}


def fill_forecast_profile(profile: Struct, settings: StreamSettings) -> None:
    hosted = hosted_class(settings) is not None
    profile.hosted = hosted or settings.trigger != "none"
    profile.uses_apis = not hosted and settings.method in ("auto", "apis")
    profile.uses_bernstein = not hosted and settings.method in ("auto", "abppms", "bppms")
    profile.blends = settings.method == "auto"
    profile.adapts = settings.method != "bppms"
    profile.total = _TOTAL_MODES[settings.kind]
    profile.window = settings.window
    profile.lowest_rank, profile.highest_rank = settings.rank
    profile.lowest_degree, profile.highest_degree = settings.degree
    profile.cooldown = settings.cooldown
    profile.apis_bound = apis.DEFAULT_BOUND if settings.bound == "auto" else settings.bound
    profile.bernstein_bound = abppms.DEFAULT_BOUND if settings.bound == "auto" else settings.bound
    profile.delta = math.nan if settings.delta == "auto" else settings.delta
    profile.miss_rate = 1 - settings.coverage
    profile.gaussian_width = NormalDist().inv_cdf((1 + settings.coverage) / 2) * math.sqrt(math.pi / 2)
