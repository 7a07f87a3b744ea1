"""A fleet's types are flown one at a time, and share the sky and the chargers."""

import json
from dataclasses import replace

import pytest

from data.model.errors import InputError
from data.model.settings.fleet import TypeSettings
from flows.store.flights import write_flights
from planning.flights import Handover, fly, merged_flights
from planning.flights.flight_planner import FlightPlanner
from tests.planning.flights.maps import held, minute, scenario
from tests.planning.flights.rulebook import faults_in_the_air

SMALL, HEAVY = [held(0, 180, (300, 0, 60))], [held(0, 180, (500, 0, 60))]


def mixed(chargers=None, centre=None, **fleet):
    made = scenario(centre=centre, fleet=fleet)
    keys = made.settings.drone.model_dump(exclude_none=True)
    heavy = {"name": "Big / heavy", "battery_wh": 1.5 * keys["battery_wh"], "charge_min": 70, "cruise_mps": 9}
    changes = {
        "drones": (TypeSettings(**keys | {"name": "small", "charge_min": 20}), TypeSettings(**keys | heavy)),
        "depots": (made.settings.depots[0].model_copy(update={"chargers": chargers}),),
    }
    return replace(made, settings=made.settings.model_copy(update=changes))


def both(made, small=SMALL, heavy=HEAVY, earlier=None):
    first = fly(made.of_type("small"), small, earlier=earlier)
    return first, fly(made.of_type("Big / heavy"), heavy, earlier=earlier, beside=first.sorties)


def test_a_later_type_keeps_clear_of_an_earlier_one_on_the_same_way_out():
    made = mixed()
    near = [held(0, 180, (330, 0, 60))]
    small, heavy = both(made, heavy=near)
    flights = merged_flights([small, heavy])

    def too_near(sorties):
        return [
            each for each in faults_in_the_air(made, SMALL + near, sorties) if each.startswith("separation")
        ]

    assert too_near(flights.sorties) == []
    alone = fly(made.of_type("Big / heavy"), near)
    assert too_near((*small.sorties, *alone.sorties))
    assert {each.drone for each in flights.sorties} == {
        f"{tag}-D0{number}" for tag in ("small", "Big-heavy") for number in (1, 2)
    }
    assert [(each.type, each.drones) for each in flights.needs] == [("small", 2), ("Big / heavy", 2)]


def test_each_type_has_its_own_parameter_files_and_speed_in_its_missions(tmp_path):
    made = mixed(centre=(9.0, 45.0))
    write_flights(tmp_path, merged_flights(both(made)), made)
    for own in made.settings.drones:
        assert (
            f"WPNAV_SPEED,{100 * own.cruise_mps:g}\n" in (tmp_path / f"{own.tag}-ardupilot.param").read_text()
        )
        plans = [json.loads(each.read_text()) for each in tmp_path.glob(f"missions/*-{own.tag}-D*.plan")]
        assert {each["mission"]["cruiseSpeed"] for each in plans} == {own.cruise_mps}


def launches_an_uncharged_battery(sorties, chargers):
    free, full = [minute(-999)] * chargers, {}
    for each in sorted(sorties, key=lambda each: each.landing):
        if full.get(each.battery, each.launch) > each.launch:
            return True
        free.sort()
        free[0] = full[each.battery] = max(free[0], each.landing) + (
            minute(each.type.drone.charge_min) - minute(0)
        )
    return False


@pytest.mark.parametrize(("chargers", "fits"), [(1, False), (2, False), (6, True)])
def test_a_later_type_fits_only_if_it_makes_no_battery_late(chargers, fits):
    made = mixed(chargers)
    small, heavy = both(made)
    assert launches_an_uncharged_battery((*small.sorties, *heavy.sorties), chargers) != fits
    planner = FlightPlanner(made.of_type("Big / heavy"), minute(0), None, None, beside=small.sorties)
    assert planner.fits(heavy) == fits
    assert planner.binding_limit(planner.timetable(heavy)) == (None if fits else "chargers")


@pytest.mark.parametrize(("most", "fits"), [(2, False), (4, True)])
def test_types_share_the_limit_on_drones_aloft(most, fits):
    made = mixed(max_airborne=most)
    # Its one sortie launches and lands while a single small drone is up, and a relief comes in between.
    small, heavy = both(made, heavy=[held(8, 33, (-300, 0, 60))])
    sorties = (*small.sorties, *heavy.sorties)
    aloft = max(sum(other.launch <= each.launch < other.landing for other in sorties) for each in sorties)
    assert (len(heavy.sorties), aloft) == (1, 3)
    planner = FlightPlanner(made.of_type("Big / heavy"), minute(0), None, None, beside=small.sorties)
    assert planner.fits(heavy) == fits


def test_each_type_takes_over_its_own_and_a_lost_drone_is_found_by_name():
    first = merged_flights(both(mixed()))
    earlier = Handover(first, minute(80))
    (down,) = (each for each in earlier.airborne if each.type.name != "small")
    later = [[replace(each[0], start=minute(80))] for each in (SMALL, HEAVY)]
    small, heavy = both(mixed(lost=(down.drone.upper(),)), *later, earlier)
    second = merged_flights([small, heavy])
    assert second.lost == (down.battery, down.drone)
    assert {each.id for each in earlier.airborne} - {each.id for each in second.sorties} == {down.id}
    for part, tag in ((small, "small-"), (heavy, "Big-heavy-")):
        names = [name for each in part.sorties for name in (each.drone, each.battery)]
        assert all(name.startswith(tag) for name in (*names, *(each.name for each in part.grounded)))
        assert not {*names} & {*second.lost}
    with pytest.raises(InputError, match="small-D77"):
        both(mixed(lost=("small-D77",)), *later, earlier)
