"""river's drift detectors as an extra reason to reselect."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from river.base import DriftDetector

# Errors are measured against the mean of the first few, so that units do not matter.
_YARDSTICK_ERRORS = 30
# Single large errors are δ's business.
_CLIP = 4.0


def detector_class(name: str) -> Callable[[], "DriftDetector"]:
    from river import drift

    if name == "adwin":
        return drift.ADWIN
    return partial(drift.PageHinkley, delta=0.25, threshold=20.0, mode="up")


class Trigger:
    """Watches the size of a stream's errors. It starts afresh after firing, and is not saved."""

    def __init__(self, name: str) -> None:
        self._new_detector = detector_class(name)
        self._start()

    def _start(self) -> None:
        self._detector = self._new_detector()
        self._count, self._yardstick = 0, 0.0

    def fires(self, error: float) -> bool:
        if math.isnan(error):
            return False
        if self._count < _YARDSTICK_ERRORS or self._yardstick == 0:
            self._count += 1
            self._yardstick += (abs(error) - self._yardstick) / min(self._count, _YARDSTICK_ERRORS)
            return False
        self._detector.update(min(abs(error) / self._yardstick, _CLIP))
        if fired := self._detector.drift_detected:
            self._start()
        return fired
