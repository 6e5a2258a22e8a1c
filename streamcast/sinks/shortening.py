"""Makes an alert about many streams small enough for a broker."""

from bisect import bisect_right

import msgspec


def shortened(item: bytes, room: int) -> bytes:
    """The alert with as many of its streams as fit, and at least the leading one."""
    if len(item) <= room:
        return item
    alert = msgspec.json.decode(item)
    if len(streams := alert.get("streams", ())) < 2:
        return item

    def keeping(count: int) -> bytes:
        omitted = set(streams[count:])
        # Any field that is keyed by stream loses the same ones.
        fields: dict[str, object] = {
            key: {name: each for name, each in value.items() if name not in omitted}
            for key, value in alert.items()
            if isinstance(value, dict)
        }
        fields |= {"streams": streams[:count], "streams_omitted": len(streams) - count}
        return msgspec.json.encode(alert | fields)

    return keeping(max(bisect_right(range(1, len(streams)), room, key=lambda count: len(keeping(count))), 1))
