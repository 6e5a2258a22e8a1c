"""Medians and quantiles."""

from streamcast.compiler.jit import Floats, kernel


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


@kernel
def _ranked(values: Floats, rank: int) -> float:
    """The value that sorting would put at this place. Hoare's selection, which reorders the values."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return float(values[rank])


@kernel
def quantile(values: Floats, share: float) -> float:
    """For more values than `median` is quick with. Reorders them."""
    place = (len(values) - 1) * share
    part, below = place - int(place), _ranked(values, int(place))
    return below + (_ranked(values, int(place) + 1) - below) * part if part else below
