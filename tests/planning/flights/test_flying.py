import dataclasses

import pytest

from data.errors import InputError
from planning.flights import Handover, fly
from tests.planning.flights.maps import held, minute, random_placements, random_scenario, scenario
from tests.planning.flights.rulebook import faults


@pytest.mark.parametrize("seed", range(24))
def test_random_maps_keep_every_rule(seed):
    made = random_scenario(seed)
    placements = random_placements(made, seed)
    flights = fly(made, placements)
    assert faults(made, placements, flights.sorties) == []
    assert flights.notices == ()


@pytest.mark.parametrize("seed", range(8))
def test_a_continued_plan_keeps_launched_sorties_and_every_rule(seed):
    made = random_scenario(seed)
    placements = random_placements(made, seed)
    first, start = fly(made, placements), minute(30)
    later = random_placements(made, seed + 100, 30, 90)
    second = fly(made, later, earlier=Handover(first, start))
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


def test_a_station_out_of_range_is_named_with_the_range():
    with pytest.raises(InputError, match=r"(?s)far.*km|far.* m\b"):
        fly(scenario(), [held(0, 60, (15_000, 0, 80), region="far")])
