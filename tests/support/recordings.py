"""Input for the page and the report."""

import json

from support.series import START, noise

HOSTILE = "</script><script>alert(1)</script><img src=x onerror=alert(2)> & 100% \"q\" '$x' #?+"


def json_lines(stream, values):
    return "".join(
        json.dumps({"stream": stream, "time": START + second, "value": float(value)}) + "\n"
        for second, value in enumerate(values)
    )


def stepping(count=500, last=40):
    """Noise whose level rises for the last readings."""
    values = 50 + noise(count)
    values[-last:] += 8
    return values
