"""The fleet's fitting against a time-indexed integer program, with one depot and a steady demand.

The program runs in whole minutes. It knows no travel, separation or slots, so every real timetable,
rounded down, is one of its solutions, and its optimum is an upper bound on the minutes on station.
"""

import math

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import uavplan
from tests.scenarios import REAL_DRONE, make_scenario

MINUTES, STATIONS, WATTS, PLENTY = 120, 3, 1000, 99
DRONE = REAL_DRONE["drone"]
LONGEST = math.ceil(60 * DRONE["battery_wh"] * (1 - DRONE["reserve"]) / WATTS)
START = pd.Timestamp("2025-03-03", tz="UTC")


def most_station_minutes(drones=PLENTY, batteries=PLENTY, pilots=PLENTY, chargers=PLENTY):
    """The unknowns are the launches, landings and charges begun up to each minute, and the stations held."""
    now = sparse.eye_array(MINUTES)

    def ago(minutes):
        return sparse.eye_array(MINUTES, k=-minutes)

    turned, charged, rising = ago(DRONE["turnaround_min"]), ago(DRONE["charge_min"]), ago(1) - now
    rules = [
        ([rising, None, None, None], 0),
        ([None, rising, None, None], 0),
        ([None, None, rising, None], 0),
        ([ago(LONGEST), -now, None, None], 0),  # every flight ends in time
        ([None, -now, now, None], 0),  # a battery lands before it is charged
        ([now, -turned, None, None], drones),
        ([now, None, -charged, None], batteries),
        ([now, -now, None, None], pilots),
        ([None, None, now - charged, None], chargers),
        ([-now, now, None, now], 0),  # a station takes a drone in the air
        ([None, None, None, now], STATIONS),
    ]
    matrix = sparse.block_array([row for row, _ in rules])
    limits = LinearConstraint(matrix, ub=np.repeat([most for _, most in rules], MINUTES))
    solved = milp(np.repeat([0, 0, 0, -1], MINUTES), constraints=limits, integrality=1)
    assert solved.success
    return round(-solved.fun)


def flown_station_minutes(folder, drones=None, batteries=None, pilots=None, chargers=None):
    keys = {f"drone.{name}_w": WATTS for name in ("hover", "cruise", "climb", "descent")} | {
        "plan.horizon": f"{MINUTES}min",
        "fleet.drones": drones,
        "fleet.batteries": batteries,
        "fleet.max_airborne": pilots,
        "depots.1.chargers": chargers,
    }
    slots = pd.date_range(START, periods=MINUTES // 10, freq="10min")
    traffic = pd.DataFrame({"field": (STATIONS - 0.1) * DRONE["max_users"]}, slots)
    field = {"field": shapely.box(0, 0, 300, 300)}
    scenario = make_scenario(folder, field, keys, traffic=traffic, depots=((150, 150),))
    placements = uavplan.fly(uavplan.plan(scenario)).placements
    moments = pd.date_range(START + pd.Timedelta("59.9s"), periods=MINUTES, freq="1min")
    held = (((placements["start"] <= each) & (each < placements["end"])).sum() for each in moments)
    return sum(min(STATIONS, each) for each in held)


def test_the_program_agrees_with_counting():
    assert most_station_minutes() == STATIONS * MINUTES
    assert most_station_minutes(pilots=2) == 2 * MINUTES
    assert most_station_minutes(batteries=3, chargers=0) == 3 * LONGEST
    assert most_station_minutes(drones=1) == MINUTES - 3 * DRONE["turnaround_min"]


def most_on_slots(drones=PLENTY, batteries=PLENTY, pilots=PLENTY, chargers=PLENTY):
    """The optimum on slots of five minutes, from a list of every sortie, with time in whole minutes.

    A sortie takes a minute each way. One that opens a station comes two minutes into its slot, and can
    then stay for five slots. One that comes as another leaves can stay for four.
    """
    slots, minutes = MINUTES // 5, np.arange(-1, MINUTES)[:, None]
    first, length, opens = np.array(
        [(at, n, new) for new in (0, 1) for n in range(1, 5 + new) for at in range(slots - n + 1)]
    ).T
    launch, landing = 5 * first + 2 * opens - 1, 5 * (first + length) + 1
    slot, plugged = np.arange(slots)[:, None], 5 * np.arange(slots) + 1
    rules = [  # on the sorties, the charges begun in each slot, and whether each slot opens stations
        ([(first <= slot) & (slot < first + length), None, None], STATIONS),
        ([(first == slot) * opens, None, -STATIONS * np.eye(slots)], 0),
        ([first + length == slot, None, STATIONS * np.eye(slots)], STATIONS),
        ([(launch <= minutes) & (minutes < landing), None, None], pilots),
        ([(launch <= minutes) & (minutes < landing + DRONE["turnaround_min"]), None, None], drones),
        ([launch <= minutes, -1 * (plugged + DRONE["charge_min"] <= minutes), None], batteries),
        ([-1 * (landing <= minutes), plugged <= minutes, None], 0),
        ([None, (plugged <= minutes) & (minutes < plugged + DRONE["charge_min"]), None], chargers),
    ]
    blocks = [[each if each is None else sparse.csr_array(1.0 * each) for each in row] for row, _ in rules]
    heights = [len(next(each for each in row if each is not None)) for row, _ in rules]
    limits = LinearConstraint(sparse.block_array(blocks), ub=np.repeat([most for _, most in rules], heights))
    solved = milp(np.append(-5 * length, np.zeros(2 * slots)), constraints=limits, integrality=1)
    assert solved.success
    return round(-solved.fun)


CASES = [
    ({}, 1),
    ({"drones": 2}, 0.9),
    ({"drones": 3}, 0.9),
    ({"batteries": 4}, 0.85),
    ({"batteries": 7}, 0.9),
    ({"pilots": 2}, 0.8),
    ({"pilots": 3}, 0.8),
    ({"batteries": 6, "chargers": 1}, 0.9),
    ({"drones": 3, "batteries": 6, "pilots": 2, "chargers": 2}, 0.85),
]


@pytest.mark.parametrize(("limits", "share"), CASES, ids=[str(limits) for limits, _ in CASES])
@pytest.mark.slow
def test_the_fitting_is_near_the_optimum_and_under_the_bound(tmp_path, limits, share):
    flown, bound = flown_station_minutes(tmp_path, **limits), most_station_minutes(**limits)
    optimum = most_on_slots(**limits)
    print(
        f"{limits}: {flown} minutes, {flown / optimum:.2f} of the optimum, {flown / bound:.2f} of the bound"
    )
    assert max(0.9 * optimum, share * bound) <= flown <= bound
