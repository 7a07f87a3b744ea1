"""Each rule of the audit, with hand-made flights that just keep it and flights that just break it.

The drone flies from 40 to 120 m, keeps 10 m from others and 15 m from buildings, and may run 20 s early
or late. A sortie climbs for 8 s at one depot, and is x metres east at 8 + x / 10 s. It lands at 76 s.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from data.model.area import Zone
from data.model.buildings import Buildings
from data.model.weather import Conditions, Weather
from planning.flights import Flights, Handover, fly
from planning.flights.audit import Audit
from planning.flights.rules import Rules
from planning.flights.scheduling.holds import Hold
from planning.world import World
from tests.flows.store.made_up import sortie
from tests.grounds import terrain_of
from tests.planning.flights.maps import START, held, minute, scenario

DEPOTS = (0, 0), (600, 0)
WALL = shapely.box(200, -50, 400, 50)


def east(launch_s=0.0, **keys):
    return sortie(*DEPOTS, launch_min=launch_s / 60, **keys)


def second(count):
    return minute(count / 60)


def audit(weather=None, separation_m=10, **area):
    made = scenario(depots=DEPOTS)
    made = replace(made, area=replace(made.area, **area), weather=weather or Weather())
    world = World(made)
    return Audit(world, made.weather, Rules(world.energy, separation_m, 20), START)


def new(*sorties, fixed=(), holding=(), holds=(), **keys):
    return audit(**keys).of_new(sorties, fixed, holding, holds)


def kinds(faults):
    return [each.kind for each in faults]


@pytest.mark.parametrize(("above_m", "expected"), [(9.9, ["separation"]), (10, [])])
def test_two_drones_keep_the_separation(above_m, expected):
    pair = east(), east(height_m=80 + above_m, name="S2")
    assert kinds(new(*pair)) == kinds(new(pair[1], fixed=pair[:1])) == expected


def test_a_conflict_names_the_other_sortie_and_is_never_laid_on_a_fixed_one():
    first, twin, above = east(), east(name="twin"), east(height_m=85, name="above")
    (fault,) = new(above, fixed=[east(height_m=40, name="far"), first])
    assert (fault.culprit, fault.reason) == (above, "comes within 5.0 m of S1")
    assert new(fixed=[first, twin]) == new(first, twin, separation_m=0) == []


@pytest.mark.parametrize(("behind_s", "expected"), [(0.9, ["separation"]), (1.1, [])])
def test_the_separation_holds_when_one_new_sortie_runs_late_and_the_next_early(behind_s, expected):
    assert kinds(new(east(), east(40 + behind_s))) == expected
    assert kinds(audit().of_fixed([east(), east(behind_s)])) == expected


def test_the_separation_does_not_apply_at_a_depot():
    assert audit().of_fixed([east(), sortie((0, 0), (0, 40), (0, 0))]) == []


@pytest.mark.parametrize(
    ("due_s", "end_s", "empty_at_s"), [(57, 1019, []), (55, 1019, [55]), (57, 1021, [1020])]
)
def test_a_station_is_held_however_early_or_late_its_drone_runs(due_s, end_s, empty_at_s):
    # It is within 20 m of the station from 36 s to 1,040 s.
    flown = sortie((0, 0), (300, 0), (300, 0), (0, 0))
    flown = replace(flown, elapsed_s=flown.elapsed_s + np.array([0, 0, 0, 1000, 1000, 1000]))
    hold = Hold("centre", np.array([300.0, 0, 80]), 0, due_s, end_s)
    faults = new(flown, holds=[hold])
    assert [(each.kind, each.culprit, round(each.moment_s)) for each in faults] == [
        ("gap", hold, each) for each in empty_at_s
    ]
    assert new(fixed=[flown], holding=[flown], holds=[hold]) == []
    (recalled,) = new(fixed=[flown], holds=[replace(hold, start_s=10)])
    assert recalled.reason == f"stands empty for {end_s - 10} s"


@pytest.mark.parametrize(("over_wh", "expected"), [(0, []), (0.3, ["reserve"])])
def test_a_drone_lands_with_its_reserve(over_wh, expected):
    # 80% of 550 Wh, less 20 s at 1,000 W for a new sortie.
    assert kinds(new(replace(east(), energy_wh=440 - 20 / 3.6 + over_wh))) == expected
    assert kinds(audit().of_fixed([replace(east(), energy_wh=440 + over_wh)])) == expected


def test_the_cold_takes_from_what_a_sortie_may_use():
    frost = Weather((Conditions(temperature_c=-5),))  # 75% of 440 Wh are left
    found = [audit(frost).of_fixed([replace(east(), energy_wh=each)]) for each in (330, 331)]
    assert list(map(kinds, found)) == [[], ["reserve"]]


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [(Conditions(10), []), (Conditions(10.1), ["wind"]), (Conditions(3, gust_mps=10.1), ["wind"])],
)
def test_no_drone_flies_in_too_much_wind(conditions, expected):
    assert kinds(new(east(), weather=Weather((conditions,)))) == expected


@pytest.mark.parametrize(
    ("storm_s", "launch_s", "expected"),
    [(70, 0, ["wind"]), (10, 0, ["wind"]), (90, 0, []), (10, 30, []), (-20, -30, [])],
)
def test_wind_counts_from_launch_to_landing_but_not_before_the_plan(storm_s, launch_s, expected):
    times_s = range(-100, 200, 10)
    rows = tuple(Conditions(15 * (each == storm_s)) for each in times_s)
    weather = Weather(rows, START + pd.to_timedelta(list(times_s), unit="s"))
    assert kinds(new(east(launch_s), weather=weather)) == expected


@pytest.mark.parametrize(
    ("height_m", "expected"), [(120.02, []), (120.04, ["ceiling"]), (39.98, []), (39.96, ["too low"])]
)
def test_a_drone_stays_between_its_altitudes(height_m, expected):
    assert kinds(new(east(height_m=height_m))) == expected


@pytest.mark.parametrize(("height_m", "kind"), [(121, "ceiling"), (39, "too low")])
def test_one_corner_out_of_the_altitudes_is_a_fault(height_m, kind):
    flown = sortie((0, 0), (300, 0), (600, 0))
    flown.track[2, 2] = height_m
    (fault,) = new(flown)
    assert (fault.kind, fault.moment_s) == (kind, pytest.approx(38))


@pytest.mark.parametrize(
    ("rise_m", "expected"), [(41.4, []), (41.6, ["too low"]), (-41.4, []), (-41.6, ["ceiling"])]
)
def test_altitudes_are_above_the_ground_between_corners_too(rise_m, expected):
    # A track may stray 1.5 m from the allowed altitudes over terrain.
    ground = terrain_of(lambda x, _: 500 + rise_m * (abs(x - 300) < 50), (-1100, -1100, 1100, 1100), 20)
    flown = replace(east(), track=east().track + np.array([0, 0, 500]))
    assert kinds(new(flown, terrain=ground)) == expected


@pytest.mark.parametrize(
    ("footprint", "roof_m", "expected"),
    [
        (WALL, 65.2, []),
        (WALL, 65.3, ["building"]),
        (shapely.box(200, 14.8, 400, 50), 100, []),
        (shapely.box(200, 14.7, 400, 50), 100, ["building"]),
        (shapely.box(299, -1, 301, 1), 100, ["building"]),
        (shapely.box(10, 5, 20, 10), 100, []),  # in the depot's area
    ],
)
def test_a_drone_keeps_clear_of_buildings(footprint, roof_m, expected):
    # The clearance is 15 m, less 0.25 m for rounding.
    buildings = Buildings(np.array([footprint]), np.array([roof_m]), np.array([roof_m]))
    assert kinds(new(east(), buildings=buildings)) == expected


@pytest.mark.parametrize(
    ("limits", "entered"),
    [
        ({}, True),
        ({"shape": shapely.box(200, -0.04, 400, 50)}, False),
        ({"shape": shapely.box(200, -0.06, 400, 50)}, True),
        ({"floor_m": 79.9}, True),
        ({"floor_m": 79.99}, False),
        ({"ceiling_m": 80.1}, True),
        ({"ceiling_m": 80.01}, False),
        # It is inside from 28 s to 48 s, give or take 20 s.
        ({"end": second(9)}, True),
        ({"end": second(7)}, False),
        ({"start": second(67)}, True),
        ({"start": second(69)}, False),
    ],
)
def test_a_drone_stays_out_of_a_zone_at_its_heights_and_hours(limits, entered):
    zones = Zone("far", shapely.box(0, 300, 9, 309)), Zone("mill", **{"shape": WALL} | limits)
    found = [(each.kind, each.reason) for each in new(east(), zones=zones)]
    assert found == [("zone", 'enters the no-fly zone "mill"')] * entered


def test_a_climb_enters_a_zone_at_its_floor():
    lid = Zone("lid", shapely.box(-5, -5, 5, 5), floor_m=30, ceiling_m=50)
    (fault,) = audit(zones=(lid,)).of_fixed([east(100)])
    assert fault.moment_s == pytest.approx(103, abs=0.01)


@pytest.mark.parametrize(
    ("drone", "kind"),
    [
        ({"battery_wh": 120}, "reserve"),
        ({"max_wind_mps": 4}, "wind"),
        ({"max_altitude_m": 70}, "ceiling"),
        ({"min_altitude_m": 90}, "too low"),
        ({"clearance_m": 25}, "building"),
    ],
)
def test_each_sortie_keeps_the_limits_of_its_own_type(drone, kind):
    buildings = Buildings(np.array([WALL]), np.array([60.0]), np.array([60.0]))
    other = east(300, **drone)
    faults = new(east(), other, buildings=buildings, weather=Weather((Conditions(5),)))
    assert [(each.kind, each.culprit) for each in faults] == [(kind, other)]


def test_a_drone_in_the_air_is_held_to_the_limits_of_the_plan_that_continues():
    earlier = Handover(Flights((east(-30),), 1, 1), START)
    flights = fly(scenario(depots=DEPOTS, max_altitude_m=70), [held(0, 5, (0, 300, 60))], earlier=earlier)
    assert flights.recall == ("S1",)


def test_a_zone_that_is_entered_twice_is_reported_from_the_first_time():
    (fault,) = audit(zones=(Zone("mill", WALL),)).of_fixed([sortie((0, 0), (600, 0), (0, 0))])
    assert 8 <= fault.moment_s <= 28


def test_over_terrain_even_the_shortest_excursion_is_found_at_its_time():
    flown = sortie((0, 0), (300, 0), (300, 1), (300, 2), (600, 0))
    flown.track[3, 2] = 125
    (fault,) = new(flown, terrain=terrain_of(lambda x, _: 0 * x, (-1100, -1100, 1100, 1100), 20))
    assert (fault.kind, fault.moment_s) == ("ceiling", pytest.approx(38.1))
