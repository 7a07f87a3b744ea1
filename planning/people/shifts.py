"""The people's diaries, and the rules by which one more task goes into one. Times are in milliseconds."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from data.model.duties import Point, travel_s
from data.model.settings.fleet import Crew


class Task(NamedTuple):
    start: int
    end: int
    points: tuple[Point, Point]


def _travel(before: Task, after: Task) -> int:
    """A pilot whose drone has landed at another depot may be at either."""
    if before.points[0] == before.points[1] == after.points[0]:
        return 0
    return 1000 * travel_s(before.points, after.points[0])


class Diaries:
    """Each person's tasks in order of time. People are numbered from 0."""

    def __init__(self, crew: Crew) -> None:
        self.tasks: list[list[Task]] = []
        self._most = crew.pilots
        self._shift, self._rest = round(crew.shift_h * 3.6e6), round(crew.rest_h * 3.6e6)
        self.spell, self._break = round(crew.break_after_h * 3.6e6), round(crew.break_min * 6e4)

    def copy(self) -> "Diaries":
        other = copy(self)
        other.tasks = [list(each) for each in self.tasks]
        return other

    def with_one_more(self) -> "Diaries":
        other = self.copy()
        other._most = None if self._most is None else self._most + 1
        return other

    def book(self, person: int, task: Task) -> None:
        self.tasks += [[] for _ in range(person + 1 - len(self.tasks))]
        insort(self.tasks[person], task)

    def free_for(self, task: Task) -> Iterator[tuple[bool, int]]:
        """Those who may take it, the best first, each after whether it would start a shift.

        The best is on shift, is there already, and has waited least, which leaves the others their breaks.
        """
        ranked = []
        for person, tasks in enumerate(self.tasks[: self._most]):
            at = bisect_left(tasks, task)
            wait = task.start - tasks[at - 1].end if at else None
            if wait is not None and 0 <= wait < self._rest:
                ranked.append((False, _travel(tasks[at - 1], task), wait, person))
            elif wait is None or wait >= 0:
                due = at < len(tasks) and tasks[at].start - task.end < self._rest
                ranked.append((not due, self._rest, -(wait or 0), person))
        if self._most is None or len(self.tasks) < self._most:
            ranked.append((True, self._rest, 1, len(self.tasks)))
        return ((fresh, person) for fresh, *_, person in sorted(ranked) if self.allows(person, task))

    def allows(self, person: int, task: Task) -> bool:
        """Travel is work, so it is no part of a break."""
        tasks = self.tasks[person] if person < len(self.tasks) else []
        at = bisect_left(tasks, task)
        if at and tasks[at - 1].end + _travel(tasks[at - 1], task) > task.start:
            return False
        if at < len(tasks) and task.end + _travel(task, tasks[at]) > tasks[at].start:
            return False
        for pause, longest, travels in ((self._break, self.spell, True), (self._rest, self._shift, False)):
            first = last = task
            start = task.start
            for index in range(at - 1, -1, -1):
                each = tasks[index]
                way = _travel(each, first) if travels and first.start - each.end < self._rest else 0
                if first.start - each.end - way >= pause:
                    start -= way
                    break
                first, start = each, each.start
            for each in tasks[at:]:
                way = _travel(last, each) if travels and each.start - last.end < self._rest else 0
                if each.start - last.end - way >= pause:
                    # The way there is part of the next spell.
                    if way and last is task and not self._spell_holds(tasks, at, each.start - way):
                        return False
                    break
                last = each
            if last.end - start > longest:
                return False
        return True

    def _spell_holds(self, tasks: list[Task], at: int, start: int) -> bool:
        last = tasks[at]
        for each in tasks[at + 1 :]:
            if each.start - last.end - _travel(last, each) >= self._break:
                break
            last = each
        return last.end - start <= self.spell
