"""Asks Prometheus what Grafana would ask for a dashboard, since Grafana itself is not at hand."""

import json
import re
import time
from typing import NamedTuple

from support.deployed import DEPLOY

_RANGE_SECONDS = 300
_BUILT_IN = {"$__range_s": str(_RANGE_SECONDS), "$__range": f"{_RANGE_SECONDS}s", "$__rate_interval": "20s"}


class Query(NamedTuple):
    name: str
    text: str
    instant: bool = False
    legend: str = ""


def dashboard(name):
    return json.loads((DEPLOY / f"grafana/dashboards/{name}.json").read_text())


def queries(board):
    """Those of the panels and of the annotations."""
    for panel in board["panels"]:
        for target in panel["targets"]:
            name = f"{panel['title']}: {target['refId']}"
            yield Query(name, target["expr"], target["instant"], target.get("legendFormat", ""))
    for marks in board["annotations"].get("list", []):
        yield Query(marks["name"], marks["expr"], legend=marks["textFormat"])


def interpolate(text, chosen):
    """Knows only the `regex` format; any other use of a variable is left for Prometheus to refuse."""
    for name, value in _BUILT_IN.items():
        text = text.replace(name, value)
    special = r"[][\\^$*+?.()|{}/]"
    return re.sub(r"\$\{(\w+):regex\}", lambda use: re.sub(special, r"\\\g<0>", chosen[use[1]]), text)


def answer(prometheus, query, **chosen):
    text, now = interpolate(query.text, chosen), time.time()
    if query.instant:
        return prometheus.query(text)
    return prometheus.api("query_range", query=text, start=now - _RANGE_SECONDS, end=now, step=1)["result"]


def options(prometheus, board, variable, **chosen):
    """What a variable's drop-down would list."""
    [text] = [each["query"] for each in board["templating"]["list"] if each["name"] == variable]
    selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", interpolate(text, chosen)).groups()
    return prometheus.api(f"label/{label}/values", **{"match[]": selector})
