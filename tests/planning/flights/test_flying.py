import dataclasses

import numpy as np
import pytest
import shapely

from data.model.area import Zone
from planning.flights import Handover, fly
from planning.flights.reservations import Reservations, closest, motion
from tests.planning.flights.maps import held, minute, random_placements, random_scenario, scenario
from tests.planning.flights.rulebook import delayed, energy_wh, faults, faults_in_the_air


def refused_as_crowded(made, flights):
    """Only the widest separation may leave no room on these maps."""
    assert not flights.unflown or made.settings.fleet.separation_m == 30
    return bool(flights.unflown)


@pytest.mark.parametrize("seed", range(24))
def test_random_maps_keep_every_rule(seed):
    made = random_scenario(seed)
    placements = random_placements(made, seed)
    flights = fly(made, placements)
    if refused_as_crowded(made, flights):
        return
    assert faults(made, placements, flights.sorties) == []
    assert flights.notices == ()
    for draw in range(2):
        assert faults_in_the_air(made, placements, delayed(made, flights.sorties, draw)) == []


@pytest.mark.parametrize("seed", range(8))
def test_a_continued_plan_keeps_launched_sorties_and_every_rule(seed):
    made = random_scenario(seed)
    placements = random_placements(made, seed)
    first, start = fly(made, placements), minute(30)
    later = random_placements(made, seed + 100, 30, 90)
    second = fly(made, later, earlier=Handover(first, start))
    if refused_as_crowded(made, first) or refused_as_crowded(made, second):
        return
    whole = {
        each.id: each for each in (*(old for old in first.sorties if old.landing <= start), *second.sorties)
    }
    for old in first.sorties:
        if old.launch < start:
            assert (whole[old.id].track == old.track).all() and whole[old.id].launch == old.launch
    past = [dataclasses.replace(each, end=min(each.end, start)) for each in placements if each.start < start]
    assert faults(made, past + later, list(whole.values())) == []


def test_one_station_takes_two_drones_and_the_batteries_of_one_charging_cycle():
    # A sortie of 26 minutes holds the station for 24, and its battery charges for 60: ⌈86 / 24⌉ = 4.
    made = scenario(charge_min=60)
    flights = fly(made, [held(0, 360, (300, 0, 80))])
    assert (flights.drones, flights.batteries) == (2, 4)


def test_staggered_reliefs_share_their_spare_drones():
    stations = [(x, y, 80) for x in (-300, 0, 300) for y in (-200, 200)]
    assert fly(scenario(), [held(0, 180, *stations)]).drones <= 9


def test_a_station_out_of_range_is_not_flown():
    flights = fly(scenario(), [held(0, 60, (15_000, 0, 80), region="far")])
    assert (flights.sorties, {(each.region, each.cause) for each in flights.unflown}) == (
        (),
        {("far", "range")},
    )


def test_the_transmitter_draws_on_the_battery_while_the_station_is_held():
    made = scenario()
    drone, placement = made.settings.drone, dataclasses.replace(held(0, 120, (300, 0, 80)), transmit_w=20)
    sent_wh = sum(each.energy_wh - energy_wh(drone, each) for each in fly(made, [placement]).sorties)
    assert sent_wh == pytest.approx(2 * 20 / drone.amplifier_efficiency, rel=0.1)


def test_the_last_ten_metres_of_a_landing_are_slow():
    for sortie in fly(scenario(), [held(0, 40, (300, 0, 80))]).sorties:
        assert sortie.track[-2, 2] == pytest.approx(10) and np.diff(sortie.elapsed_s)[-1] > 25


WALL = shapely.box(150, -500, 250, 500)


def crossings(flights):
    return [each for each in flights.sorties if WALL.intersects(shapely.LineString(each.track[:, :2]))]


def test_a_corridor_is_clear_in_its_hours_and_used_outside_them():
    made, placements = (
        scenario(zones=[Zone("corridor", WALL, start=minute(60), end=minute(120))]),
        [held(0, 200, (400, 0, 80))],
    )
    flights = fly(made, placements)
    assert faults_in_the_air(made, placements, delayed(made, flights.sorties, 0)) == []
    assert {each.launch < minute(60) for each in crossings(flights)} == {True, False}


@pytest.mark.parametrize("heights", [{"floor_m": 150}, {"floor_m": 60}, {"ceiling_m": 60}])
def test_a_zone_is_flown_under_or_over(heights):
    made, placements = scenario(zones=[Zone("layer", WALL, **heights)]), [held(0, 60, (400, 0, 80))]
    flights = fly(made, placements)
    assert faults(made, placements, flights.sorties) == []
    assert len(crossings(flights)) == len(flights.sorties) > 0


def test_a_drone_under_which_a_zone_is_declared_is_recalled():
    first = fly(scenario(), [held(0, 60, (200, 0, 80))])
    second = fly(scenario(zones=[WALL]), [], earlier=Handover(first, minute(10)))
    assert second.recall == (first.sorties[0].id,)
    assert first.sorties[0].drone in second.notices[0].message


@pytest.mark.parametrize("seed", range(12))
def test_the_closest_approach_under_slip_is_that_of_a_search(seed):
    random = np.random.default_rng(seed)
    times, slip_s = np.sort(random.uniform(0, 60, (2, 3))), random.choice([0, 5, 20])
    times[:, 0], times[:, -1], tracks = 0, 60, random.uniform(0, 100, (2, 3, 3))
    ticks = np.linspace(0, 60, 1201)
    one, other = (
        np.column_stack([np.interp(ticks, at, axis) for axis in track.T])
        for at, track in zip(times, tracks, strict=True)
    )
    apart = np.linalg.norm(one[:, None] - other, axis=2)[np.abs(ticks[:, None] - ticks) <= slip_s + 1e-9]
    found = closest(motion(times[0], tracks[0], 0), motion(times[1], tracks[1], 1), slip_s, 1000)[0]
    assert found == pytest.approx(apart.min(), abs=1.5) and found <= apart.min() + 1e-6


@pytest.mark.parametrize("slip_s", [0, 5, 40])
def test_reservations_refuse_just_what_the_audit_measures_as_too_near(slip_s):
    random, verdicts = np.random.default_rng(slip_s), []
    for _ in range(300):
        times, tracks = np.sort(random.uniform(150, 400, (2, 5))), random.uniform(0, 100, (2, 5, 3))
        tracks[:, 2] = tracks[:, 1]
        ours, theirs = motion(times[0], tracks[0]), motion(times[1], tracks[1], 7)
        empty, booked = Reservations(20, slip_s), Reservations(20, slip_s)
        booked.book(theirs)
        verdicts.append(closest(ours, theirs, slip_s)[0] >= 20.25)
        assert booked.apart(ours) == empty.apart(ours, more=theirs) == verdicts[-1]
        assert booked.apart(ours, own=[7])
        later = motion(times[1, 2:], tracks[1, 2:])
        assert booked.apart(ours, [7], (0, times[1, 2])) == (closest(ours, later, slip_s)[0] >= 20.25)
    assert 30 < sum(verdicts) < 270
