"""`direct`: algebraic prediction with no smoothing at all. See hankel.py."""

from streamcast.compiler.jit import Floats
from streamcast.forecast.algebraic.hankel import direct, guarded
from streamcast.forecast.methods.ranked import Ranked


class Direct(Ranked):
    def extrapolate(self, scaled: Floats, rank: int) -> float:
        return guarded(direct(scaled[-2 * rank :], self.work), scaled[-1])
