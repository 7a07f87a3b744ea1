"""Plans how many drone base stations to fly, where and when, from a network's own traffic counters.

The names in `__all__` are the whole public API. Each is imported when it is first used, so that the
command line starts quickly.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from uavplan._shadows import check_packages as _check_packages

_check_packages()

if _TYPE_CHECKING:
    from data.errors import InputError, Notice
    from data.forecast import Forecast
    from data.scenario import Scenario
    from data.scenario_file import load_scenario
    from data.traffic import Traffic
    from flows.store.result import Result
    from forecasting.forecasters.regressor import FEATURES
    from planning.regions.policy import Problem
    from uavplan._api import compare, fly, forecast, load_result, path_loss_db, plan, read_traffic, run

__all__ = [
    "FEATURES",
    "Forecast",
    "InputError",
    "Notice",
    "Problem",
    "Result",
    "Scenario",
    "Traffic",
    "compare",
    "fly",
    "forecast",
    "load_result",
    "load_scenario",
    "path_loss_db",
    "plan",
    "read_traffic",
    "run",
]

_HOMES = {
    "FEATURES": "forecasting.forecasters.regressor",
    "Forecast": "data.forecast",
    "InputError": "data.errors",
    "Notice": "data.errors",
    "Problem": "planning.regions.policy",
    "Result": "flows.store.result",
    "Scenario": "data.scenario",
    "Traffic": "data.traffic",
    "load_scenario": "data.scenario_file",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'uavplan' has no attribute {name!r}")
    return getattr(_import_module(_HOMES.get(name, "uavplan._api")), name)


def __dir__() -> list[str]:
    return __all__
