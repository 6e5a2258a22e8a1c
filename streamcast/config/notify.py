"""The `notify` section: who is told of which alerts. docs/notifications.md describes every key."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import time
from typing import Annotated, Literal

from msgspec import Meta

from streamcast.config.secrets import GuardedSection
from streamcast.config.services import open_service, service_name
from streamcast.config.streams import BadKeyError
from streamcast.patterns import pattern_problem


class NotifyTarget(GuardedSection, frozen=True, kw_only=True):
    """The URL is a secret, so no message quotes it."""

    # Text in place of the mapping is the value of this key.
    shorthand = "url"

    url: str
    name: str | None = None
    assets: tuple[str, ...] = ("#",)
    severity: Literal["warning", "critical"] = "warning"
    remind: Annotated[float, Meta(ge=60, le=1e9)] | Literal["off"] = 1800.0
    summary: str = "off"
    chart: bool = True

    def __post_init__(self) -> None:
        if self.name is not None and not re.fullmatch(r"[\w-]{1,40}", self.name):
            raise BadKeyError("name", "give up to 40 letters, digits, '_' or '-', such as night_shift")
        if not self.assets:
            raise BadKeyError("assets", "give at least one pattern, such as 'plant/line1/#'")
        for pattern in self.assets:
            if problem := pattern_problem(pattern):
                raise BadKeyError("assets", f"{pattern!r} is not a pattern: {problem}")
        if service_name(open_service(self.url)) == "pagerduty" and self.summary_time():
            raise BadKeyError("summary", "PagerDuty would open an incident each day; use another target")
        self.summary_time()

    def summary_time(self) -> time | None:
        if self.summary == "off":
            return None
        if not (found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", self.summary)):
            raise BadKeyError(
                "summary", f"expected a time of day such as 07:00, or off, not {self.summary!r}"
            )
        return time(int(found[1]), int(found[2]))


def target_names(targets: Sequence[NotifyTarget]) -> list[str]:
    """Each one's own name, else its service's, numbered from the second on. Saved state goes by these."""
    names: list[str] = []
    taken, seen = {each.name for each in targets}, Counter[str]()
    for position, target in enumerate(targets):
        if (name := target.name) in names:
            raise BadKeyError(f"notify[{position}].name", "another target has this name")
        while not name or (not target.name and name in taken):
            service = service_name(open_service(target.url))
            seen[service] += 1
            name = service if seen[service] == 1 else f"{service}_{seen[service]}"
        names.append(name)
    return names
