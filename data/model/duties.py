"""What a roster is made of. Points are (x, y) in metres on the area's plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, dist

import pandas as pd

from data.model.settings.fleet import Crew

Point = tuple[float, float]
TRAVEL_KMH = 20
"""In a straight line, which allows for the bends of a road."""


def travel_s(origins: Sequence[Point], target: Point) -> int:
    """From the farthest, in whole minutes. Less than 50 m takes no time."""
    metres = max(dist(each, target) for each in origins)
    return 0 if metres < 50 else 60 * ceil(metres * 0.06 / TRAVEL_KMH)


@dataclass(frozen=True)
class Duty:
    """One sortie, or one turn at a truck."""

    pilot: str
    start: pd.Timestamp
    end: pd.Timestamp
    place: str
    """The depot of the launch, or the truck."""
    points: tuple[Point, Point]
    """Where it starts, and where it ends."""
    drone: str
    sortie: str | None = None
    """None at a truck."""


@dataclass(frozen=True)
class Roster:
    """Duties are in order of time."""

    duties: tuple[Duty, ...] = ()
    worked: tuple[Duty, ...] = ()
    """The last duties of the plans that this one continues, which still count toward shifts and rests."""

    @property
    def by_pilot(self) -> dict[str, list[Duty]]:
        """P1 comes first."""
        found: dict[str, list[Duty]] = {}
        for duty in sorted(self.duties, key=lambda each: (len(each.pilot), each.pilot)):
            found.setdefault(duty.pilot, []).append(duty)
        return found

    @property
    def people(self) -> int:
        return len({each.pilot for each in self.duties})

    def frame(self, crew: Crew) -> pd.DataFrame:
        """Each pilot's shifts, as rows of `flying`, `truck`, `travel` and `break`."""
        rows: list[list] = []
        for pilot, duties in self.by_pilot.items():
            shift = 1
            for last, duty in zip([None, *duties], duties, strict=False):
                kind, flown = ("flying", 1) if duty.sortie else ("truck", 0)
                if last and (gap_s := (duty.start - last.end).total_seconds()) >= crew.rest_h * 3600:
                    shift += 1
                elif last:
                    way_s = travel_s(last.points, duty.points[0])
                    leaves = duty.start - pd.Timedelta(seconds=way_s)
                    if gap_s > way_s and gap_s - way_s >= crew.break_min * 60:
                        rows.append([pilot, shift, "break", last.end, leaves, last.place, 0])
                    if way_s:
                        rows.append([pilot, shift, "travel", leaves, duty.start, duty.place, 0])
                if rows and rows[-1][:3] == [pilot, shift, kind] and rows[-1][5] == duty.place:
                    rows[-1][4], rows[-1][6] = duty.end, rows[-1][6] + flown
                else:
                    rows.append([pilot, shift, kind, duty.start, duty.end, duty.place, flown])
        return pd.DataFrame(rows, columns=["pilot", "shift", "duty", "start", "end", "place", "sorties"])
