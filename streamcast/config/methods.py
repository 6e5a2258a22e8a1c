"""The names that `method` takes: our own, and those that installed packages register."""

import difflib
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

METHODS: tuple[str, ...] = (
    *("auto", "apis", "abppms", "bppms", "direct", "apes", "apms"),
    *("gm11", "3clsp", "4lsp", "ipa", "ipa-momentum", "nar", "hurst-nar"),
    *("naive", "ma", "ses", "holt-winters", "arima"),
)


def _entry_points() -> "EntryPoints":
    from importlib import metadata

    # A package may have been installed since the last look, before a reload.
    metadata.MetadataPathFinder().invalidate_caches()
    return metadata.entry_points(group="streamcast.forecasters")


@cache
def registered(name: str) -> Any:
    """What a package has registered under this name. Raises KeyError if none has."""
    return _entry_points()[name].load()


def method_problem(name: str) -> str | None:
    """Why this method cannot be used, if it cannot. Loads a registered one, so that it fails at start-up."""
    if name in METHODS:
        return None
    try:
        found = registered(name)
    except Exception as error:
        known = [*METHODS, *sorted(_entry_points().names - set(METHODS))]
        if name in known:
            return f"the registered forecaster {name!r} cannot be loaded: {type(error).__name__}: {error}"
        swapped = [each for each in known if sorted(each) == sorted(name.lower())]
        close = swapped or difflib.get_close_matches(name.lower(), known, n=1)
        advice = f"; did you mean '{close[0]}'?" if close else ""
        return f"expected one of {', '.join(known)}, not {name!r}{advice}"
    if callable(found) or hasattr(found, "learn_one"):
        return None
    return f"{name!r} is registered as {found!r:.60}, which is no forecaster"
