"""How APIS and ABPPMS are doing on a stream, and what they have chosen for it."""

from msgspec import Struct

from streamcast.config.streams import StreamSettings
from streamcast.forecast.algebraic.apis import DEFAULT_BOUND
from streamcast.forecast.blend.auto import Member
from streamcast.forecast.model import Model

# Below this, the last value has not erred at all.
_NO_ERROR = 1e-290


class Standing(Struct):
    """`relative` is the recent error over that of repeating the last value. It and `share` need a blend."""

    method: str
    relative: float | None
    share: float | None
    average: int
    bound: float


def standings(model: Model, settings: StreamSettings) -> list[Standing]:
    """One for each of the two that the stream runs with the default solver."""
    tuning, panel, blends = model.tuning, model.blend.panel, settings.method == "auto"
    if settings.solver != "fast" or not model.window.count:
        return []
    apis = (tuning.apis_smoothing, tuning.apis_bound) if tuning.fitted else (model.choice.rank, DEFAULT_BOUND)
    bernstein = model.choice.smoothing, tuning.bernstein_bound
    naive, found = panel.long_losses[Member.NAIVE], []
    for member, methods, (average, bound) in (
        (Member.APIS, ("auto", "apis"), apis),
        (Member.ABPPMS, ("auto", "abppms", "bppms"), bernstein),
    ):
        if settings.method in methods:
            standing = Standing(
                method=member.name.lower() if blends else settings.method,
                relative=float(panel.long_losses[member] / naive) if blends and naive > _NO_ERROR else None,
                share=float(panel.weights[member]) if blends else None,
                average=int(average),
                bound=round(float(bound), 6) if settings.bound == "auto" else settings.bound,
            )
            found.append(standing)
    return found
