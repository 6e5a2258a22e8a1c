"""The contract for methods that run in Python, outside the engine's kernel."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from streamcast.compiler.jit import Floats, blank, layout
from streamcast.config.streams import StreamSettings


class Forecaster(ABC):
    """Forecasts one stream. The engine keeps the window, the band and δ.

    All that a forecaster remembers lives in `state`, one struct of the declared `state_layout`,
    so that a copy of it resumes exactly. Windows run oldest first and must not be changed.
    `state` starts as zeros. A daemon that is short of time may leave readings out.

    >>> class Drift(Forecaster):
    ...     def forecast(self, window):
    ...         return window[-1] + (window[-1] - window[0]) / max(len(window) - 1, 1)
    """

    state_layout: ClassVar[np.dtype[np.void]] = layout(("readings", "i8"))

    def __init__(self, settings: StreamSettings) -> None:
        self.settings = settings
        self.state = blank(self.state_layout)

    @abstractmethod
    def forecast(self, window: Floats) -> float:
        """The next value, or NaN while there is too little to go on. Called once for each reading."""

    def select(self, window: Floats) -> None:  # noqa: B027 - a method with nothing to choose keeps this
        """Choose the model's order anew: while the window fills, and after an error above δ."""

    def choice(self) -> dict[str, int]:
        """What `select` chose, such as {"rank": 7}; empty if there is nothing to choose."""
        return {}

    def snapshot(self) -> bytes:
        """All that the forecaster remembers."""
        return bytes(self.state.tobytes())

    def restore(self, saved: bytes) -> None:
        """Take over a snapshot, unless it was made with another layout."""
        if len(saved) == self.state_layout.itemsize:
            self.state = np.frombuffer(bytearray(saved), self.state_layout).view(np.recarray)[0]
