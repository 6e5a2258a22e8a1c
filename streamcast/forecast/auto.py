"""`auto`: APIS and ABPPMS, weighted by their recent skill."""

import math

from streamcast.jit import Struct, kernel, layout

BLEND = layout(("count", "i8"), ("forecasts", "f8", 2), ("losses", "f8", 2))


@kernel
def blend_forecast(blend: Struct, value: float, apis: float, abppms: float) -> float:
    for member in range(2):
        if blend.count:
            blend.losses[member] += (abs(value - blend.forecasts[member]) - blend.losses[member]) / 20
    blend.count += 1
    blend.forecasts[0] = value if math.isnan(apis) else apis
    blend.forecasts[1] = value if math.isnan(abppms) else abppms
    total = blend.losses[0] + blend.losses[1]
    share = blend.losses[1] / total if total > 0 else 0.5
    weight = share**4 / (share**4 + (1 - share) ** 4)
    return float(blend.forecasts[1] + weight * (blend.forecasts[0] - blend.forecasts[1]))
