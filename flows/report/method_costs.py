"""What the floor is, and what trips to the charger add, in words that all the summaries share."""

from data.model.times import HOUR
from flows.store.result import Result
from flows.store.summary import MethodCost

TRIPS = (
    "Methods rank by users unserved, and then by energy with the trips to the charger, which the batteries "
    "an hour (UAV-RF) and the floor leave out."
)


def counts_trips(result: Result) -> bool:
    return all(each.trip_wh is not None for each in result.figures.methods.values())


def with_trips_per_hour(result: Result, cost: MethodCost) -> float:
    """The batteries an hour that the methods rank by."""
    hours = (result.end - result.start) / HOUR
    return cost.uav_rf_per_hour + (cost.trip_wh or 0) / result.scenario.settings.drone.battery_wh / hours


def emptied_per_hour(result: Result) -> tuple[float, str]:
    """The batteries that the published plan empties, as nearly as is known, and what that counts."""
    cost, hours = result.figures.cost, (result.end - result.start) / HOUR
    if (flights := result.figures.flights) and flights.sorties:
        return flights.flown_wh / result.scenario.settings.drone.battery_wh / hours, "as flown"
    if cost.trip_wh:
        return with_trips_per_hour(result, cost), "with an estimate of the trips to the charger"
    return cost.uav_rf_per_hour, "without trips to the charger"


def fair_methods(result: Result) -> dict[str, MethodCost]:
    """Without lazy where a limit that lasts for part of the plan has kept it small throughout."""
    summary = result.figures
    lazy, cost = summary.methods.get("lazy"), summary.cost
    starved = lazy and lazy.peak_stations < cost.peak_stations and lazy.unserved_share > cost.unserved_share
    return {name: each for name, each in summary.methods.items() if not (starved and name == "lazy")}


def lazy_left_out(result: Result) -> str:
    if len(fair_methods(result)) == len(result.figures.methods):
        return ""
    return (
        "Never moving (lazy) is not compared. It may hold no more stations than the plan's tightest slot "
        "allows, so it would be no fair rival."
    )


def floor_sentence(result: Result, floor: str) -> str:
    """`floor` is the figure, as the page writes its numbers."""
    if result.figures.demand == "sites":
        return (
            f"The floor is {floor} batteries an hour: a proven lower bound for any stations, anywhere, that "
            "serve as many users as each slot's ideal placement."
        )
    return f"The floor, with free moves, is {floor} batteries an hour."


def theorem_scope(result: Result) -> str:
    """What a rise is, and whether Theorem 3's is this plan's."""
    said = "A rise is the batteries an hour that forecast error adds, for the paper's ideal drones."
    regions = result.figures.regions.values()
    if result.figures.demand == "sites":
        return f"{said} Theorem 3 is for each region's total, so it does not describe a plan by sites."
    if binding := sum(each.limits_bind for each in regions):
        where = f"{binding} of {len(regions)} regions"
        return f"{said} Limits bind in {where}, so Theorem 3 does not describe this plan."
    return said
