"""Says in words where APIS and ABPPMS do well."""

from streamcast.analysis.comparison import Comparison
from streamcast.model.quoting import counted
from streamcast.sinks.text import printable

_NAMED = 3
# Anything nearer to 1 would be printed as 1.00.
_GAIN = 0.995


def _sentence(comparison: Comparison, method: str) -> str:
    gains = sorted(
        (score.relative, name, place == 0)
        for name, scores in comparison.streams.items()
        for place, score in enumerate(scores)
        if score.method == method and score.relative is not None and score.relative < _GAIN
    )
    named = [
        f"{printable(name)} ({relative:.2f}{', the best method' if leads else ''})"
        for relative, name, leads in gains[:_NAMED]
    ]
    opening = f"{method} beats the last value on {len(gains)} of {counted(len(comparison.streams), 'stream')}"
    return f"{opening}, most of all on {', '.join(named)}." if named else f"{opening}."


def where_they_win(comparison: Comparison) -> list[str]:
    """Lines that end with an empty one. For a single stream the table says it all, so there are none."""
    compared = {score.method for score in comparison.overall} if len(comparison.streams) > 1 else set()
    lines = [_sentence(comparison, method) for method in ("apis", "abppms") if method in compared]
    return lines and [*lines, ""]
