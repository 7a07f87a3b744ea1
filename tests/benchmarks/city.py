"""Made-up cities for the benchmarks: half a square kilometre a region, and a depot for every ten."""

import numpy as np
import pandas as pd
import shapely

from data.model.table_i import STEP, TABLE_I, density_per_m2
from tests.scenarios import PAPER_DRONE, write_scenario


def write_city(folder, regions, mobility_w=0.05, seed=0):
    """A day of Table I's patterns, each region with its own level and up to two hours early or late."""
    generator = np.random.default_rng(seed)
    side_m = np.sqrt(regions * 5e5)
    square, centres = shapely.box(0, 0, side_m, side_m), generator.uniform(0, side_m, (regions, 2))
    for _ in range(3):
        tiles = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=square))
        shapes = shapely.set_precision(shapely.intersection(tiles, square), 0.001)
        centres = shapely.get_coordinates(shapely.centroid(shapes))
    named = {f"r{index:03}": shape for index, shape in enumerate(shapes)}
    users = {
        name: np.roll(density_per_m2(generator.choice(list(TABLE_I))), generator.integers(-12, 13))[:144]
        * generator.uniform(0.7, 1.4)
        * shape.area
        for name, shape in named.items()
    }
    traffic = pd.DataFrame(users, pd.date_range("2024-01-01", periods=144, freq=STEP, tz="UTC")).round(4)
    drone = PAPER_DRONE["drone"] | dict.fromkeys(("cruise_w", "climb_w", "descent_w"), mobility_w)
    depots = generator.uniform(0.1 * side_m, 0.9 * side_m, (max(regions // 10, 1), 2)).round()
    return write_scenario(
        folder, named, traffic=traffic, depots=depots, hardware=PAPER_DRONE | {"drone": drone}
    )
