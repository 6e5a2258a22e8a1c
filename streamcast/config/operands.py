"""Which stream a name in a formula stands for."""

import difflib
from collections.abc import Mapping

from streamcast.config.resolve import Resolver, sensor_name, spelling
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings
from streamcast.config.tags import tags_of
from streamcast.model.patterns import has_levels


def find_operand(operand: str, asset: str, members: Mapping[str, StreamSettings]) -> str | None:
    """Among an asset's own streams: by the name after the asset's, then by tag, then by display name."""
    if (name := f"{asset}/{operand}") in members:
        return name
    if tagged := [name for name in members if operand in tags_of(name)]:
        return min(tagged)
    called = [
        name
        for name, settings in members.items()
        if spelling(operand) in (spelling(settings.display_name or ""), sensor_name(name, asset, settings))
    ]
    return min(called, default=None)


def check_operands(config: Config) -> None:
    """Raises BadKeyError for a name that, by the tag list, none of a formula's machines has."""
    if not config.derived:
        return
    resolver, tags = Resolver(config), config.tags
    # For each formula, the names that are not yet found, and those that its machines have.
    wanted: dict[int, tuple[set[str], set[str]]] = {}
    for asset, own in tags.machines.items():
        # Streams under a machine's own topic belong to it without a row.
        if has_levels(asset) or any(f"/{asset.rpartition('/')[2]}/" in f"/{tag}" for tag in own):
            continue
        entries = resolver.derived(asset)
        for entry in entries:
            unknown = {each for each in entry.parsed.names if "/" not in each and each not in tags.rows}
            unknown, known = wanted.setdefault(config.derived.index(entry), (unknown, set()))
            if unknown:
                names = (*own, *(f"{asset}/{each.name}" for each in entries))
                members = {name: resolver.settings(name) for name in names}
                unknown -= {each for each in unknown if find_operand(each, asset, members)}
                known |= {*own, *(each.display_name for each in members.values() if each.display_name)}
    for position, (unknown, known) in wanted.items():
        if unknown:
            close = difflib.get_close_matches(min(unknown), known, n=1)
            advice = f"did you mean {close[0]!r}?" if close else "correct it, or give it a row"
            problem = f"{tags.path} has no tag or description {min(unknown)!r} for these machines; {advice}"
            raise BadKeyError(f"derived[{position}].formula", problem)
