"""What the lower bound is, and what trips to the charger add, in words that all the summaries share."""

from data.model.times import HOUR
from flows.report.demand_wording import wording_of
from flows.store.result import Result
from flows.store.summary import MethodCost

TRIPS = (
    "Methods rank by users unserved, and then by energy with the trips to the charger, which the batteries "
    "an hour (UAV-RF) and the lower bound leave out."
)


def counts_trips(result: Result) -> bool:
    return all(each.trip_wh is not None for each in result.figures.methods.values())


def with_trips_per_hour(result: Result, cost: MethodCost) -> float:
    """The batteries an hour that the methods rank by."""
    hours = (result.end - result.start) / HOUR
    if result.drone_types.batteries[1:] and (planned_wh := cost.station_wh + cost.move_wh):
        # The trips are shared between the types as the rest of the energy is.
        return cost.uav_rf_per_hour * (1 + (cost.trip_wh or 0) / planned_wh)
    return cost.uav_rf_per_hour + (cost.trip_wh or 0) / result.drone_types.battery.drone.battery_wh / hours


def emptied_per_hour(result: Result) -> tuple[float, str]:
    """The batteries that the published plan empties, as nearly as is known, and what that counts."""
    cost, hours = result.figures.cost, (result.end - result.start) / HOUR
    if (flights := result.figures.flights) and flights.sorties:
        flown_wh = {each.type: each.flown_wh for each in flights.types} or {"": flights.flown_wh}
        emptied = sum(
            each / result.drone_types.named(name).drone.battery_wh for name, each in flown_wh.items()
        )
        return emptied / hours, "as flown"
    if cost.trip_wh:
        return with_trips_per_hour(result, cost), "with an estimate of the trips to the charger"
    return cost.uav_rf_per_hour, "without trips to the charger"


def compared_methods(result: Result) -> dict[str, MethodCost]:
    """Without lazy where a limit that lasts for part of the plan has kept it small throughout."""
    summary = result.figures
    lazy, cost = summary.methods.get("lazy"), summary.cost
    held_back = lazy and lazy.peak_stations < cost.peak_stations and lazy.unserved_share > cost.unserved_share
    return {name: each for name, each in summary.methods.items() if not (held_back and name == "lazy")}


def lazy_left_out(result: Result) -> str:
    if len(compared_methods(result)) == len(result.figures.methods):
        return ""
    return (
        "Never moving (lazy) is not compared. It keeps the same stations throughout, so a limit at one time "
        "holds it back at all times, and it serves fewer users than this plan."
    )


def ranking_caveat(result: Result) -> str:
    """Why, with channels, the unserved shares that are shown need not be in the search's order."""
    if not result.scenario.settings.channels or len(compared_methods(result)) < 2:
        return ""
    return (
        "With channels, the search ranks placements on one random sample of users. If two serve nearly as "
        "many, it takes the one that needs less energy. The shares unserved are then measured on a second, "
        "larger sample. So another method may leave fewer users unserved than best does."
    )


def lower_bound_sentence(result: Result, bound: str) -> str:
    """`bound` is the figure, as the page writes its numbers."""
    if not result.summary["floor_uav_rf_per_hour"]:
        return "No lower bound above zero is known for this plan."
    return wording_of(result).lower_bound.format(bound=bound)


def theorem_scope(result: Result) -> str:
    """What a rise is, and whether Theorem 3's is this plan's."""
    said = "A rise is the batteries an hour that forecast error adds, for the paper's ideal drones."
    regions = result.figures.regions.values()
    if scope := wording_of(result).theorem_scope:
        return f"{said} {scope}"
    if binding := sum(each.limits_bind for each in regions):
        where = f"{binding} of {len(regions)} regions"
        return f"{said} Limits bind in {where}, so Theorem 3 does not describe this plan."
    return said
