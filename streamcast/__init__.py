"""Live forecasts and fault-onset alerts for sensor streams.

The names in `__all__` and in `streamcast.river` are the whole public API; all else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from streamcast.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from streamcast.analysis.ahead import Ahead
    from streamcast.analysis.residuals import Residuals, check_residuals
    from streamcast.analysis.roughness import hurst_exponent
    from streamcast.analysis.segments import Segment
    from streamcast.analysis.spectrum import Root, Spectrum, h_spectrum
    from streamcast.analysis.summary import Analysis
    from streamcast.api.monitor import Monitor
    from streamcast.api.series import analyse, forecast_ahead
    from streamcast.config.load import load_config
    from streamcast.config.schema import Config
    from streamcast.forecast.contract import Forecaster
    from streamcast.model.errors import ConfigError
    from streamcast.model.records import Alert, Forecast, Outlook, Record, Reselect, TimeToLimit

__all__ = [
    "Ahead",
    "Alert",
    "Analysis",
    "Config",
    "ConfigError",
    "Forecast",
    "Forecaster",
    "Monitor",
    "Outlook",
    "Record",
    "Reselect",
    "Residuals",
    "Root",
    "Segment",
    "Spectrum",
    "TimeToLimit",
    "__version__",
    "analyse",
    "check_residuals",
    "forecast_ahead",
    "h_spectrum",
    "hurst_exponent",
    "load_config",
]

# Imported on first use, so that the command sees to Ctrl-C first, and `--help` does not wait for numba.
_LAZY = {
    "Ahead": "streamcast.analysis.ahead",
    "Alert": "streamcast.model.records",
    "Analysis": "streamcast.analysis.summary",
    "Config": "streamcast.config.schema",
    "ConfigError": "streamcast.model.errors",
    "Forecast": "streamcast.model.records",
    "Forecaster": "streamcast.forecast.contract",
    "Monitor": "streamcast.api.monitor",
    "Outlook": "streamcast.model.records",
    "Record": "streamcast.model.records",
    "Reselect": "streamcast.model.records",
    "Residuals": "streamcast.analysis.residuals",
    "Root": "streamcast.analysis.spectrum",
    "Segment": "streamcast.analysis.segments",
    "Spectrum": "streamcast.analysis.spectrum",
    "TimeToLimit": "streamcast.model.records",
    "analyse": "streamcast.api.series",
    "check_residuals": "streamcast.analysis.residuals",
    "forecast_ahead": "streamcast.api.series",
    "h_spectrum": "streamcast.analysis.spectrum",
    "hurst_exponent": "streamcast.analysis.roughness",
    "load_config": "streamcast.config.load",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'streamcast' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
