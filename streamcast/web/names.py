"""What the page calls streams and machines."""

from collections.abc import Mapping
from typing import Any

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


def labels(stream: Stream, units_from_input: Mapping[str, str]) -> dict[str, Any]:
    """The fields of `documents.Labels`."""
    settings = stream.settings
    return {
        "display_name": display_name(stream),
        "unit": settings.unit or units_from_input.get(stream.plain_name),
        "lower_limit": settings.lower_limit,
        "upper_limit": settings.upper_limit,
        "lower_warning": settings.lower_warning,
        "upper_warning": settings.upper_warning,
    }


def is_found(words: set[str], *names: str | None) -> bool:
    text = " ".join(filter(None, names)).lower()
    return all(word in text for word in words)
