"""Finds the settings that apply to a stream."""

from contextlib import suppress

from msgspec.structs import asdict

from streamcast.config.schema import Config
from streamcast.config.streams import BadKeyError, StreamSettings, changes, overridden
from streamcast.patterns import matcher


class Resolver:
    """Applies every matching override in the order written, so that later ones win."""

    def __init__(self, config: Config) -> None:
        self._defaults = config.defaults
        self._overrides = [(matcher(each.match), changes(each)) for each in config.streams]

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

    def _settle_clash(self, earlier: StreamSettings, given: dict[str, object]) -> StreamSettings:
        """Each override fits the defaults, but two may clash. Only the earlier keys at fault are lost."""
        settings = overridden(self._defaults, given)
        for key, value in asdict(earlier).items():
            if key not in given:
                with suppress(BadKeyError):
                    settings = overridden(settings, {key: value})
        return settings
