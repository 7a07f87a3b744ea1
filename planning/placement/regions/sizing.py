"""What each count of drones draws and can serve in each region, and the count that suits a demand."""

import numpy as np

from data.model.arrays import Array, Integers
from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.work import IN_TURN, Work
from planning.placement.regions.layouts.catalogue import Catalogue
from planning.placement.regions.layouts.layout import LayoutSpec
from planning.radio.link import unit_disc_power_w
from planning.world import World

MOST_PER_REGION = 500
MOST_STATIONS = 20_000
# Sums of the same users in another order differ by less than this.
SAME_USERS = 1e-6

# A true cell is not round, nor exactly its share, so it takes up to about this much more than its disc.
_CELL_OVER_DISC = 1.25
_COUNTS = np.arange(MOST_PER_REGION + 1)


class Sizing:
    """Tables with a row for each region and a column for each count, from zero."""

    def __init__(self, scenario: Scenario, world: World, work: Work = IN_TURN) -> None:
        self._scenario = scenario
        self.catalogue = Catalogue(scenario, world, work)
        self._drone = drone = world.energy.drone
        self.hover_w, self.grounded = world.energy.hover_w, world.grounded
        sent_w = np.array([_sent_per_user_w(spec) for spec in self.catalogue.specs])
        self.per_user_w = np.pad(sent_w / drone.amplifier_efficiency, ((0, 0), (1, 0)))
        # No cell beats an equal share of the users, nor a disc for power: a bound until a layout is made.
        per_drone = np.minimum(drone.max_users or np.inf, (drone.max_transmit_w or np.inf) / sent_w)
        self.capacity_bound = np.pad(per_drone * _COUNTS[1:], ((0, 0), (1, 0)))
        self._measured = np.isinf(self.capacity_bound) | (self.capacity_bound == 0)
        self._capacity: Array = self.capacity_bound.astype(float)

    def power_w(self, regions: Integers | int, counts: Integers, users: Array) -> Array:
        """What `counts` drones draw together while they carry `users`, eq. (14). Arguments broadcast."""
        return counts * self.hover_w + users * self.per_user_w[regions, counts]

    def most_sent_w(self, region: int, count: int, users: float) -> float:
        """What the busiest of so many drones sends, at most."""
        drone = self._drone
        served = min(users, float(self.capacity_users(region, np.array(count))))
        disc_w = served / count * self.per_user_w[region, count] * drone.amplifier_efficiency
        return float(min(disc_w * _CELL_OVER_DISC, drone.max_transmit_w or np.inf))

    def capacity_users(self, regions: Integers | int, counts: Integers) -> Array:
        """The most users that each count's layout serves within the limits. Arguments broadcast."""
        regions, counts = np.broadcast_arrays(regions, counts)
        unknown = ~self._measured[regions, counts]
        if unknown.any():
            pairs = set(zip(regions[unknown].tolist(), counts[unknown].tolist(), strict=True))
            self.catalogue.prepare(pairs)
            for pair in pairs:
                self._capacity[pair], self._measured[pair] = self.catalogue.capacity_users(*pair), True
        return self._capacity[regions, counts]

    def unserved_users(self, regions: Integers | int, counts: Integers, users_high: Array) -> Array:
        """How many of `users_high` each count leaves out. Arguments broadcast."""
        short = users_high - self.capacity_users(regions, counts)
        return np.asarray(np.where(short > 1e-12 * users_high, short, 0.0), dtype=float)

    def suited_counts(
        self, users: Array, users_high: Array, cap: int | None, least: Integers | int = 0
    ) -> Integers:
        """For each slot and region alone, the count that serves most users, then draws least power.

        Only counts from each region's `least` to `cap` are tried. Each pass chooses on the bounds,
        then makes the chosen layouts, until every choice rests on a real one.
        """
        regions = np.arange(users.shape[1])
        most = np.full(len(regions), MOST_PER_REGION if cap is None else min(cap, MOST_PER_REGION))
        least = np.minimum(least, most)
        counts, first = np.zeros(users.shape, dtype=np.int64), None
        unsettled = regions
        while len(unsettled):
            for region in unsettled.tolist():
                options = _COUNTS[least[region] : most[region] + 1]
                counts[:, region] = self._choose(region, options, users[:, region], users_high[:, region])
            if first is None:
                self._check_size(counts, cap)
                first = counts.max(axis=0)
            unsettled = np.flatnonzero(~self._measured[regions, counts].all(axis=0))
            self.capacity_users(regions, counts)
            for region in unsettled.tolist():
                if self._stalled(region, first[region], counts[:, region].max()):
                    most[region] = counts[:, region].max()
        return counts

    def unlimited_counts(self, users: Array) -> Array:
        """Theorem 1's fractional count for each slot and region: S / (π·R*²)."""
        specs = self.catalogue.specs
        return (
            np.sqrt(users * [each.shape.area * each.link.unit_power_w / self.hover_w for each in specs])
            / np.pi
        )

    def _choose(self, region: int, options: Integers, users: Array, users_high: Array) -> Integers:
        capacity = self._capacity[region, options]
        needed = np.minimum(users_high, capacity.max())[:, None]
        power_w = self.power_w(region, options, users[:, None])
        return options[np.where(capacity >= needed * (1 - 1e-12), power_w, np.inf).argmin(axis=1)]

    def _stalled(self, region: int, first: int, latest: int) -> bool:
        """Whether more drones have stopped helping, as when a zone keeps them all far from the users."""
        earlier = latest - max(8, latest // 4)
        if earlier < first:
            return False
        known = np.where(self._measured[region], self._capacity[region], 0)
        return bool(known[: latest + 1].max() < 1.02 * known[: earlier + 1].max())

    def _check_size(self, counts: Integers, cap: int | None) -> None:
        cure = "Check traffic.unit, traffic.scale and the drone's limits, or set fleet.max_stations"
        if cap is not None and cap < MOST_PER_REGION:
            return
        if counts.max(initial=0) >= MOST_PER_REGION:
            name = self._scenario.area.region_names[counts.max(axis=0).argmax()]
            raise InputError(
                f'{self._scenario.path}: the region "{name}" would need {MOST_PER_REGION} stations or more, '
                f"which is over the limit. {cure}; if the demand is real, split the region."
            )
        if counts.sum(axis=1).max() > MOST_STATIONS:
            raise InputError(
                f"{self._scenario.path}: the demand would need {counts.sum(axis=1).max():,} "
                "stations at once, and "
                f"the limit is {MOST_STATIONS:,}. {cure}; if the demand is real, plan the area in parts."
            )


def _sent_per_user_w(spec: LayoutSpec) -> Array:
    """The mean power sent to a user under the paper's discs, for each count from one: eq. (19) over λπR²."""
    link, radius_m, altitude_m = spec.link, spec.radius_m(_COUNTS[1:]), spec.altitude_m(_COUNTS[1:])
    unit_w = np.full(len(radius_m), link.unit_power_w * link.efficiency)
    clipped = altitude_m != radius_m * link.slope
    unit_w[clipped] = link.signal_to_noise * unit_disc_power_w(altitude_m[clipped] / radius_m[clipped], link)
    return unit_w * radius_m**2 / np.pi
