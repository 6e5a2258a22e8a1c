"""Finds the settings that apply to a stream, and the asset and inputs that follow from them."""

from collections.abc import Collection
from contextlib import suppress

from msgspec.structs import asdict

from streamcast.config.maintenance import MaintenanceWindow
from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings, changes, overridden
from streamcast.patterns import fill_levels, matcher, parent_topic


def input_names(stream: str, settings: StreamSettings) -> list[str]:
    """The streams that this one asks its asset to read."""
    return [fill_levels(template, stream) for template in settings.inputs]


def sensor_name(stream: str, asset: str, settings: StreamSettings) -> str:
    """What a sensor is called when its machine is compared with a sister."""
    if settings.display_name:
        return fill_levels(settings.display_name, stream)
    return "" if stream == asset else stream.split(f"{asset}/", 1)[-1]


def input_templates(config: Config) -> list[str]:
    """Every entry of every `inputs` list, with its placeholders unfilled."""
    lists = [config.defaults.inputs, *(getattr(each, "inputs", ()) or () for each in config.streams)]
    return sorted({template for each in lists for template in each})


class Resolver:
    """Applies every matching override in the order written, so that later ones win."""

    def __init__(self, config: Config) -> None:
        self._config, self._defaults = config, config.defaults
        self._by_parent = config.assets == "parent"
        self._overrides = [(matcher(each.match), changes(each)) for each in config.streams]
        self._windows = [(matcher(each.match), each) for each in config.maintenance]
        run_states = [
            config.defaults.running_above,
            *(each.get("running_above") for _, each in self._overrides),
        ]
        self.names_run_states = any(each is not None for each in run_states)

    def maintenance(self, asset: str) -> list[MaintenanceWindow]:
        return [window for matches, window in self._windows if matches(asset)]

    def unmatched(self, streams: Collection[str], assets: Collection[str]) -> list[str]:
        """A clause for each pattern in the config that has nothing to act on."""
        found = []
        for pattern in dict.fromkeys(each for override in self._config.streams for each in override.match):
            if not any(map(matches := matcher([pattern]), streams)):
                advice = f"; it names a machine, whose sensors may be {pattern}/#" * any(map(matches, assets))
                found.append(f"{pattern} under `streams` matches no stream{advice}")
        for pattern in dict.fromkeys(each for window in self._config.maintenance for each in window.match):
            if not any(map(matcher([pattern]), assets)):
                found.append(f"{pattern} under `maintenance` matches no machine")
        return found

    def variants(self) -> list[StreamSettings]:
        """Settings that between them name every method and trigger in the config."""
        named = [self._defaults, *(overridden(self._defaults, given) for _, given in self._overrides)]
        return list({(each.method, each.trigger): each for each in named}.values())

    def settings(self, stream: str) -> StreamSettings:
        settings = self._defaults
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
