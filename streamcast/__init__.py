"""Live forecasts and fault-onset alerts for sensor streams.

The names in `__all__` and in `streamcast.river` are the whole public API; all else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from streamcast.config.load import load_config
from streamcast.config.schema import Config
from streamcast.errors import ConfigError
from streamcast.records import Alert, Forecast, Record, Reselect, TimeToLimit
from streamcast.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from streamcast.api.monitor import Monitor
    from streamcast.forecast.contract import Forecaster

__all__ = [
    "Alert",
    "Config",
    "ConfigError",
    "Forecast",
    "Forecaster",
    "Monitor",
    "Record",
    "Reselect",
    "TimeToLimit",
    "__version__",
    "load_config",
]

# These need numba, which `streamcast --help` should not wait for.
_LAZY = {"Forecaster": "streamcast.forecast.contract", "Monitor": "streamcast.api.monitor"}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'streamcast' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
