"""Medians of a few values."""

from streamcast.jit import Floats, kernel


@kernel
def median(values: Floats) -> float:
    """Sorts the values in place."""
    count = len(values)
    for i in range(1, count):
        # Minima and maxima cost less than the mispredicted branches of a search.
        carried = values[i]
        for j in range(i):
            values[j], carried = min(values[j], carried), max(values[j], carried)
        values[i] = carried
    return float(0.5 * (values[(count - 1) // 2] + values[count // 2]))


@kernel
def slide_sorted(ordered: Floats, leaving: float, entering: float) -> None:
    """Replace one value of a sorted array by another, keeping the order."""
    last = len(ordered) - 1
    for i in range(last):
        ordered[i] = ordered[i + 1] if ordered[i] >= leaving else ordered[i]
    for i in range(last):
        ordered[i], entering = min(ordered[i], entering), max(ordered[i], entering)
    ordered[last] = entering
