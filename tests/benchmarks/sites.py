"""Plans one day by sites and by regions, on known traffic and on the forecast, and replays each by sector.

python -m tests.benchmarks.sites SCENARIO START
"""

import sys
import time

import pandas as pd

import uavplan
from data.readers.users import region_users, site_traffic
from flows.store.plan_tables import stored_placements
from planning.evaluation.replay import replay
from planning.plan import Deployment
from planning.planner import Planner


def measure(path, start, demand, job):
    scenario, began = (
        uavplan.load_scenario(path, {"plan.demand": demand, "plan.compare": []}),
        time.perf_counter(),
    )
    result = job(scenario, start=start)
    seconds, planner = time.perf_counter() - began, Planner(result.scenario)
    edges = pd.date_range(result.start, result.end, freq=result.slot)
    placements = stored_placements(result, scenario.area.projection)
    held = Deployment.of(placements, edges, scenario.area.region_names, planner.world.energy.type)
    actual = region_users(scenario, site_traffic(scenario), learning=False)
    flown, cost = replay(planner, held, actual), result.figures.cost
    print(
        f"{job.__name__} by {demand}: {cost.station_hours:.1f} station-hours, "
        f"{flown.unserved_of_needed_share:.2%} unserved, {cost.above_floor_share:.1%} above the lower bound, "
        f"margin {result.figures.margin}, {seconds:.0f} s"
    )


if __name__ == "__main__":
    for each in (uavplan.plan, uavplan.run):
        for way in ("regions", "sites")[bool(uavplan.load_scenario(sys.argv[1]).settings.channels) :]:
            measure(*sys.argv[1:3], way, each)
