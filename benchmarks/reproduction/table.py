"""One experiment's figures, and whether they meet its floors."""

from dataclasses import dataclass, field


def _cell(figure: object) -> str:
    if isinstance(figure, float):
        return format(figure, ".2e" if 0 < abs(figure) < 1e-4 else ".4f")
    return "-" if figure is None else str(figure)


@dataclass
class Table:
    title: str
    headings: tuple[str, ...]
    rows: dict[str, tuple[object, ...]] = field(default_factory=dict)
    floors: dict[str, bool] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = [
            f"  {label:<40}" + "".join(f"{_cell(each):>13}" for each in figures)
            for label, figures in {"": self.headings, **self.rows}.items()
        ]
        verdicts = [
            f"  {'meets floor' if met else 'MISSES FLOOR'}: {what}" for what, met in self.floors.items()
        ]
        return "\n".join([self.title, *lines, *verdicts])
