"""User-hours relieved against the fleet's size, and where more drones stop helping."""

import math
from dataclasses import dataclass

from flows.store.comparison import Comparison

FLAT_SHARE = 0.25
_OTHER_SIZES = {
    "fleet.batteries": "battery",
    "crew.pilots": "pilot",
    "fleet.max_airborne": "airborne drone",
    "fleet.max_stations": "station",
}


@dataclass(frozen=True)
class Point:
    row: int
    size: float
    relieved: float
    rank: int


@dataclass(frozen=True)
class Curve:
    unit: str
    """What the size counts, in the singular."""
    points: list[Point]

    @property
    def units(self) -> str:
        return "batteries" if self.unit == "battery" else f"{self.unit}s"

    @property
    def best(self) -> list[Point]:
        """The best-ranked variant of each size, the smallest first."""
        ranked = sorted(self.points, key=lambda each: (each.size, -each.rank))
        return list({each.size: each for each in ranked}.values())

    @property
    def knee(self) -> Point | None:
        """The first size beyond which one more adds under `FLAT_SHARE` of the average so far."""
        best = self.best
        for at, point in enumerate(best[:-1]):
            if point.size > 0 and point.relieved > 0:
                gain = max(
                    (each.relieved - point.relieved) / (each.size - point.size) for each in best[at + 1 :]
                )
                if gain < FLAT_SHARE * point.relieved / point.size:
                    return point
        return None


def curve(comparison: Comparison) -> Curve:
    """The size is the number of drones, unless only another limit of the fleet is varied."""
    unit, sizes = "drone", [each["drone"] + each["tethered"] for each in comparison.owned[1:]]
    others = [name for name in comparison.varied if name in _OTHER_SIZES]
    if others and not any(each == "fleet.drones" or each.endswith(".count") for each in comparison.varied):
        limits = comparison.table[others[0]].iloc[1:]
        unit, sizes = _OTHER_SIZES[others[0]], [math.nan if each is None else each for each in limits]
    rows = zip([0.0, *sizes], comparison.relieved, comparison.table["rank"], strict=True)
    points = (Point(row, *figures) for row, figures in enumerate(rows))
    return Curve(unit, [each for each in points if math.isfinite(each.size + each.relieved)])


def ticks(most: float) -> list[float]:
    """Round whole numbers from zero to `most` or just beyond."""
    most = max(most, 1)
    power = 10 ** max(0, math.floor(math.log10(most / 5)))
    step = next(each * power for each in (1, 2, 5, 10) if each * power * 5 >= most)
    return [step * each for each in range(math.ceil(most / step) + 1)]
