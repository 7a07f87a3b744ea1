from dataclasses import replace

import numpy as np
import pytest
import shapely

from data.model.area import Zone
from planning.flights.failsafe import blocked_ways_home
from tests.flows.store.made_up import disc, sortie, with_zones
from tests.planning.flights.maps import minute

# At 80 m. It is on its second leg, whose ways home cross the park, from 68 s to 128 s.
ROUND = sortie((0, 0), (600, 0), (600, 600))
PARK = disc(400, 200, 5)


def blocked(*zones, flights=(ROUND,), timing_s=0):
    made = with_zones(*zones)
    return blocked_ways_home(flights, made.area, timing_s)


@pytest.mark.parametrize(
    ("limits", "crossed"),
    [
        ({}, True),
        ({"floor_m": 79}, True),
        ({"floor_m": 80}, False),
        ({"ceiling_m": 80}, False),
        ({"end": minute(1)}, False),
        ({"start": minute(2.5)}, True),
        ({"start": minute(5)}, False),
    ],
)
def test_only_a_zone_at_that_height_and_time_is_crossed(limits, crossed):
    assert blocked(Zone("park", PARK, **limits)) == ({"S1": ("park",)} if crossed else {})


def test_an_early_sortie_meets_a_zone_that_is_about_to_end():
    assert blocked(Zone("park", PARK, end=minute(1)), timing_s=20)


def test_a_low_drone_climbs_to_the_return_height_and_any_comes_down_at_its_pad():
    low = sortie((0, 0), (600, 0), (0, 0), height_m=20)
    assert blocked(Zone("lid", disc(300, 0, 5), floor_m=25, ceiling_m=30), flights=[low])
    assert not blocked(Zone("lid", disc(300, 0, 5), floor_m=40), flights=[low])
    assert blocked(Zone("yard", disc(0, 0, 5), start=minute(2), ceiling_m=10))


def test_a_zone_that_repeats_is_named_once_and_nothing_gives_nothing():
    zone = Zone("park", PARK)
    assert blocked(zone, replace(zone, start=minute(1))) == {"S1": ("park",)}
    assert blocked() == blocked(zone, flights=[]) == {}


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_agrees_with_lines_from_many_points(seed):
    random = np.random.default_rng(seed)
    zones = [Zone(str(n), disc(*random.uniform(-900, 900, 2), 40)) for n in range(12)]
    flights = [sortie(*random.uniform(-900, 900, (4, 2)), name=f"S{n}") for n in range(5)]
    found = blocked(*zones, flights=flights)
    for each in flights:
        points = shapely.get_coordinates(shapely.linestrings(each.track[:, :2]).segmentize(2))
        lines = shapely.multilinestrings([[each.track[0, :2], point] for point in points[1:]])
        assert found.get(each.id, ()) == tuple(zone.name for zone in zones if zone.shape.intersects(lines))
