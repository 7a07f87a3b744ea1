"""A fence holds the zones near its track, never touches the track, and fits the autopilot."""

import time

import numpy as np
import pandas as pd
import pytest
import shapely

from data.model.area import Zone
from planning.missions.fences import MOST_POINTS, NEAR_M, Fences
from tests.flows.store.made_up import disc, sortie, with_zones
from tests.planning.flights.maps import minute

MILL = shapely.box(100, 50, 200, 150)
EAST = sortie((0, 0), (400, 0), (0, 0))


def checked(made, flight):
    """The fence's polygons in metres, and the zones left out, once all that must always hold does."""
    fences = Fences(made)
    records, left_out = fences.of(flight), fences.left_out(flight)
    assert sum(len(each["polygon"]) for each in records) <= MOST_POINTS
    assert all(each["inclusion"] is False and each["polygon"][0] != each["polygon"][-1] for each in records)
    polygons = [
        shapely.Polygon(made.area.projection.to_metres(np.array(each["polygon"])[:, ::-1]))
        for each in records
    ]
    assert all(each.is_valid and not each.exterior.is_ccw for each in polygons)
    fence, corners = shapely.union_all(polygons), flight.track[:, :2]
    line = shapely.linestrings(corners)
    ways = [
        shapely.multipoints([corners[0], *corners[at : at + 2]]).convex_hull for at in range(len(corners))
    ]
    near = shapely.union_all(shapely.buffer(ways, NEAR_M - 1))
    kept = [each.shape for each in made.area.zones if each.name not in left_out]
    assert all((shape & near).difference(fence.buffer(0.02)).area == 0 for shape in kept)
    if polygons:
        assert fence.distance(line) >= min(0.45 * shapely.distance(kept, line).min(), 6.5) - 0.04
    return polygons, left_out


def test_only_the_near_zone_is_fenced_and_it_keeps_its_four_corners():
    far = [Zone(f"far {n}", disc(60_000, 3000 * n, 1000)) for n in range(3)]
    (polygon,), left_out = checked(with_zones(Zone("Mill", MILL), *far), EAST)
    assert len(polygon.exterior.coords) == 5 and polygon.hausdorff_distance(MILL) < 0.1 and not left_out


def test_a_zone_that_is_near_only_the_way_home_is_fenced():
    flight = sortie((0, 0), (3000, 0), (3000, 3000))
    assert len(checked(with_zones(Zone("between", disc(1500, 1500, 50))), flight)[0]) == 1


@pytest.mark.parametrize(
    ("limits", "fenced"),
    [
        ({"floor_m": 0, "ceiling_m": 121}, True),
        ({"floor_m": 30}, False),
        ({"ceiling_m": 120}, False),
        ({"start": minute(-1), "end": minute(3)}, True),
        ({"start": EAST.launch - pd.Timedelta(seconds=19)}, False),
        ({"end": EAST.landing + pd.Timedelta(seconds=19)}, False),
    ],
)
def test_a_fence_holds_only_what_bars_the_whole_sortie_at_every_height(limits, fenced):
    fences = Fences(with_zones(Zone("Mill", MILL, **limits), max_altitude_m=120.0))
    assert (len(fences.of(EAST)), fences.left_out(EAST)) == (fenced, ())


def test_with_no_highest_altitude_a_drone_may_pass_over_any_ceiling():
    made = with_zones(Zone("Mill", MILL, ceiling_m=3000), Zone("Pond", disc(0, 99, 9)))
    fences, unlimited = Fences(made), sortie((0, 0), (400, 0), (0, 0), max_altitude_m=None)
    assert (len(fences.of(EAST)), len(fences.of(unlimited))) == (2, 1)


@pytest.mark.parametrize(
    "shapes",
    [
        [disc(200, 300.5, 300), disc(200, -5000.5, 5000)],
        [disc(200, 0, 900) - disc(200, 0, 200.5)],
        [disc(0, 0, 900) - shapely.box(-0.5, -0.5, 400.5, 0.5)],
        [disc(0, 0, 50_000) - disc(0, 0, 401)],
        [],
    ],
    ids=["gap", "hole", "slit", "wide ring", "none"],
)
@pytest.mark.parametrize("flight", [EAST, sortie((0, 0))], ids=["there and back", "straight up"])
def test_tight_places(shapes, flight):
    assert checked(with_zones(*(Zone(str(n), each) for n, each in enumerate(shapes))), flight)[1] == ()


def test_the_farthest_zones_are_left_out_and_named():
    zones = [Zone(f"z{n}", disc(20 * n, (-1) ** n * (40 + 15 * n), 8)) for n in range(20)]
    assert checked(with_zones(*zones), EAST)[1] == ("z16", "z17", "z18", "z19")


def test_a_zone_that_the_track_enters_is_left_out():
    assert checked(with_zones(Zone("new", disc(200, 0, 30))), EAST) == ([], ("new",))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_random_zones_round_random_tracks(seed):
    random = np.random.default_rng(seed)
    flight = sortie(*random.uniform(-700, 700, (random.integers(2, 6), 2)))
    line, zones = shapely.linestrings(flight.track[:, :2]), []
    for number in range(random.integers(1, 5 if seed % 3 else 25)):
        angles = np.linspace(0, 2 * np.pi, random.choice([5, 40, 360]), endpoint=False)
        radii_m = random.choice([30, 200, 1500]) * (1 - random.choice([0, 0.6]) * random.random(len(angles)))
        star = shapely.Polygon(random.uniform(-900, 900, 2) + (radii_m * [np.cos(angles), np.sin(angles)]).T)
        if shape := star - line.buffer(random.choice([0.5, 5, 60])):
            zones.append(Zone(str(number), shape))
    _, left_out = checked(with_zones(*zones), flight)
    assert len(zones) > 2 or not left_out


@pytest.mark.slow
def test_a_large_plan_is_quick():
    random = np.random.default_rng(0)
    zones = [Zone(str(n), disc(500 * (n % 6) - 1250, 500 * (n // 6) - 1250, 244)) for n in range(30)]
    ends = [(500 * random.integers(-2, 3), random.uniform(-1400, 1000)) for _ in range(900)]
    flights = [sortie((0, 0), (x, 0), (x, y), (x, 0), (0, 0)) for x, y in ends]
    fences, began = Fences(with_zones(*zones)), time.process_time()
    assert all(fences.of(each) for each in flights)
    assert time.process_time() - began < 30
