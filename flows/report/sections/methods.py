"""Users and drones over time, and the methods side by side with the lower bound."""

import numpy as np

from data.model.settings.methods import METHODS
from flows.report.demand_wording import wording_of
from flows.report.method_costs import compared_methods, counts_trips, lazy_left_out, ranking_caveat
from flows.report.methods_table import method_rows
from flows.report.packing import seconds
from flows.report.sections import Section
from flows.store.result import Result


def section(result: Result) -> Section:
    summary, costs = result.figures, compared_methods(result)
    stations = result.counts.drop(columns="region").groupby("timestamp").sum()
    demand = result.demand.drop(columns="region").groupby("timestamp").sum()
    charts = {
        "published": summary.method,
        "bound": summary.floor_uav_rf_per_hour,
        "methods": [
            {
                "name": name,
                "per_hour": cost.uav_rf_per_hour,
                "unserved_share": cost.unserved_share,
                "stations": stations[name].tolist(),
            }
            for name, cost in costs.items()
        ],
        "demand": {name: column.round(2).tolist() for name, column in demand.items()},
        "load_name": wording_of(result).short_load,
        "airborne": _most_airborne(result, len(demand)),
    }
    unserved = [cost.unserved_share for cost in costs.values()]
    text = {
        "rows": method_rows(result),
        "trips": counts_trips(result),
        "any_unserved": max(unserved) > 0,
        "unequal_service": max(unserved) - min(unserved) > 1e-9,
        "left_out": [each.message for each in result.warnings if each.code == "exact-left-out"]
        + [*filter(None, [lazy_left_out(result)])],
        "ranking_caveat": ranking_caveat(result),
        "built_in": METHODS,
        "has_high": bool((demand["users_high"] > demand["users"]).any()),
        "has_ground": bool(demand["ground_users"].any()),
    }
    return Section(text, charts)


def _most_airborne(result: Result, slots: int) -> list[int] | None:
    """The most drones in the air at once, in each slot."""
    if not (result.flights and result.flights.sorties):
        return None
    launches = np.sort(seconds([each.launch for each in result.flights.sorties], result))
    landings = np.sort(seconds([each.landing for each in result.flights.sorties], result))
    edges = np.arange(slots + 1) * result.figures.slot_s
    moments = np.union1d(edges[:-1], launches[(launches > 0) & (launches < edges[-1])])
    aloft = np.searchsorted(launches, moments, "right") - np.searchsorted(landings, moments, "right")
    return np.maximum.reduceat(aloft, np.searchsorted(moments, edges[:-1])).tolist()
