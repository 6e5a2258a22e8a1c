"""Which nodes and devices send data that cannot be read for want of a birth."""

from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import all_shown, shown

_MOST_LISTED = 1000


class Unread:
    def __init__(self, warnings: InputWarnings, may_ask: bool) -> None:
        self._assets: dict[str, None] = {}
        self._warnings = warnings
        self._advice = (
            "a rebirth has been asked for; check that this user may write its NCMD topic"
            if may_ask
            else "set sparkplug.rebirth to ask for one, or restart the node"
        )

    @property
    def problem(self) -> str | None:
        # Another thread asks, so this works on a copy.
        names = list(self._assets)
        return self._sentence(all_shown(names, 3)) if names else None

    def add(self, asset: str) -> None:
        if asset not in self._assets and len(self._assets) < _MOST_LISTED:
            self._assets[asset] = None
            self._warnings.warn("birth", asset, self._sentence(shown(asset)))

    def remove(self, node: str, device: str) -> None:
        """With no device, the node and all its devices."""
        asset = f"{node}/{device}" if device else node
        for name in [each for each in self._assets if f"{each}/".startswith(f"{asset}/")]:
            del self._assets[name]

    def _sentence(self, names: str) -> str:
        return f"readings of {names} are skipped until the next Sparkplug birth; {self._advice}"
