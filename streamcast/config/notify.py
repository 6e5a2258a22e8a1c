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
from streamcast.model.patterns import pattern_problem

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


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
        return self._summary_due()[1]

    def summary_day(self) -> int | None:
        """For a weekly report, from 0 for Monday."""
        return self._summary_due()[0]

    def _summary_due(self) -> tuple[int | None, time | None]:
        if self.summary == "off":
            return None, None
        found = re.fullmatch(r"(?:([a-z]{3,}),? +)?([01]?[0-9]|2[0-3]):([0-5][0-9])", self.summary.lower())
        days = [
            number for number, name in enumerate(_DAYS) if found and found[1] and name.startswith(found[1])
        ]
        if not found or (found[1] and not days):
            forms = "a time of day such as 07:00, a day and a time such as mon 07:00, or off"
            raise BadKeyError("summary", f"expected {forms}, not {self.summary!r}")
        return days[0] if days else None, time(int(found[2]), int(found[3]))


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
