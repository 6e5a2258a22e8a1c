"""One line of the suite's output."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """The floor is the worst value allowed; more is better, unless the aim lies below it."""

    title: str
    value: float
    unit: str
    detail: str = ""
    floor: float | None = None
    aim: float | None = None

    def __str__(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{self.title:<50} {value + self.unit:>9}  {self._verdict():<38} {self.detail}".rstrip()

    def _verdict(self) -> str:
        if self.floor is None:
            return "no floor or aim"
        if self.aim is None:
            verdict = "meets floor" if self.value >= self.floor else "MISSES FLOOR"
            return f"floor {self.floor:g}{self.unit}: {verdict}"
        better = self.aim - self.floor
        if (self.value - self.aim) * better >= 0:
            verdict = "meets aim"
        else:
            verdict = "meets floor" if (self.value - self.floor) * better >= 0 else "MISSES FLOOR"
        return f"floor {self.floor:g}{self.unit}, aim {self.aim:g}{self.unit}: {verdict}"
