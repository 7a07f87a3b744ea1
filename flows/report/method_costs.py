"""What the floor is, and what trips to the charger add, in words that all the summaries share."""

from data.times import HOUR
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


def floor_sentence(result: Result, floor: str) -> str:
    """`floor` is the figure, as the page writes its numbers."""
    if result.figures.demand == "sites":
        return (
            f"The floor is {floor} batteries an hour: a proven lower bound for any stations, anywhere, that "
            "serve as many users as each slot's ideal placement."
        )
    return f"The floor, with free moves, is {floor} batteries an hour."
