"""S-MGD as the paper states it: k-means layouts, and one dense assignment for every candidate update.

    python -m tests.benchmarks.planner_baseline SCENARIO

For a map in metres without limits or no-fly zones. Prints the plan's UAV-RF.
"""

import sys
from functools import cache

import numpy as np
import shapely
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from data.readers.scenario.loading import load_scenario
from data.readers.users import region_users, site_traffic
from planning.placement.regions.sizing import Sizing
from planning.world import World


def main(path):
    scenario = load_scenario(path)
    drone, depots, sizing = (
        scenario.settings.drone,
        scenario.area.depot_points,
        Sizing(scenario, World(scenario)),
    )
    traffic = region_users(scenario, site_traffic(scenario), learning=False)
    users, slot_s = traffic.table.to_numpy(), traffic.step.total_seconds()
    ideal, regions = sizing.suited_counts(users, users, None), np.arange(users.shape[1])

    @cache
    def layout(region, count):
        shape = scenario.area.regions[region].shape
        points = np.random.default_rng(0).uniform(shape.bounds[:2], shape.bounds[2:], (3000, 2))
        centres = kmeans2(points[shapely.contains_xy(shape, *points.T)], count, minit="points", rng=0)[0]
        return np.column_stack([centres, np.full(count, sizing.catalogue.specs[region].altitude_m(count))])

    def flight_j(origins, targets):
        rise_m = targets[:, 2] - origins[:, 2, None]
        vertical_j = np.maximum(
            rise_m * drone.climb_w / drone.climb_mps, -rise_m * drone.descent_w / drone.descent_mps
        )
        return cdist(origins[:, :2], targets[:, :2]) * drone.cruise_w / drone.cruise_mps + vertical_j

    def move_j(before, after):
        via_depots_j = flight_j(before, depots).min(axis=1)[:, None], flight_j(depots, after).min(axis=0)
        extra_j = np.minimum(flight_j(before, after) - via_depots_j[0] - via_depots_j[1], 0)
        return sum(each.sum() for each in via_depots_j) + extra_j[linear_sum_assignment(extra_j)].sum()

    stations = [np.concatenate([layout(*pair) for pair in enumerate(counts.tolist())]) for counts in ideal]
    start, total_j = 0, 0.0
    while start < len(users):
        energy_j = np.cumsum(sizing.power_w(regions, ideal[start], users[start:]).sum(axis=1)) * slot_s
        energy_j[:-1] += [move_j(stations[start], later) for later in stations[start + 1 :]]
        held = int((energy_j / np.arange(1, len(energy_j) + 1)).argmin())
        start, total_j = start + held + 1, total_j + energy_j[held]
    print(total_j / drone.battery_wh / (len(users) * slot_s))


if __name__ == "__main__":
    main(sys.argv[1])
