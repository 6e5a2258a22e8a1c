"""The page as one HTML document, live or with a report's data inside."""

import base64
import hashlib
from collections.abc import Callable
from importlib.resources import files
from string import Template

import msgspec

from streamcast.web.alert_api import AlertApi
from streamcast.web.api import Api
from streamcast.web.pipeline import ServedPipeline
from streamcast.web.responses import Query, RequestError, Response, Route

# They share one scope; the last one starts the page.
_SCRIPTS = (
    *("dom", "format", "clock", "scales", "chart", "sources", "history", "states", "lists", "dialog"),
    *("operator", "answers", "log", "calendar", "week", "alerts", "machines", "fleet", "analysis", "model"),
    *("outlook", "wear", "stream", "app"),
)


def _asset(name: str) -> str:
    return (files("streamcast.web") / "assets" / name).read_text(encoding="utf-8")


def _fingerprint(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def render_page(report: object = None) -> bytes:
    """The policy lets the browser run our script and style, and nothing that a name could bring."""
    script, style = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS), _asset("page.css")
    policy = (
        f"default-src 'none'; script-src {_fingerprint(script)}; style-src {_fingerprint(style)}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    data = msgspec.json.encode(report).decode().replace("<", r"\u003c")
    return (
        Template(_asset("page.html"))
        .substitute(policy=policy, style=style, script=script, data=data)
        .encode()
    )


def page_routes(
    pipeline: ServedPipeline, problem: Callable[[], str | None], hints: Callable[[], list[str]] = list
) -> dict[str, Route]:
    """`problem` says why no readings can arrive or no alerts leave; `hints`, what is amiss in the setup."""
    api, page = Api(pipeline, problem, hints), Response(render_page(), "text/html; charset=utf-8")

    def once_started(route: Route) -> Route:
        def serve(query: Query) -> Response:
            if not pipeline.started:
                raise RequestError("streamcast is starting, and has not read its state yet", 503)
            return route(query)

        return serve

    alerts = AlertApi(pipeline)
    routes: list[Route] = [api.assets, api.asset, api.fleet, api.stream, api.history]
    routes += [alerts.alerts, alerts.alert, alerts.actions, alerts.calendar, alerts.week]
    reading = {f"/api/{each.__name__}": once_started(each) for each in routes}
    return {"/": lambda _: page, "/api/status": api.status, **reading}
