"""Plans how many drone base stations to fly, where and when, from a network's own traffic counters.

The names in `__all__` are the whole public API. Each is imported when it is first used, so that the
command line starts quickly.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from uavplan._shadows import check_packages as _check_packages

_check_packages()

if _TYPE_CHECKING:
    from data.model.errors import InputError, Notice
    from data.model.forecast import Forecast
    from data.model.scenario import Scenario
    from data.model.traffic import Traffic
    from data.readers.scenario.loading import load_scenario
    from flows.store.result import Result
    from forecasting.forecasters.regressor import FEATURES
    from planning.placement.own_methods import by_sites
    from planning.placement.regions.policy import Problem
    from planning.placement.sites.policy import SiteProblem
    from uavplan._api import (
        compare,
        fly,
        forecast,
        load_result,
        path_loss_db,
        plan,
        read_traffic,
        run,
        signal,
    )

__all__ = [
    "FEATURES",
    "Forecast",
    "InputError",
    "Notice",
    "Problem",
    "Result",
    "Scenario",
    "SiteProblem",
    "Traffic",
    "by_sites",
    "compare",
    "fly",
    "forecast",
    "load_result",
    "load_scenario",
    "path_loss_db",
    "plan",
    "read_traffic",
    "run",
    "signal",
]

_HOMES = {
    "FEATURES": "forecasting.forecasters.regressor",
    "Forecast": "data.model.forecast",
    "InputError": "data.model.errors",
    "Notice": "data.model.errors",
    "Problem": "planning.placement.regions.policy",
    "Result": "flows.store.result",
    "Scenario": "data.model.scenario",
    "SiteProblem": "planning.placement.sites.policy",
    "by_sites": "planning.placement.own_methods",
    "Traffic": "data.model.traffic",
    "load_scenario": "data.readers.scenario.loading",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'uavplan' has no attribute {name!r}")
    return getattr(_import_module(_HOMES.get(name, "uavplan._api")), name)


def __dir__() -> list[str]:
    return __all__
