"""The config lines that put a comparison's winner to work."""

from streamcast.analysis.comparison import Comparison, Score
from streamcast.config.document import quoted
from streamcast.sinks.text import printable

# The best of many methods on one stream wins partly by luck, so an exception must win by this much.
_CLEAR_WIN = 0.9
_NEAR_ENOUGH = 1.05


def _exception(scores: list[Score], winner: str) -> str | None:
    usual = next(each for each in scores if each.method == winner)
    return scores[0].method if usual.relative is not None and scores[0].mae < _CLEAR_WIN * usual.mae else None


def _can_be_singled_out(name: str) -> bool:
    """Patterns have no escape for their wildcards, and a config file refuses the mark of a bad encoding."""
    return not ({"*", "\ufffd"} & set(name) or {"+", "#"} & set(name.split("/")))


def _plain(method: str) -> str:
    return method if method.replace("-", "").isalnum() and method.lower() != "null" else quoted(method)


def _default_will_do(overall: list[Score]) -> bool:
    best, *others = overall
    close = _NEAR_ENOUGH * (best.relative or 0.0)
    return any(each.method == "auto" and (each.relative or 0.0) <= close for each in others)


def config_lines(comparison: Comparison) -> str:
    winner = comparison.overall[0].method
    overrides, remarks = [], []
    for name, scores in comparison.streams.items():
        if not (better := _exception(scores, winner)):
            continue
        if _can_be_singled_out(name):
            overrides += [f"  - match: [{quoted(name)}]", f"    method: {_plain(better)}"]
        else:
            remarks.append(printable(f"# {better} suits {name}, but no pattern matches that name alone."))
    defaults = ["# For your config file:", "defaults:", f"  method: {_plain(winner)}"]
    if _default_will_do(comparison.overall):
        defaults.insert(0, "# The default, auto, is within 5% of the winner, so there is little to gain.")
    return "".join(f"{line}\n" for line in (*defaults, *(overrides and ["streams:", *overrides]), *remarks))
