"""Name patterns: MQTT's `+` and `#`, and `*` for any text within one level."""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import zip_longest

_PLACEHOLDER = re.compile(r"\{(-?[1-9]\d?)\}")


def pattern_problem(pattern: str) -> str | None:
    """Why this is not a valid pattern or topic filter, if it is not."""
    if not pattern:
        return "it is empty"
    if "#" in pattern.split("/")[:-1]:
        return "'#' must be the last level; use '+' for one level"
    return None


@lru_cache(maxsize=1024)
def _expression(pattern: str) -> str:
    *levels, last = pattern.split("/")
    if last == "#":
        return f"{_expression('/'.join(levels))}(?:/.*)?" if levels else ".*"
    return "/".join("[^/]*" if level == "+" else _level_expression(level) for level in (*levels, last))


def _level_expression(level: str) -> str:
    """Each text between two * is taken where it first fits, so that many * cost no more than one."""
    first, *rest = map(re.escape, level.split("*"))
    middle = "".join(f"(?>[^/]*?{each})" for each in rest[:-1])
    return f"{first}{middle}[^/]*{rest[-1]}" if rest else first


def matcher(patterns: Sequence[str]) -> Callable[[str], object]:
    """A test that is truthy for a name matching any of the patterns."""
    return re.compile("|".join(map(_expression, patterns)) or "(?!)", re.DOTALL).fullmatch


def may_overlap(some: Sequence[str], others: Sequence[str]) -> bool:
    """Whether a name could match a pattern of each list."""
    return any(_overlap(one.split("/"), other.split("/")) for one in some for other in others)


def _overlap(levels: list[str], others: list[str]) -> bool:
    for one, other in zip_longest(levels, others):
        if "#" in (one, other):
            return True
        if one is None or other is None:
            return False
        if "+" in (one, other):
            continue
        if "*" in one and "*" in other:
            ours, theirs = one.split("*"), other.split("*")
            starts = ours[0].startswith(theirs[0]) or theirs[0].startswith(ours[0])
            if not (starts and (ours[-1].endswith(theirs[-1]) or theirs[-1].endswith(ours[-1]))):
                return False
        elif not (matcher([one])(other) or matcher([other])(one)):
            return False
    return True


def unshared(topic_filter: str) -> str:
    """A filter without its `$share/group/` prefix."""
    return topic_filter.split("/", 2)[-1] if topic_filter.startswith("$share/") else topic_filter


def fill_levels(template: str, name: str) -> str:
    """Replace `{1}` by the name's first level, and so on; `{-1}` is its last."""
    levels = name.split("/")

    def level(found: re.Match[str]) -> str:
        number = int(found[1])
        return levels[number - (number > 0)] if abs(number) <= len(levels) else ""

    return _PLACEHOLDER.sub(level, template)


def levels_behind(template: str, filled: str) -> dict[int, str] | None:
    """The levels, by their numbers, with which `fill_levels` would give this; None if there are none."""
    expression, numbers = _template_expression(template)
    found = expression.fullmatch(filled)
    return dict(zip(numbers, found.groups(), strict=True)) if found else None


@cache
def _template_expression(template: str) -> tuple[re.Pattern[str], list[int]]:
    parts = _PLACEHOLDER.split(template)
    return re.compile("([^/]*)".join(map(re.escape, parts[::2]))), [int(each) for each in parts[1::2]]


def has_levels(template: str) -> bool:
    return bool(_PLACEHOLDER.search(template))


def template_matcher(templates: Sequence[str]) -> Callable[[str], object]:
    """A test that is truthy for whatever `fill_levels` could make of any of the templates."""
    expressions = ("[^/]*".join(map(re.escape, _PLACEHOLDER.split(each)[::2])) for each in templates)
    return re.compile("|".join(expressions) or "(?!)").fullmatch


def parent_topic(topic: str) -> str:
    """All but the last level; empty if there is nothing before that."""
    return topic.rpartition("/")[0]
