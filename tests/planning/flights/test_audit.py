"""Each kind of fault is planted in sound flights, and must be the one kind that is reported."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely

from planning.flights import fly
from planning.flights.audit import Audit
from planning.flights.rules import Rules
from planning.flights.scheduling.holds import plan_holds
from planning.world import World
from tests.planning.flights.maps import START, held, scenario
from tests.planning.flights.rulebook import faults

PLACEMENTS = [held(0, 60, (300, 0, 80))]


@cache
def sound():
    return fly(scenario(), PLACEMENTS).sorties


def with_first(**changes):
    return [replace(sound()[0], **changes), *sound()[1:]]


def with_twin(**changes):
    return [*sound(), replace(sound()[0], **{"id": "twin", "drone": "twin", "battery": "twin"} | changes)]


def a_day_later(**changes):
    return with_twin(launch=sound()[0].launch + pd.Timedelta("1D"), **changes)


def audited(made, sorties):
    world = World(made)
    rules = Rules(world.energy, made.settings.fleet.separation_m, made.settings.fleet.timing_s)
    sorties = [replace(each, type=world.energy.type) for each in sorties]
    return Audit(world, made.weather, rules, START).of_new(
        sorties, (), (), plan_holds(PLACEMENTS, START, made.area)
    )


def kinds(made, sorties):
    return {fault.partition(":")[0] for fault in faults(made, PLACEMENTS, sorties)}


# The rulebook's name for the fault: the scenario's changes, the sorties, and what the audit says.
PLANTED = {
    "separation": ({}, with_twin, "comes within 0.0 m"),
    "gap": ({}, lambda: sound()[1:], "stands empty"),
    "reserve": ({"reserve": 0.7}, sound, "less than its reserve"),
    "ceiling": ({"max_altitude_m": 70}, sound, "above the ceiling"),
    "zone": ({"zones": [shapely.box(100, -300, 200, 300)]}, sound, "enters the no-fly zone"),
}


def test_sound_flights_have_no_fault():
    assert (audited(scenario(), sound()), kinds(scenario(), sound())) == ([], set())


@pytest.mark.parametrize("kind", PLANTED)
def test_the_audit_and_the_rulebook_report_just_the_planted_fault(kind):
    changes, sorties, words = PLANTED[kind]
    found = audited(scenario(**changes), sorties())
    assert {(each.kind, words in each.reason) for each in found} == {(kind, True)}
    assert kinds(scenario(**changes), sorties()) == {kind}


@pytest.mark.parametrize(
    ("kind", "changes", "sorties"),
    [
        ("floor", {"min_altitude_m": 90}, sound),
        ("speed", {"cruise_mps": 6, "cruise_w": 475}, sound),
        ("energy", {}, lambda: with_first(energy_wh=1)),
        ("depot", {}, lambda: a_day_later(track=sound()[0].track + np.array([0, 48, 0]))),
        ("rest", {"charge_min": 0, "turnaround_min": 90}, sound),
        ("fleet", {"fleet": {"drones": 1}}, sound),
        ("names", {}, lambda: a_day_later(id=sound()[0].id)),
    ],
)
def test_the_rulebook_reports_its_other_faults(kind, changes, sorties):
    # A slower drone also takes another energy for the same track.
    assert kinds(scenario(**changes), sorties()) - ({"energy"} if kind == "speed" else set()) == {kind}


def test_the_rulebook_reports_a_drone_that_leaves_from_where_it_did_not_land():
    made, moved = scenario(depots=((0, 0), (0, 300))), sound()[0].track + np.array([0, 300, 0])
    sorties = a_day_later(track=moved, from_depot="depot 2", to_depot="depot 2", drone=sound()[0].drone)
    assert kinds(made, sorties) == {"place"}
