"""The settings of the search that staggers reliefs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StaggerParams:
    """Costs are in sorties, and pairs are for (drones, batteries) unless they say otherwise.

    The values were found by trial, on the fleet sizes that the flights' benchmark reports.
    """

    seed: int = 0
    rounds: int = 20
    limited_rounds: int = 10
    """Under a limit, the rounds before the search turns from the limit to the peaks, or back."""
    fleet_weights: tuple[float, float] = 1, 1
    """One per cent more of either is as bad as this many per cent more sorties."""
    least_unit_costs: tuple[float, float] = 4, 2
    sharpness: tuple[float, float] = 0.7, 3.0
    """Of the smoothed peak, in the first round and the last."""
    peak_penalty: float = 0.4
    """Added each round to a moment that stays at the peak, to move the search on from where it sticks."""
    penalty_decay: float = 0.8
    tries_per_sortie: float = 0.15
    least_tries: int = 6
    mean_subtour_sorties: float = 3
    """How far a subtour reaches to each side."""
    whole_tour_chance: float = 0.4
    """How often a lone tour is cut again from end to end. It matters less among many."""
    one_depot_chance: float = 0.6
    """How often such a try moves the whole tour to one depot."""
    free_sorties: tuple[float, float] = -1, 2
    """The range of how many sorties each side of a random moment may change depots. Below zero, none."""
    shortage_cost: float = 50
    """Under a limit, what it costs to be one short for as long as a battery lasts."""
    limited_sharpness: float = 3.0
    earlier_relief_bonus: float = 0.4
    """Under half a sortie, so that keeping to an earlier timetable never pays for an extra one."""
    most_excess: float = 1.2
    """Aiming for the limits trades drones for batteries, so it is tried up to this multiple of them."""
