"""Builds HTML and SVG so that text, which may come from anywhere, can never become markup."""

from collections.abc import Iterable
from html import escape


class Markup(str):
    """Text that is markup already."""


def tag(name: str, *children: str | Iterable[str] | None, **attributes: str | float | None) -> Markup:
    """`name` may carry classes, as in `div.card`. An underscore in an attribute's name is a hyphen."""
    name, *classes = name.split(".")
    given = {"class": " ".join(classes) or None} | attributes
    opening = "".join(
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else round(value, 1)}"'
        for key, value in given.items()
        if value is not None
    )
    parts = (part for each in children if each for part in ([each] if isinstance(each, str) else each))
    inside = "".join(each if isinstance(each, Markup) else escape(each) for each in parts)
    return Markup(f"<{name}{opening}>{inside}</{name}>")


def table(rows: Iterable[Iterable[str]], kind: str = "figures") -> Markup:
    """The first row has the headings."""
    headings, *body = rows
    head = tag("thead", tag("tr", (tag("th", each) for each in headings)))
    cells = tag("tbody", (tag("tr", (tag("td", each) for each in row)) for row in body))
    return tag("div.scroll", tag(f"table.{kind}", head, cells))
