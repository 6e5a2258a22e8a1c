"""What the page calls streams and machines."""

from collections.abc import Mapping

from streamcast.engine.fleet import Asset, Stream
from streamcast.patterns import fill_levels


def display_name(stream: Stream | None) -> str | None:
    if stream and (template := stream.settings.display_name):
        return fill_levels(template, stream.plain_name)
    return None


def asset_display_name(asset: Asset | None) -> str | None:
    for stream in asset.streams if asset else ():
        if template := stream.settings.asset_display_name:
            return fill_levels(template, stream.name)
    return None


def unit(stream: Stream, from_input: Mapping[str, str]) -> str | None:
    return stream.settings.unit or from_input.get(stream.plain_name)


def is_found(words: set[str], *names: str | None) -> bool:
    text = " ".join(filter(None, names)).lower()
    return all(word in text for word in words)
