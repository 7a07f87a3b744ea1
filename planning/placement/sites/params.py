"""The settings of the search for a slot's stations."""

from dataclasses import dataclass, replace

_PATIENT_LOADS = 3, 2, 1.5, 1.3, 1.15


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
    steps: int = 40
    """Of L-BFGS, each time that users are chosen."""
    tolerance: float = 3e-4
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
    most_drops: int = 20
    """How many stations may in vain be tried for taking away."""
    patience: int = 3
    """How many added stations or swaps in a row may gain nothing."""
    passes: int = 6
    """Once every slot is searched, how often they are searched again, from the slot after or before."""
    pass_station_slots: int = 1000
    """A larger plan gets only as many passes as keep within this."""
    beam: int = 6
    """The placements that `best` carries from slot to slot, and as many more that it tries in each."""
    few_slots: int = 8
    """A plan of up to so many slots can afford a `thorough` search."""
    block_slots: int = 144
    """A placement is tried on so many slots at once, and on others only when it is held into them."""
    slack_users: float = 1e-5
    slack_share: float = 0.0
    """Placements serve as well as each other within so many users, plus this share of the needed."""
    leads: bool = True
    """False for a type that only fills in round another's stations. It then tries no other kind of plan."""
    like_share: float = 0.35
    """Where a search is slow, a slot whose users differ by less from another's may take its stations."""

    # The rest is for channels.
    near_users: int = 400
    """So many of the dropped users nearest to a station all count, and of the others ever fewer."""
    tries: int = 24
    """Of the pattern search, each time that a station is tuned."""
    places: int = 8
    """That are tried for a new station."""
    retuned: int = 2
    """The neighbours that are tuned again after a station is added, and twice as many after one is
    dropped."""
    sweeps: int = 1
    """How often all stations are tuned again."""
    failures: int = 4
    drops: int = 2
    """How many additions, and how many drops, may fail."""

    def quick(self) -> "SiteSearchParams":
        """For plans that are only scored. It is several times as fast, for a few more stations."""
        by_path_loss = replace(
            self, restarts=0, most_drops=3, passes=0, steps=20, tolerance=2e-3, abort_loads=(1.4, 1.12)
        )
        return replace(
            by_path_loss,
            near_users=150,
            tries=12,
            places=4,
            retuned=1,
            sweeps=0,
            failures=self.failures // 3,
            drops=1,
        )

    def of_pass(self, turn: int) -> "SiteSearchParams":
        """Short and long descents end in different places, so the passes take turns."""
        own = replace(self, seed=self.seed + turn)
        return own if turn % 3 else replace(own, abort_loads=_PATIENT_LOADS, easy_load=0.9)

    def thorough(self) -> "SiteSearchParams":
        return replace(self, restarts=16 * self.restarts, abort_loads=_PATIENT_LOADS)
