"""`ipa-momentum`: the grey hybrid for things with inertia. It trusts a plausible line over the damped one."""

from collections.abc import Sequence

from streamcast.forecast.methods.ipa import GreyHybrid


class MomentumHybrid(GreyHybrid):
    def validated(self, values: Sequence[float], grey: float, damped: float, reference: float) -> float:
        return (grey + reference) / 2
