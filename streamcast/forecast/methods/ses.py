"""`ses`: simple exponential smoothing."""

from collections.abc import Sequence

from streamcast.compiler.jit import Floats
from streamcast.forecast.methods.exponential import Exponential, Memory

_CANDIDATES = [Memory(span) for span in (1, 2, 3, 5, 9, 19, 39)]


class SimpleSmoothing(Exponential):
    def candidates(self, scaled: Floats) -> Sequence[Memory]:
        return _CANDIDATES

    def choice(self) -> dict[str, int]:
        return {"span": self.memory.span}
