"""Cuts a guess at the caps to the hours that the people can work, by rostering typical sorties."""

import numpy as np

from data.model.arrays import Array, Integers
from data.model.duties import Point
from planning.people.shifts import Diaries, Task
from planning.people.truck_hours import least_worths


def staffed_caps(
    caps: Integers, worth: Array, edges_s: Array, hold_s: float, trip_s: float, diaries: Diaries, depot: Point
) -> Integers:
    """`worth` is shaped (period, station), and never rises along a row. `edges_s` count from 1970."""

    def taken(most: Integers) -> Array:
        return worth[np.arange(worth.shape[1]) < most[:, None]]

    def staffed(wanted: Integers) -> Integers:
        people, held = diaries.copy(), np.zeros_like(wanted)
        until_s = np.full(wanted.max(), -np.inf)
        for period in np.flatnonzero(wanted).tolist():
            for level in range(wanted[period]):
                while until_s[level] < edges_s[period + 1]:
                    start_s = max(until_s[level], edges_s[period])
                    last = period + np.append(wanted[period:] > level, False).argmin()
                    end_s = min(start_s + max(hold_s, 60), edges_s[last])
                    ends = round(1000 * (start_s - trip_s / 2)), round(1000 * (end_s + trip_s / 2))
                    if not (best := next(people.free_for(task := Task(*ends, (depot, depot))), None)):
                        break
                    people.book(best[1], task)
                    until_s[level] = end_s
                held[period] += until_s[level] >= edges_s[period + 1]
        return held

    if np.array_equal(whole := staffed(caps), caps):
        return caps
    cut = (staffed(np.minimum(caps, (worth >= each).sum(axis=1))) for each in least_worths(taken(caps))[1:])
    return max([whole, *cut], key=lambda each: taken(each).sum())
