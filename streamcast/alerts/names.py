"""What a sentence calls a sensor and its machine."""

import re
from typing import TypedDict

from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.model.records import Alert


class DisplayFields(TypedDict):
    """Of an alert record."""

    display_name: str | None
    asset_display_name: str | None
    unit: str | None


def display_fields(fleet: Fleet, stream: Stream) -> DisplayFields:
    return DisplayFields(
        display_name=stream.display_name,
        asset_display_name=stream.asset.display_name,
        unit=fleet.unit(stream),
    )


def _full_name(stream: str, display_name: str | None, asset: str, asset_display_name: str | None) -> str:
    if stream == asset and not (display_name and asset_display_name):
        return display_name or asset_display_name or stream
    if not (display_name or asset_display_name):
        return stream
    sensor, machine = display_name or stream.removeprefix(f"{asset}/"), asset_display_name or asset
    names_machine = re.search(rf"(?<!\w){re.escape(machine)}(?!\w)", sensor, re.IGNORECASE)
    return sensor if names_machine else f"{sensor} on {machine}"


def full_name(stream: Stream) -> str:
    """Such as "Flow on Pump 1". Without display names it is the stream's own."""
    return _full_name(stream.plain_name, stream.display_name, stream.asset.name, stream.asset.display_name)


def lead_name(alert: Alert) -> str:
    """The `full_name` of an alert's leading sensor, which may be gone by now."""
    return _full_name(alert.stream, alert.display_name, alert.asset, alert.asset_display_name)


def short_name(stream: Stream, lead: Stream) -> str:
    """For a sentence that has named `lead` already: without the levels that their names share."""
    parent, _, last = stream.plain_name.rpartition("/")
    is_beside = parent in (lead.name.rpartition("/")[0], lead.asset.name)
    return stream.display_name or (last if is_beside else stream.plain_name)


def other_name(stream: Stream, lead: Stream) -> str:
    """For another sensor of the same machine, in the style of the lead's `full_name`."""
    return stream.display_name or (stream.name if full_name(lead) == lead.name else short_name(stream, lead))
