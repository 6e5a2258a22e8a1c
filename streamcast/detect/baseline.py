"""A channel's past, as the extremes and moments of up to 16 blocks of readings.

Blocks double in length as the past grows. The newest two are held back, so a slow change has
between a sixteenth and a quarter of the whole past in which to stand out before it is learned.
"""

from streamcast.jit import Struct, Table, kernel, layout

BLOCKS = 16
BLOCK = layout(("high", "f8"), ("low", "f8"), ("mean", "f8"), ("variance", "f8"))

# The blocks themselves are kept apart from this, since few readings touch them.
INTAKE = layout(
    ("shelved", "i8"),
    ("block_length", "i8"),
    ("filled", "i8"),
    ("holding", "?"),
    ("filling", BLOCK),
    ("held", BLOCK),
)

_FIRST_LENGTH = 8
_MOST_COPIES = 4


@kernel
def forget(intake: Struct) -> None:
    intake.shelved, intake.block_length, intake.filled, intake.holding = 0, _FIRST_LENGTH, 0, False


@kernel
def accumulate(block: Struct, count: int, value: float) -> None:
    """Add a block's `count`th value."""
    if count == 1:
        block.high = block.low = block.mean = value
        block.variance = 0.0
    block.high, block.low = max(block.high, value), min(block.low, value)
    offset, share = value - block.mean, 1 / count
    block.mean += offset * share
    block.variance += (offset * (value - block.mean) - block.variance) * share


@kernel
def _mix(into: Struct, first: Struct, second: Struct, share: float) -> None:
    """Pool two blocks, the second having `share` of the weight. `into` may be either."""
    apart = second.mean - first.mean
    into.variance = (1 - share) * (first.variance + share * apart * apart) + share * second.variance
    into.mean = first.mean + share * apart
    into.high, into.low = max(first.high, second.high), min(first.low, second.low)


@kernel
def _shelve(intake: Struct, blocks: Table, block: Struct, longest: float) -> None:
    if intake.shelved == BLOCKS and intake.block_length >= longest:
        intake.shelved -= 1
        for i in range(BLOCKS - 1):
            _mix(blocks[i], blocks[i + 1], blocks[i + 1], 0.0)
    elif intake.shelved == BLOCKS:
        intake.shelved //= 2
        intake.block_length *= 2
        for i in range(BLOCKS // 2):
            _mix(blocks[i], blocks[2 * i], blocks[2 * i + 1], 0.5)
    _mix(blocks[intake.shelved], block, block, 0.0)
    intake.shelved += 1


@kernel
def close_block(intake: Struct, blocks: Table, longest: float) -> None:
    """Call when the filling block is full. Once blocks are `longest` readings, the oldest leaves."""
    if intake.holding:
        _shelve(intake, blocks, intake.held, longest)
    _mix(intake.held, intake.filling, intake.filling, 0.0)
    intake.holding, intake.filled = True, 0


@kernel
def adopt(
    intake: Struct, blocks: Table, episode: Struct, length: int, fewest_copies: int, longest: float
) -> None:
    """Learn a past episode as normal, at once."""
    if length < intake.block_length and intake.holding:
        _mix(episode, intake.held, episode, length / intake.block_length)
    for _ in range(min(max(length // intake.block_length, fewest_copies), _MOST_COPIES)):
        _shelve(intake, blocks, episode, longest)
