"""Who flies each sortie and who tends each truck, within the crew's shifts, rests and breaks.

Trucks are staffed first, and then each sortie in order of launch. A shift is started only when nobody on
shift can take a task, and a person is added only when nobody has rested. The same tasks always get the
same roster, so the one that a plan was fitted to is the one that it is published with.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import permutations
from math import dist
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from data.model.arrays import Array
from data.model.duties import Duty, Point, Roster
from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.times import readable
from planning.people.shifts import Diaries, Task
from planning.plan import Placement
from planning.vehicles.drone_type import DroneType

_STEP = 300_000
"""Turns at a truck are whole multiples of this many milliseconds."""


class Sortie(Protocol):
    """What a roster needs to know of one."""

    @property
    def id(self) -> str: ...
    @property
    def drone(self) -> str: ...
    @property
    def type(self) -> DroneType: ...
    @property
    def from_depot(self) -> str: ...
    @property
    def launch(self) -> pd.Timestamp: ...
    @property
    def landing(self) -> pd.Timestamp: ...
    @property
    def track(self) -> Array: ...


def milliseconds(moment: pd.Timestamp) -> int:
    return (moment.value + 500_000) // 1_000_000


def handed_over(earlier: Roster, start: pd.Timestamp, scenario: Scenario) -> Roster:
    """For a plan from `start`: what has been `worked` by then, and the turns at trucks that were to come."""
    crew, known = scenario.settings.crew, (*earlier.worked, *earlier.duties)
    begun = [
        each if each.sortie else replace(each, end=min(each.end, start))
        for each in known
        if each.start < start
    ]
    recent = start - pd.Timedelta(hours=2 * (crew.shift_h + crew.rest_h))
    return Roster(
        tuple(
            replace(each, start=max(each.start, start))
            for each in known
            if not each.sortie and each.end > start
        ),
        tuple(each for each in begun if each.end > recent),
    )


class Staffing:
    """Rosters any sorties round these placements' trucks. `earlier` is what `handed_over` gives."""

    def __init__(
        self, scenario: Scenario, placements: Iterable[Placement], earlier: Roster | None = None
    ) -> None:
        self._settings, self._earlier = scenario.settings, earlier or Roster()
        self.depots: list[Point] = [(x, y) for x, y in scenario.area.depot_points[:, :2].tolist()]
        self.diaries = Diaries(self._settings.crew)
        self._flying = {
            (each.drone, milliseconds(each.start)): each for each in self._earlier.worked if each.sortie
        }
        for duty in self._earlier.worked:
            self.diaries.book(_number(duty), _task(duty))
        self._turns: list[Duty] = []
        self.untended: list[tuple[pd.Timestamp, pd.Timestamp, str]] = []
        """From when and until when nobody is free for which truck, in order of time."""
        self._tend(self._without_kept_turns(self._stands(placements)))

    def beside(self, sorties: Sequence[Sortie]) -> "Staffing":
        """With other types' sorties staffed, so that those of one more type go round them."""
        other = copy(self)
        other.diaries = self._staffed(sorties)[0]
        return other

    def unstaffed(self, tasks: Sequence[Task]) -> list[int]:
        """The places among these of the tasks that nobody may take."""
        return [at for at, person in enumerate(self._assign(self.diaries.copy(), tasks)) if person is None]

    def _assign(self, diaries: Diaries, tasks: Sequence[Task]) -> list[int | None]:
        """Without `crew.pilots`, somebody takes even a task that is too long."""
        people = list[int | None]([None] * len(tasks))
        for at in sorted(range(len(tasks)), key=tasks.__getitem__):
            if best := next(diaries.free_for(tasks[at]), None):
                person = best[1]
            elif self._settings.crew.pilots is None:
                person = len(diaries.tasks)
            else:
                continue
            people[at] = person
            diaries.book(person, tasks[at])
        return people

    def _staffed(self, sorties: Sequence[Sortie]) -> tuple[Diaries, dict[Sortie, int | None]]:
        """With `crew.pilots`, types were fitted one after another, so they are staffed in such an order."""
        groups: dict[str, list[Sortie]] = {}
        for each in sorties:
            if not self._launched(each):
                groups.setdefault("" if self._settings.crew.pilots is None else each.type.name, []).append(
                    each
                )
        for order in permutations(sorted(groups)):
            diaries, people = self.diaries.copy(), dict[Sortie, int | None]()
            for name in order:
                found = self._assign(diaries, [*map(self._flight, groups[name])])
                people.update(zip(groups[name], found, strict=True))
            if None not in people.values():
                break
        return diaries, people

    def roster(self, sorties: Sequence[Sortie]) -> Roster:
        """A sortie that nobody may fly is an error."""
        flying = [replace(duty, sortie=each.id) for each in sorties if (duty := self._launched(each))]
        duties = [*self._turns, *flying]
        for sortie, person in self._staffed(sorties)[1].items():
            if person is None:
                raise InputError(
                    f"crew: nobody may fly the sortie from {readable(sortie.launch)} to "
                    f"{readable(sortie.landing)}. Raise crew.pilots, crew.shift_h or crew.break_after_h."
                )
            times, points = (sortie.launch, sortie.landing), self._flight(sortie).points
            duties.append(Duty(f"P{person + 1}", *times, sortie.from_depot, points, sortie.drone, sortie.id))
        repeated = {(each.drone, each.start) for each in flying}
        return Roster(
            tuple(sorted(duties, key=lambda each: (each.start, each.pilot))),
            tuple(each for each in self._earlier.worked if (each.drone, each.start) not in repeated),
        )

    def _launched(self, sortie: Sortie) -> Duty | None:
        return self._flying.get((sortie.drone, milliseconds(sortie.launch)))

    def _flight(self, sortie: Sortie) -> Task:
        origin, target = cdist(sortie.track[[0, -1], :2], np.array(self.depots)).argmin(axis=1)
        points = self.depots[origin], self.depots[target]
        return Task(milliseconds(sortie.launch), milliseconds(sortie.landing), points)

    def _stands(self, placements: Iterable[Placement]) -> list[tuple[Task, str]]:
        """When each truck is out, and where. One that moves is out while it does so."""
        stands: list[tuple[Task, str]] = []
        setup = round(self._settings.tethered.setup_min * 6e4) if self._settings.tethered else 0
        for each in sorted((each for each in placements if each.drone), key=lambda p: (p.drone, p.start)):
            point = float(round(each.stations[0, 0])), float(round(each.stations[0, 1]))
            task = Task(milliseconds(each.start), milliseconds(each.end), (point, point))
            if stands and stands[-1][1] == each.drone:
                last = stands[-1][0]
                if dist(last.points[0], point) > 2:
                    task = task._replace(start=max(last.end, task.start - setup))
                elif last.end == task.start:
                    task = stands.pop()[0]._replace(end=task.end)
            stands.append((task, str(each.drone)))
        return stands

    def _without_kept_turns(self, stands: list[tuple[Task, str]]) -> list[tuple[Task, str]]:
        """Whoever was to tend a truck still does, if it is out then and the rules allow."""
        most, left = self._settings.crew.pilots, []
        for stand, truck in stands:
            start = stand.start
            for duty in self._earlier.duties:
                was, person = _task(duty), _number(duty)
                turn = Task(max(was.start, start), min(was.end, stand.end), stand.points)
                if duty.place != truck or turn.start >= turn.end or (most is not None and person >= most):
                    continue
                if self.diaries.allows(person, turn):
                    left.append((stand._replace(start=start, end=turn.start), truck))
                    start = self._book(person, turn, truck)
            left.append((stand._replace(start=start), truck))
        return left

    def _tend(self, stands: list[tuple[Task, str]]) -> None:
        heapify(stands)
        gaps: dict[tuple[str, int], int] = {}
        while stands:
            stand, truck = heappop(stands)
            if stand.start >= stand.end:
                continue
            least = stand._replace(end=min(stand.start + min(_STEP, self.diaries.spell), stand.end))
            offers = [
                (fresh, self._longest(person, least, stand.end), person)
                for fresh, person in self.diaries.free_for(least)
            ]
            if offers:
                _, turn, person = min(offers, key=lambda each: (each[0], -each[1].end))
                end = self._book(person, turn, truck)
            else:
                end = least.end
                gaps[truck, end] = gaps.pop((truck, stand.start), stand.start)
            heappush(stands, (stand._replace(start=end), truck))
        self.untended = sorted(
            (self._moment(start), self._moment(end), truck) for (truck, end), start in gaps.items()
        )

    def _longest(self, person: int, least: Task, latest: int) -> Task:
        ends = [*range(least.end, min(latest, least.start + self.diaries.spell + 1), _STEP), latest]
        over = bisect_left(
            ends, True, key=lambda end: not self.diaries.allows(person, least._replace(end=end))
        )
        return least._replace(end=ends[over - 1])

    def _book(self, person: int, turn: Task, truck: str) -> int:
        self.diaries.book(person, turn)
        times = self._moment(turn.start), self._moment(turn.end)
        self._turns.append(Duty(f"P{person + 1}", *times, truck, turn.points, truck))
        return turn.end

    def _moment(self, clock: int) -> pd.Timestamp:
        return pd.Timestamp(clock * 1_000_000, tz="UTC").tz_convert(self._settings.timezone)


def _number(duty: Duty) -> int:
    return int(duty.pilot[1:]) - 1


def _task(duty: Duty) -> Task:
    return Task(milliseconds(duty.start), milliseconds(duty.end), duty.points)
