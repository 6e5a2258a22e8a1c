"""Logs hints about a running fleet, each once, when its streams have had time to appear."""

import logging
from collections import defaultdict

from streamcast.daemon.hints import grouping_hint, listed, missing_inputs_hint, warn_of_unmatched
from streamcast.daemon.sister_hints import SisterHints
from streamcast.fleet.fleet import Fleet

log = logging.getLogger(__name__)

_SETTLED_SECONDS = 5
# A fleet that keeps growing is looked at this often, which also bounds the log.
_LONGEST_WAIT_SECONDS = 30
_MOST_SUGGESTIONS = 20


class Adviser:
    def __init__(self) -> None:
        self._generation = (0, 0)
        # When the first and the latest change were seen, of those that have not been looked at.
        self._changes: tuple[float, float] | None = None
        self._grouping_hinted = False
        self._missing: set[str] = set()
        self._suggested: set[frozenset[str]] = set()
        self._type_warnings: list[str] = []
        self.unmatched: list[str] = []
        # All that is amiss at present, for the page.
        self.hints: list[str] = []
        # In a part of the fleet, a pattern that matches nothing is no mistake.
        self.sees_whole_fleet = True

    def tick(self, fleet: Fleet, now: float) -> None:
        """`now` never runs backwards."""
        if (generation := (fleet.serial, fleet.generation)) != self._generation:
            self._generation, self._changes = generation, (self._changes[0] if self._changes else now, now)
        if self._changes:
            first, latest = self._changes
            if now - latest >= _SETTLED_SECONDS or now - first >= _LONGEST_WAIT_SECONDS:
                self.advise(fleet)

    def advise(self, fleet: Fleet) -> None:
        self._changes = None
        grouping = grouping_hint(_lone_topics(fleet))
        if grouping and not self._grouping_hinted:
            self._grouping_hinted = True
            log.info("%s", grouping)
        unmatched = fleet.unmatched_patterns() if self.sees_whole_fleet else []
        warn_of_unmatched(each for each in unmatched if each not in self.unmatched)
        self.unmatched = unmatched
        missing = fleet.input_links.missing()
        if new := missing - self._missing:
            log.warning("%s", missing_inputs_hint(new))
        # A slow stream may only have been late, and the warning should not be the last word on it.
        if gone := self._missing - missing:
            read = {each.plain_name for asset in fleet.assets.values() for each in asset.inputs}
            if found := gone & read:
                log.info("these inputs are now being read: %s", listed(found))
        self._missing = missing
        self.hints = [*unmatched, *filter(None, (missing_inputs_hint(missing) if missing else "", grouping))]
        self.hints += self._advise_on_sisters(fleet)

    def _advise_on_sisters(self, fleet: Fleet) -> list[str]:
        watched = (each for each in fleet.streams.values() if not each.is_copy)
        sisters = SisterHints(((each.name, each.asset.name, each.settings) for each in watched), fleet.tags)
        suggestions = sisters.suggestions()
        for sensors, hint in suggestions.items():
            if sensors not in self._suggested and len(self._suggested) < _MOST_SUGGESTIONS:
                self._suggested.add(sensors)
                log.info("%s", hint)
        warnings = sisters.idle_types() if self.sees_whole_fleet else []
        if split := _split_types(fleet):
            warnings.append(
                "machines of these types come on several partitions, and only those on the same one are "
                f"compared: {listed(split)}"
            )
        for each in warnings:
            if each not in self._type_warnings:
                log.warning("warning: so far, %s", each)
        self._type_warnings = warnings
        return [*warnings, *suggestions.values()]


def _split_types(fleet: Fleet) -> list[str]:
    scopes = defaultdict(set)
    for asset in fleet.assets.values():
        if name := min(filter(None, (each.settings.type for each in asset.streams)), default=None):
            scopes[name].add(asset.scope)
    return [name for name, found in scopes.items() if len(found) > 1]


def _lone_topics(fleet: Fleet) -> list[str]:
    return [
        each.name
        for each in fleet.streams.values()
        if each.name == each.origin == each.asset.name
        and len(each.asset.streams) == 1
        and not each.settings.asset
    ]
