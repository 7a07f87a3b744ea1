"""Guesses at the most stations that a limited fleet can hold in each slot. `search` tries them.

Slots much shorter than a sortie are taken together, so a cap is set for each *period*.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from data.model.arrays import Array, Integers, Mask
from planning.fleet_limits.family import UnservedByCap
from planning.fleet_limits.program import SortieTimes, best_few_sorties
from planning.fleet_limits.staffed import staffed_caps
from planning.flights.legs import LegBuilder
from planning.flights.rules import GRACE_S, Rules
from planning.flights.scheduling.timetable import BATTERIES, PILOTS, Shortage
from planning.people.roster import Staffing
from planning.plan import Plan, counts_of

# A new station's grace, and a station nearer than the average, let a fleet do a little better than its rate.
_OPTIMISM = 1.1
# A station that carries on from the period before or after needs no sortie of its own.
_NEIGHBOUR_BONUS = 0.1
STEP_S = 300
"""A small fleet's stations start and end on a grid about this fine."""
_MOST_STEPS = 1000
_SAME_HOLD_S = 20
_PIN_WORTH = 10


def parts_of(slot_s: float, slots: int) -> int:
    """Into how many equal steps, each of whole minutes, to cut every slot."""
    most = min(int(slot_s // STEP_S), _MOST_STEPS // slots)
    return max((each for each in range(1, most + 1) if not slot_s % (60 * each)), default=1)


def _sortie_times(rules: Rules, trip_s: float, hold_s: float) -> SortieTimes:
    """From a relief's trips and time on station, which count its coming early as travel."""
    way_s, margin_s = (trip_s - rules.early_s) / 2, rules.timing_s + 1
    grace_s = max(GRACE_S - margin_s - rules.step_s, 0)
    hold_s += rules.early_s - margin_s
    return SortieTimes(way_s, hold_s, way_s + margin_s, *rules.rest_s, grace_s, rules.early_s)


class Caps:
    """What each station of the unlimited plan is worth, and what it takes of the fleet on average."""

    def __init__(
        self,
        full: Plan,
        unserved_by_cap: UnservedByCap,
        legs: LegBuilder,
        limits: Array,
        start_s: float,
        advising: bool = False,
    ) -> None:
        counts, slot_s = full.counts[full.method].to_numpy(), full.demand.slot.total_seconds()
        stations = [station for each in full.placements for station in each.stations]
        weights = np.array(
            [(each.end - each.start).total_seconds() for each in full.placements for _ in each.stations]
        )
        rules, spare_j = legs.rules, np.array([*map(legs.spare_j, stations)])
        trips_s = np.array([legs.trips(each)[2:].sum(axis=0).min() for each in stations]) + rules.early_s
        weights = weights * (spare_j > 0) + 1e-9
        trip_s = np.average(trips_s.clip(0, rules.endurance_s), weights=weights)
        self.hold_s = max(np.average(spare_j.clip(0), weights=weights) / rules.energy.hover_w, 1)
        self._cycles_s = self.hold_s + trip_s + np.array(legs.rules.rest_s)
        """From a drone's launch to its next, and a battery's; below, also a pilot's."""
        chargers, horizon_s = sum(rules.chargers or [np.inf]), len(counts) * slot_s
        self._rules, self._owned = rules, np.append(limits, [rules.pilots, chargers])
        self.typical = _sortie_times(rules, trip_s, self.hold_s)
        self._farthest = _sortie_times(
            rules, trips_s.clip(0, rules.endurance_s).max(), spare_j.clip(0).min() / rules.energy.hover_w
        )
        if np.isfinite(limits[1] + chargers) and rules.rest_s[1]:
            # Each battery starts full, and from then on the chargers set the pace.
            sorties = limits[1] + chargers * max(horizon_s / rules.rest_s[1] - 1, 0)
            self._cycles_s[1] = max(self._cycles_s[1], horizon_s * limits[1] / max(sorties, 1))
        self._cycles_s, limits = (
            np.append(self._cycles_s, self.hold_s + trip_s),
            np.append(limits, rules.pilots),
        )
        self._limits, self._start_s, self._slots = limits, start_s, len(counts)
        self._slots_each = max(1, round(min(self.hold_s / 3, STEP_S) / slot_s))
        self._period_s = self._slots_each * slot_s
        self._firsts = np.arange(0, len(counts), self._slots_each)
        pinned = counts_of(full.pinned, full.demand.edges, full.demand.network.area.region_names)
        self._pins = np.maximum.reduceat(pinned.sum(axis=1), self._firsts)
        self.wanted = np.minimum(self.held(full), limits.min()).astype(np.int64)
        self._beyond = np.minimum(self.held(full), limits.min() + 1).astype(np.int64)
        """What a fleet with one more of everything might hold."""
        most = (self._beyond if advising else self.wanted).max()
        self.unserved = np.add.reduceat(unserved_by_cap(most), self._firsts)
        """The users left out of each period (row) by each cap (column)."""
        # Column k is what the kth station adds. One that pays only with the next is worth their mean.
        self._worth = np.zeros((len(self._firsts), self.unserved.shape[1] + 1))
        for cap in range(1, self.unserved.shape[1]):
            gains = self.unserved[:, cap - 1, None] - self.unserved[:, cap:]
            self._worth[:, cap] = (gains / np.arange(1, gains.shape[1] + 1)).max(axis=1)
        # Rounded, so that stations of equal worth tie.
        self._worth = (self._worth * (self._worth > 1e-4)).astype(np.float32).astype(float)

    @property
    def sustained(self) -> int:
        """The stations that the fleet could hold for ever."""
        return int(min((self._limits * self.hold_s / self._cycles_s).min(), self.wanted.max()))

    def held(self, plan: Plan) -> Integers:
        return np.maximum.reduceat(plan.counts[plan.method].to_numpy().sum(axis=1), self._firsts)

    def left_out(self, caps: Integers) -> float:
        return float(self.unserved[np.arange(len(caps)), caps].sum())

    def in_grace(self, plan: Plan) -> float:
        """The user-minutes that new stations are credited with before their drones need be there."""
        held, periods = self.held(plan).clip(0, self.unserved.shape[1] - 1), np.arange(len(self.wanted))
        kept = np.minimum(held, np.append(0, held[:-1]))
        users = (self.unserved[periods, kept] - self.unserved[periods, held]).sum() / self._slots_each
        return float(users * self.typical.grace_s / 60)

    def by_slot(self, caps: Integers) -> Integers:
        return np.repeat(caps, self._slots_each)[: self._slots]

    def period_at(self, moment_s: float) -> int:
        return int(np.clip((moment_s - self._start_s) // self._period_s, 0, len(self._firsts) - 1))

    def staffed(self, caps: Integers, staffing: Staffing | None, zero_s: float) -> Integers:
        """Without the least valuable stations that shifts, rests and breaks leave nobody for."""
        if not staffing:
            return caps
        edges_s = zero_s + self._start_s + self._period_s * np.arange(len(caps) + 1)
        worth, trip_s = np.minimum.accumulate(self._worth[:, 1:], axis=1), self._cycles_s[2] - self.hold_s
        caps = np.minimum(caps, self.wanted)
        return staffed_caps(caps, worth, edges_s, self.hold_s, trip_s, staffing.diaries, staffing.depots[0])

    def worth_by_step(self) -> tuple[Array, float]:
        """The users whom each station (column) adds in each step of the program, and a step's seconds."""
        parts = parts_of(self._period_s, len(self.wanted))
        worth = np.minimum.accumulate(self._worth[:, 1:], axis=1) / self._slots_each
        worth = worth * (np.arange(worth.shape[1]) < self._beyond[:, None])
        # Pins take of the same fleet, and come before all else.
        worth = np.pad(worth, ((0, 0), (0, self._pins.max())))
        first = np.arange(worth.shape[1]) - self._pins[:, None]
        worth = np.where(
            first < 0, _PIN_WORTH * worth.max(initial=1), np.take_along_axis(worth, first, axis=1)
        )
        return worth.repeat(parts, axis=0), self._period_s / parts

    def free(self, steps: int, step_s: float) -> Array:
        """Shaped (limit, step), in the order of `LIMITS`: what is owned, less what other types take."""
        free = np.repeat(self._owned[:, None], steps, axis=1)
        if beside := self._rules.beside:
            moments_s = self._start_s + step_s * (np.arange(steps)[:, None] + np.linspace(0, 1, 6))
            free[PILOTS] -= beside.aloft(moments_s).max(axis=1)
            for queue in beside.queues:
                since_s = moments_s[:, -1:] - queue.landings_s
                free[-1] -= ((since_s > 0) & (since_s < queue.charges_s)).sum(axis=1)
        return free.clip(0)

    def programmed(self) -> Iterator[Integers]:
        """The best choice of sorties if all stations were typical, and then if all were the farthest."""
        worth, step_s = self.worth_by_step()
        differ = self._farthest.hold_s < self.typical.hold_s - _SAME_HOLD_S
        for times in (self.typical, self._farthest)[: (1 + differ) * (len(worth) == len(self.wanted))]:
            held = best_few_sorties(worth, step_s, times, self.free(len(worth), step_s)).held
            yield (held - self._pins).clip(0, self.wanted)

    def shaped(self) -> Integers:
        """The most valuable stations first, wherever the fleet's average rate allows one more.

        A short peak gets more than a long one, for it can draw on batteries that the lull has filled.
        """
        caps = np.zeros_like(self.wanted)
        worth = np.minimum.accumulate(self._worth[:, 1:], axis=1)
        periods, levels = np.nonzero(np.arange(worth.shape[1]) < self.wanted[:, None])
        most = (self._limits * self.hold_s / self._cycles_s)[::2].min()
        for item in np.lexsort((periods, levels, -worth[periods, levels])):
            period = periods[item]
            if caps[period] == levels[item] and caps[period] + 1 <= most and self._room(caps, period, 1):
                caps[period] += 1
        return caps

    def trimmed(self, caps: Integers, shortages: Sequence[Shortage], margin: int) -> Integers:
        """Give up the least valuable stations that hold what each launch lacks, `margin` periods wide."""
        less = caps.copy()
        for shortage in shortages:
            last = self.period_at(shortage.moment_s)
            first = (
                self.period_at(shortage.moment_s - self._cycles_s[1] + self.hold_s)
                if shortage.kind == BATTERIES
                else last
            )
            near = np.arange(first, last + 1)
            freed = self._period_s / self.hold_s if shortage.kind == BATTERIES else 1
            while less[near].any() and (caps - less)[near].sum() * freed < shortage.count:
                worth = self._scores(less, less)[near]
                period = near[np.lexsort((-less[near], np.where(less[near] > 0, worth, np.inf)))[0]]
                around = slice(max(period - margin, 0), period + margin + 1)
                less[around] = np.minimum(less[around], less[period] - 1)
        if np.array_equal(less, caps):
            held = np.flatnonzero(caps)
            less[held[np.abs(held - self.period_at(shortages[0].moment_s)).argmin()]] -= 1
        return less

    def additions(self, caps: Integers, barred: Mask) -> list[int]:
        """The most valuable periods for one more station, too far apart to compete for one drone."""
        caps, chosen = caps.copy(), []
        scores = np.where(barred | (caps >= self.wanted), 0, self._scores(caps, caps + 1))
        apart = int(np.ceil(self._cycles_s[0] / self._period_s)) + 1
        while scores[period := int(scores.argmax())] > 0:
            scores[period] = 0
            if self._room(caps, period, _OPTIMISM):
                caps[period] += 1
                chosen.append(period)
                scores[max(period - apart, 0) : period + apart + 1] = 0
        return chosen

    def _scores(self, caps: Integers, levels: Integers) -> Array:
        neighbours = (np.append(0, caps[:-1]) >= levels).astype(int) + (np.append(caps[1:], 0) >= levels)
        return self._worth[np.arange(len(caps)), levels] * (1 + _NEIGHBOUR_BONUS * neighbours)

    def _room(self, caps: Integers, period: int, optimism: float) -> bool:
        """Whether one more station fits: within any one cycle, each drone or battery holds for `hold_s`."""
        for cycle_s, limit in zip(self._cycles_s, self._limits, strict=True):
            length = min(cycle_s / self._period_s, len(caps))
            window = np.minimum(length - np.arange(np.ceil(length)), 1)
            first = max(period - len(window) + 1, 0)
            near = caps[first : period + len(window)].copy()
            near[period - first] += 1
            if np.convolve(near, window).max() * self._period_s > optimism * limit * self.hold_s:
                return False
        return True
