"""The settings of the search for a slot's stations."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class SiteSearchParams:
    """Costs are in stations. A load is the share of a limit that a station uses.

    The values were found by trial on made-up networks, as a balance of station-hours against time.
    """

    seed: int = 0
    easy_load: float = 0.8
    """A load above this costs its excess squared, times `load_cost`. That evens out the loads."""
    load_cost: float = 15.0
    signal_cost: float = 0.015
    """For a full station, of each unit of the logarithm of its users' loss. It keeps stations central."""
    unheard_cost: float = 3.0
    """Likewise, of the square of that logarithm's excess over `radio.max_path_loss_db`."""
    fullest_load: float = 0.98
    """No fewer stations are tried where that would fill them all beyond this."""
    steps: int = 20
    """Of L-BFGS, each time that users are chosen."""
    tolerance: float = 2e-3
    """It stops at a step that gains less than this."""
    abort_loads: tuple[float, ...] = 1.4, 1.12
    """Users are chosen once for each. A try with fewer stations is given up if a load is then above it."""
    least_neighbours: int = 3
    most_neighbours: int = 20
    """How many stations may move to make up for a change."""
    candidates: int = 40
    """Places that are tried for a new station."""
    restarts: int = 2
    """From k-means, with one station fewer than the best so far."""
    patience: int = 3
    """How many added stations or swaps in a row may gain nothing."""
    beam: int = 6
    """The placements that `best` carries from slot to slot, and as many more that it tries in each."""
    few_slots: int = 8
    """A plan of up to so many slots can afford a `thorough` search."""

    def thorough(self) -> "SiteSearchParams":
        return replace(self, restarts=8 * self.restarts, abort_loads=(3, 2, 1.5, 1.3, 1.15))
