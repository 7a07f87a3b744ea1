"""The fleet that a day's flights take, and the time to find it, at one and at ten times the traffic.

    python -m tests.benchmarks.flights [SCENARIO [START]]

The traffic from START is taken as known. The scenario is by default the example `town`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import uavplan
from tests.benchmarks.processes import measure


def fewest_batteries(result):
    """No battery hovers longer than its charge lasts, nor twice within that time and a recharge."""
    drone, slot_min = result.scenario.settings.drone, result.slot.total_seconds() / 60
    lasts_min = 60 * drone.battery_wh * (1 - drone.reserve) / drone.hover_w
    stations = result.counts.groupby("timestamp")[result.summary["method"]].sum().to_numpy()
    held_min = np.convolve(np.repeat(stations, round(slot_min)), np.ones(int(lasts_min + drone.charge_min)))
    return int(np.ceil(held_min.max() / lasts_min))


def main(folder, source="town", start=None):
    print("| Traffic | Seconds | Peak stations | Drones | Batteries | Bound | Sorties / energy | Warnings |")
    print("|---|---|---|---|---|---|---|---|")
    scale = uavplan.load_scenario(source).settings.traffic.scale
    for times in (1, 10):
        scenario = uavplan.load_scenario(
            source, {"traffic.scale": times * scale, "plan.compare": [], "plan.demand": "regions"}
        )
        uavplan.plan(scenario, start=start, out=folder)
        taken, result = measure("uavplan", "fly", folder), uavplan.load_result(folder)
        drone, flights = scenario.settings.drone, result.summary["flights"]
        cost = result.summary["methods"][result.summary["method"]]
        charges = (cost["station_wh"] + cost["move_wh"]) / (drone.battery_wh * (1 - drone.reserve))
        print(
            f"| × {times} | {taken.seconds:.1f} | {cost['peak_stations']} | {flights['drones']} | "
            f"{flights['batteries']} | {fewest_batteries(result)} | {flights['sorties'] / charges:.2f} | "
            f"{len(flights['warnings'])} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "out", *sys.argv[1:])
