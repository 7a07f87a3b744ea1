"""A plain search by sites: k-means starts, random moves, and a linear program for each try.

    python -m tests.benchmarks.sites_baseline SCENARIO START

Each slot takes one station more until all but a thousandth of its users are served.
"""

import math
import sys

import numpy as np
from scipy.cluster.vq import kmeans2

from data.readers.scenario.loading import load_scenario
from flows.jobs.inputs import known_inputs
from flows.jobs.plans import problem_of
from planning.planner import Planner

STARTS, MOVES = 3, 60


def fewest_stations(world, need, random):
    groups = np.flatnonzero(need.wanted[0] > 0)
    chances = need.wanted[0, groups] / need.wanted[0, groups].sum()
    users = need.points.centres[random.choice(groups, 2000, p=chances)] + random.normal(0, 30, (2000, 2))
    heights_m = world.airspace.lowest_m, world.airspace.ceiling_m

    def unserved(stations):
        return world.coverage(need.points, stations).exactly(need).unserved.sum()

    for count in range(math.ceil(need.total[0] / world.station_limits[0]), 1000):
        starts = (kmeans2(users, count, minit="++", rng=random)[0] for _ in range(STARTS))
        best = min((np.insert(each, 2, heights_m[1], axis=1) for each in starts), key=unserved)
        least = unserved(best)
        for _ in range(MOVES):
            if least <= 1e-3 * need.total[0]:
                return count
            moved = best.copy()
            moved[random.integers(count)] += random.normal(0, (60, 60, 15))
            moved[:, 2] = moved[:, 2].clip(*heights_m)
            if (left := unserved(moved)) < least:
                best, least = moved, left
    raise RuntimeError("No count of stations serves the slot.")


def main(path, start):
    inputs = known_inputs(load_scenario(path), start)
    planner, random = Planner(inputs.scenario), np.random.default_rng(0)
    problem = problem_of(planner, inputs, inputs.given)
    needs = [problem.pool.high.of_slots([slot]) for slot in np.flatnonzero(problem.pool.high.total)]
    hours = sum(fewest_stations(planner.world, each, random) for each in needs) * problem.slot_s / 3600
    print(f"The plain search takes {hours:.0f} station-hours.", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
