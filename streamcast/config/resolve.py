"""Finds the settings that apply to a stream, and the asset and inputs that follow from them."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from msgspec.structs import asdict

from streamcast.config.derived import Derived, in_working_order
from streamcast.config.maintenance import MaintenanceWindow
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings, changes, overridden
from streamcast.config.tags import tags_of
from streamcast.model.patterns import fill_levels, has_levels, matcher, parent_topic, template_matcher


def input_names(stream: str, settings: StreamSettings) -> list[str]:
    """The streams that this one asks its asset to read."""
    return [fill_levels(template, stream) for template in settings.inputs]


def spelling(name: str) -> str:
    """The same for names that differ only in letter case, or in spaces and underscores."""
    return " ".join(name.casefold().replace("_", " ").split())


def sensor_name(stream: str, asset: str, settings: StreamSettings) -> str:
    """What a sensor is called when its machine is compared with a sister."""
    if settings.display_name:
        name = spelling(fill_levels(settings.display_name, stream))
        # A description often begins with its machine's number, as in "P1A bearing temperature".
        for own in (fill_levels(settings.asset_display_name or "", stream), asset.rpartition("/")[2]):
            if len(own) > 2 and any(map(str.isdigit, own)) and name.startswith(f"{spelling(own)} "):
                return name.removeprefix(spelling(own)).lstrip(" -")
        return name
    if stream == asset:
        return ""
    after = (stream.partition(asset + gap)[2] for gap in "/._-: ")
    return spelling(next(filter(None, after), stream))


def input_templates(config: Config) -> list[str]:
    """Every entry of every `inputs` list, with its placeholders unfilled, and what formulas read outside."""
    lists = [config.defaults.inputs, *(getattr(each, "inputs", ()) or () for each in config.streams)]
    return sorted({template for each in lists for template in each} | config.tags.inputs | _outside(config))


def _outside(config: Config) -> set[str]:
    """The operands that may be another asset's: full names, and tags of other machines."""
    rows = config.tags.rows
    return {
        name
        for entry in config.derived
        for name in entry.parsed.names
        if (entry.match != (rows[name].given.get("asset"),) if name in rows else "/" in name)
    }


class Resolver:
    """Applies a stream's row of the tag list, then each override that matches it. Later ones win."""

    def __init__(self, config: Config) -> None:
        self._config, self._defaults = config, config.defaults
        self._by_parent = config.assets == "parent"
        self._overrides = [(matcher(each.match), changes(each)) for each in config.streams]
        self._windows = [(matcher(each.match), each) for each in config.maintenance]
        self._derived = [(matcher(each.match), each) for each in in_working_order(config.derived)]
        self._tags = config.tags
        self._input_tags = config.tags.inputs | (_outside(config) & config.tags.rows.keys())
        self._fits_input = template_matcher([each for each in input_templates(config) if has_levels(each)])
        self._plain_inputs = set(input_templates(config))
        self._given: list[Mapping[str, object]] = [given for _, given in self._overrides]
        self._given += [row.given for row in config.tags.rows.values()]
        self.names_run_states = config.defaults.is_run_state or any(
            each.get("running_above") is not None or each.get("running_when") for each in self._given
        )

    def derived(self, asset: str) -> list[Derived]:
        """Each after those that it reads. Of two with one name, the later in the file wins."""
        found = [each for matches, each in self._derived if matches(asset)]
        latest = {each.name: each for each in sorted(found, key=self._config.derived.index)}
        return [each for each in found if latest[each.name] is each]

    def input_aliases(self, stream: str) -> list[str]:
        """The names by which `inputs` can ask for this stream: its own, and its tags under Inputs."""
        return [stream, *(tag for tag in tags_of(stream) if tag != stream and tag in self._input_tags)]

    def may_be_input(self, stream: str) -> bool:
        """Whether some entry under `inputs` could name this stream."""
        return not self._plain_inputs.isdisjoint(self.input_aliases(stream)) or bool(self._fits_input(stream))

    def maintenance(self, asset: str) -> list[MaintenanceWindow]:
        return [window for matches, window in self._windows if matches(asset)]

    def unmatched(self, streams: Collection[str], assets: Collection[str], most: int = 20) -> list[str]:
        """A clause for each setting that has nothing to act on. None names over `most` tags or streams."""
        found = []
        # These may have had no reading yet, or be worked out elsewhere.
        computed = {f"{asset}/{each.name}" for asset in assets for each in self.derived(asset)}
        streams = {*streams, *computed}
        for pattern in dict.fromkeys(each for override in self._config.streams for each in override.match):
            if not any(map(matches := matcher([pattern]), streams)):
                advice = f"; it names a machine, whose sensors may be {pattern}/#" * any(map(matches, assets))
                found.append(f"{pattern} under `streams` matches no stream{advice}")
        for key, entries in (("maintenance", self._config.maintenance), ("derived", self._config.derived)):
            for pattern in dict.fromkeys(each for entry in entries for each in entry.match):
                if not any(map(matcher([pattern]), assets)):
                    found.append(f"{pattern} under `{key}` matches no machine")
        return found + self._tags.mismatches(streams, computed, most)

    def variants(self) -> list[StreamSettings]:
        """Settings that between them name every method and trigger in the config."""
        distinct = {(each.get("method"), each.get("trigger")): each for each in self._given}
        named = [self._defaults, *(overridden(self._defaults, given) for given in distinct.values())]
        return list({(each.method, each.trigger): each for each in named}.values())

    def settings(self, stream: str) -> StreamSettings:
        settings = self._defaults
        if tag := self._tags.tag(stream):
            settings = overridden(settings, self._tags.rows[tag].given)
        for matches, given in self._overrides:
            if matches(stream):
                try:
                    settings = overridden(settings, given)
                except BadKeyError:
                    settings = self._settle_clash(settings, given)
        return settings

    def asset(self, stream: str, origin: str, settings: StreamSettings) -> str:
        """The asset of a stream whose messages name `origin`."""
        if settings.asset:
            return fill_levels(settings.asset, stream)
        # The fields of a message are a machine already, and their topic's parent would be the whole plant.
        if self._by_parent and stream == origin:
            return parent_topic(stream) or origin
        return origin

    def _settle_clash(self, earlier: StreamSettings, given: dict[str, object]) -> StreamSettings:
        """Each override fits the defaults, but two may clash. Only the earlier keys at fault are lost."""
        settings = overridden(self._defaults, given)
        for key, value in asdict(earlier).items():
            if key not in given:
                with suppress(BadKeyError):
                    settings = overridden(settings, {key: value})
        return settings
