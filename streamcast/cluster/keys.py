"""The key of an asset's messages, and so its partition: its type if it has one, so that sisters meet.

A key follows from the config and the asset's name alone. If it went by the streams seen so far, an asset
that has a `type` on only some of them would change partitions whenever a bridge started.
"""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from msgspec.structs import asdict

from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.config.streams import changes
from streamcast.config.tags import tags_of
from streamcast.model.patterns import has_levels, levels_behind, matcher

_MOST_REMEMBERED = 500_000
# Stands for whatever a wildcard may match. No real name holds it.
_ANY = "\0"
_WILDCARD = re.compile(r"[+#*]")


class _Pattern(NamedTuple):
    text: str
    # What every name that matches begins with.
    start: str
    levels: list[str]

    @classmethod
    def of(cls, text: str) -> "_Pattern":
        start = _WILDCARD.split(text)[0].removesuffix("/")
        return cls(text, start, [_WILDCARD.sub(_ANY, each) for each in text.split("/")])

    def names(self, other: "_Pattern", known: Mapping[int, str]) -> Iterator[str]:
        """Names that may fit both patterns, with the `known` levels, which are numbered as placeholders."""
        if not (self.start.startswith(other.start) or other.start.startswith(self.start)):
            return
        given = {n: each for one in (self, other) for n, each in enumerate(one.levels, 1) if each != _ANY}
        for depth in range(1, max(len(self.levels), len(other.levels), *known, 0) - min([*known, 0]) + 2):
            levels = given | {n if n > 0 else depth + 1 + n: each for n, each in known.items()}
            name = "/".join(levels.get(n, _ANY) for n in range(1, depth + 1))
            if matcher([self.text])(name):
                yield name


class Keys:
    def __init__(self, config: Config) -> None:
        self._resolver = Resolver(config)
        rules = [("#", asdict(config.defaults))]
        rules += [(pattern, changes(each)) for each in config.streams for pattern in each.match]
        self._typed = [_Pattern.of(pattern) for pattern, given in rules if given.get("type")]
        self._groupings = [
            (_Pattern.of(pattern), str(given["asset"])) for pattern, given in rules if given.get("asset")
        ]
        self._tags = config.tags
        # The tags that have a type but no plain Machine, by each asset that they may be in.
        self._unplaced: dict[str, list[str]] = defaultdict(list)
        for tag, row in config.tags.rows.items():
            if "type" in row.given and has_levels(row.given.get("asset", "{1}")):
                grouped = self._resolver.asset(tag, tag, self._resolver.settings(tag))
                for asset in {grouped, *accumulate(tag.split("/"), "{}/{}".format)}:
                    self._unplaced[asset].append(tag)
        self.type_of = lru_cache(_MOST_REMEMBERED)(self._find_type)

    def key(self, asset: str) -> str:
        return self.type_of(asset) or asset

    def _find_type(self, asset: str) -> str | None:
        """The first of the types that the config would give to any stream that this asset could have."""
        types = set()
        for name, origin in set(self._possible_streams(asset)):
            settings = self._resolver.settings(name)
            if settings.type and self._resolver.asset(name, origin, settings) == asset:
                types.add(settings.type)
        return min(types, default=None)

    def _possible_streams(self, asset: str) -> Iterator[tuple[str, str]]:
        """Each with the asset that its messages would name."""
        own = _Pattern(asset, asset, asset.split("/"))
        for typed in self._typed:
            names = typed.names(own, {})
            yield from ((name, asset) for name in names if f"{name}/".startswith(f"{asset}/"))
        for pattern, template in self._groupings:
            if (known := levels_behind(template, asset)) is not None:
                for typed in self._typed:
                    yield from ((name, _ANY) for name in typed.names(pattern, known))
        for tag in self._tags.machines.get(asset, ()):
            yield tag, _ANY
            last_levels = {-n: each for n, each in enumerate(reversed(tag.split("/")), 1)}
            for typed in self._typed:
                yield from ((name, _ANY) for name in typed.names(typed, last_levels))
        for ending in tags_of(asset):
            yield from ((asset.removesuffix(ending) + tag, asset) for tag in self._unplaced.get(ending, ()))


@lru_cache(_MOST_REMEMBERED)
def partition_of(key: str, partitions: int) -> int:
    """Where a producer puts this key. It is Kafka's usual choice, by the hash MurmurHash2."""
    data, factor, mask = key.encode(), 0x5BD1E995, 0xFFFFFFFF
    whole, mixed = len(data) // 4 * 4, 0x9747B28C ^ len(data)
    for (word,) in struct.iter_unpack("<I", data[:whole]):
        spread = word * factor & mask
        mixed = (mixed * factor ^ (spread ^ spread >> 24) * factor) & mask
    if rest := data[whole:]:
        mixed = (mixed ^ int.from_bytes(rest, "little")) * factor & mask
    mixed = (mixed ^ mixed >> 13) * factor & mask
    return ((mixed ^ mixed >> 15) & 0x7FFFFFFF) % partitions
