"""Runs APIS and ABPPMS on a stream's window, sharing its normalisation."""

import math
from typing import Annotated

from streamcast.config.streams import MAX_WINDOW
from streamcast.forecast.algebraic.abppms import select_degree, select_smoothing, solve_bppms
from streamcast.forecast.algebraic.apis import ApisWork, solve_apis
from streamcast.forecast.algebraic.hankel import select_rank
from streamcast.forecast.profile import ForecastProfile
from streamcast.forecast.window import normalise
from streamcast.jit import Floats, Int32, State, kernel


class Choice(State):
    rank: Int32
    degree: Int32
    smoothing: Int32


class AlgebraicWork(State):
    apis: ApisWork
    scaled: Annotated[Floats, MAX_WINDOW]


@kernel
def algebraic_forecasts(
    values: Floats, choice: Choice, select: bool, profile: ForecastProfile, work: AlgebraicWork
) -> tuple[float, float]:
    """The APIS and ABPPMS forecasts; NaN for one that is not in use or lacks readings."""
    count = len(values)
    scaled = work.scaled[:count]
    low, span = normalise(values, scaled)
    apis = abppms = math.nan
    if profile.uses_apis:
        if select:
            choice.rank = select_rank(scaled, profile.lowest_rank, profile.highest_rank, work.apis.hankel)
        if count >= 2 * choice.rank:
            apis = solve_apis(scaled[count - 2 * choice.rank :], profile.apis_bound, work.apis)[0]
    if profile.uses_bernstein:
        bound = profile.bernstein_bound
        if select:
            smoothing = select_smoothing(scaled)
            choice.smoothing = smoothing
            choice.degree = select_degree(
                scaled, smoothing, profile.lowest_degree, profile.highest_degree, bound
            )
        if count > choice.degree:
            abppms = solve_bppms(scaled, int(choice.degree), int(choice.smoothing), bound)[0]
    return low + span * apis, low + span * abppms
