"""What forecast error costs in dynamic UAV-RF: held-out days planned on their forecast, and on what came."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from data.model.errors import InputError
from data.model.forecast import Forecast, Holdout
from data.model.work import IN_TURN, Work
from planning.demand.demand import drone_demand, plan_slots
from planning.evaluation.replay import Replay, replay
from planning.placement.own_methods import Method
from planning.placement.solver import Problem, Restriction
from planning.planner import Planner


@dataclass(frozen=True, eq=False)
class Replanning:
    """A method, and what it is told of each day."""

    method: Method
    quantile: float | None = None
    """Of the high forecast, if that is not the scenario's."""
    hindsight: bool = False

    def belief(self, day: Holdout) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The mean and the high. With hindsight the forecast fills gaps, so that they cause no moves."""
        if self.hindsight:
            return day.actual.fillna(day.mean), day.actual.fillna(day.high)
        return day.mean, day.high if self.quantile is None else day.quantiles[self.quantile]


def fly_days(
    planner: Planner, replannings: Sequence[Replanning], holdout: Holdout, work: Work = IN_TURN
) -> list[Replay | InputError]:
    """Each replanning's sum over the days, or why one of them cannot be planned."""
    if not planner.solver.by_footprint(holdout):
        planner = Planner(planner.scenario.with_keys("plan", demand="regions"), work)
    days = [day for day in holdout.days() if day.actual.notna().any(axis=None)]
    # A researcher's own function may keep state, so it stays in this process.
    work = work if _built_in(replannings) else IN_TURN
    found = work.map(partial(_fly_day, planner, replannings), days, "Flying the held-out days")
    totals: list[Replay | InputError] = []
    for own in ([each[at] for each in found] for at in range(len(replannings))):
        flown = sum((each for each in own if isinstance(each, Replay)), Replay())
        totals.append(next((each for each in own if isinstance(each, InputError)), flown))
    return totals


def with_hindsight(planner: Planner, method: Method, holdout: Holdout) -> Replay:
    """Each day planned on its actual traffic."""
    if isinstance(found := fly_days(planner, [Replanning(method, hindsight=True)], holdout)[0], InputError):
        raise found
    return found


def _built_in(replannings: Sequence[Replanning]) -> bool:
    return all(isinstance(each.method, str) for each in replannings)


def _fly_day(planner: Planner, replannings: Sequence[Replanning], day: Holdout) -> list[Replay | InputError]:
    """Built-in methods that are told the same share one problem.

    A later method gains from the searches of those before it, so nothing is shared beside a user's own.
    """
    scenario, own = planner.scenario, planner.solver.by_footprint(day) or day
    start, end = day.actual.index[0], day.actual.index[-1] + day.step
    problems: dict[tuple[bool, float | None], Problem] = {}
    found: list[Replay | InputError] = []
    for each in replannings:
        if not _built_in(replannings):
            problems.clear()
        try:
            if (told := (each.hindsight, each.quantile)) not in problems:
                seen, slots = (
                    Forecast(*each.belief(own), day.step),
                    plan_slots(scenario, day.step, end - start),
                )
                demand = drone_demand(scenario, planner.solver.network, seen, start, *slots)
                problems[told] = planner.problem(demand, restriction=Restriction(quick=True))
            deployment = planner.within_fleet(problems[told], each.method)
            found.append(replay(planner, deployment, day.actual_traffic, quick=True))
        except InputError as error:
            found.append(error)
    return found
