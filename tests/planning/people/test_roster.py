"""Rosters keep to shifts, rests, breaks and travel, by a checker that shares no code with them."""

import json
from dataclasses import dataclass
from itertools import pairwise
from math import dist
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import uavplan
from data.model.settings.fleet import Crew
from flows.report.unserved import causes
from flows.store.roster import roster_of
from planning.people.roster import Staffing, handed_over
from tests.networks import START, grid_sites, hourly, planned, write_network

SITES = grid_sites()
DEPOTS = np.array([[0.0, 0, 0], [4000, 0, 0]])
TRUCK = {"tethered.count": 1, "tethered.tether_m": 80, "drone.max_transmit_w": 0.03}


def minute(count):
    return START + pd.Timedelta(minutes=int(count))


def faults(duties, crew):
    found = set()
    for pilot in {each.pilot for each in duties}:
        own = sorted((each for each in duties if each.pilot == pilot), key=lambda each: each.start)
        shift = spell = own[0].start
        for last, duty in pairwise(own):
            way_s = max(dist(each, duty.points[0]) for each in last.points) / (20 / 3.6)
            gap_s = (duty.start - last.end).total_seconds()
            shift = duty.start if gap_s >= crew.rest_h * 3600 else shift
            spell = duty.start if gap_s - way_s >= crew.break_min * 60 else spell
            broken = {
                "two places": gap_s < way_s - 10,
                "shift": duty.end - shift > pd.Timedelta(hours=crew.shift_h),
                "spell": duty.end - spell > pd.Timedelta(hours=crew.break_after_h),
            }
            found |= {name for name, fault in broken.items() if fault}
    if any(each.end - each.start > pd.Timedelta(hours=crew.break_after_h) for each in duties):
        found.add("spell")
    return found


@dataclass(eq=False)
class Flight:
    id: str
    launch: pd.Timestamp
    landing: pd.Timestamp
    track: np.ndarray
    from_depot = "A"
    type = SimpleNamespace(name="small")

    @property
    def drone(self):
        return self.id


def made_up(crew):
    settings = SimpleNamespace(crew=crew, tethered=SimpleNamespace(setup_min=60), timezone="UTC")
    return SimpleNamespace(settings=settings, area=SimpleNamespace(depot_points=DEPOTS))


def stand(start, end, x_m=900.0):
    return SimpleNamespace(drone="T1", start=start, end=end, stations=np.array([[x_m, 500, 80]]))


def tended(duties):
    turns = sorted((each.start, each.end) for each in duties if not each.sortie)
    assert all(one[1] <= other[0] for one, other in pairwise(turns))
    return sum((end - start for start, end in turns), pd.Timedelta(0))


@pytest.mark.parametrize("seed", range(12))
def test_random_work_keeps_the_rules_across_a_continued_plan(seed):
    random = np.random.default_rng(seed)
    crew = Crew(
        shift_h=int(random.integers(5, 12)),
        rest_h=int(random.integers(6, 13)),
        break_after_h=int(random.integers(2, 5)),
        break_min=int(random.integers(10, 50)),
    )

    def flights(prefix, first):
        return [
            Flight(f"{prefix}{at}", minute(each), minute(each + random.integers(10, 40)), DEPOTS[ends])
            for at, each in enumerate(random.integers(first, 2880, 200))
            for ends in [(random.random(2) < 0.15).astype(int)]
        ]

    scenario, cut, old = made_up(crew), minute(1000), flights("F", 0)
    trucks = [stand(minute(0), minute(1500)), stand(minute(1560), minute(2880), 3000.0)]
    first = Staffing(scenario, trucks).roster(old)
    assert not faults(first.duties, crew)
    assert sorted(each.sortie for each in first.duties if each.sortie) == sorted(each.id for each in old)
    assert tended(first.duties) == pd.Timedelta(hours=48)

    airborne = [each for each in old if each.launch < cut < each.landing]
    staffing = Staffing(scenario, [stand(cut, minute(2880))], handed_over(first, cut, scenario))
    second = staffing.roster([*airborne, *flights("G", 1000)])
    assert not faults([*second.worked, *second.duties], crew)
    assert tended([*second.worked, *second.duties]) == pd.Timedelta(hours=48)
    before = {each for each in first.duties if each.sortie and each.start < cut}
    assert before <= {*second.worked, *second.duties}


@pytest.mark.parametrize(("hours", "people"), [(4, 1), (5, 2), (10, 2), (72, 4)])
def test_a_truck_is_relieved(hours, people):
    assert Staffing(made_up(Crew()), [stand(START, minute(60 * hours))]).roster([]).people == people


@pytest.mark.parametrize(("gap_min", "people"), [(11, 2), (12, 1)])
def test_four_kilometres_take_twelve_minutes(gap_min, people):
    there = Flight("F2", minute(20 + gap_min), minute(60), DEPOTS[[1, 1]])
    sorties = [Flight("F1", START, minute(20), DEPOTS[[0, 0]]), there]
    assert Staffing(made_up(Crew()), []).roster(sorties).people == people


def test_one_pilot_tends_a_truck_in_its_best_hours(tmp_path):
    keys = TRUCK | {"crew.pilots": 1, "crew.shift_h": 4, "fleet.max_stations": 0}
    traffic = hourly(SITES, hours=10, M5A=[110] * 5 + [180] * 4 + [110])
    result = planned(tmp_path, keys, traffic=traffic, hours=10)
    assert result.placements[["start", "end"]].to_numpy().tolist() == [[minute(300), minute(540)]]
    assert result.summary["people"] == 1


def test_the_pilots_fly_the_hours_that_matter_most(tmp_path):
    keys = {"crew.pilots": 2, "crew.shift_h": 3, "plan.slot": "20min"}
    traffic = hourly(SITES, hours=8, M5A=[110] * 5 + [180] * 2 + [110])
    uavplan.fly(planned(tmp_path / "net", keys, traffic=traffic, hours=8), out=tmp_path / "out")
    result = uavplan.load_result(tmp_path / "out")
    assert (result.summary["people"], result.flights.binding_limit) == (2, "pilots")
    assert causes(result)[0].cure.endswith("raise crew.pilots.")
    assert not faults(roster_of(result).duties, result.scenario.settings.crew)
    assert not (result.shortfalls["start"].lt(minute(420)) & result.shortfalls["end"].gt(minute(300))).any()
    assert set(pd.read_csv(tmp_path / "out/sorties.csv")["pilot"]) == {"P1", "P2"}
    assert pd.read_csv(tmp_path / "out/roster.csv")["sorties"].sum() == len(result.flights.sorties)

    (tmp_path / "out/roster.json").write_text(json.dumps({"format": 1, "duties": [{"pilot": "Ann"}]}))
    with pytest.raises(uavplan.InputError, match=r"roster\.json"):
        uavplan.load_result(tmp_path / "out")
    (tmp_path / "out/roster.json").unlink()
    older = roster_of(uavplan.load_result(tmp_path / "out"))
    assert [each.sortie for each in older.duties] == [each.id for each in result.flights.sorties]


@pytest.mark.parametrize("pilots", [4, 3])
@pytest.mark.slow
def test_a_continued_plan_knows_who_has_worked(tmp_path, pilots):
    folder = write_network(tmp_path / "net", traffic=hourly(SITES, hours=48, M4A=180))
    keys = {"plan.horizon": "2h", "plan.slot": "10min", "forecast.holdout_days": 0, "crew.shift_h": 2}
    first = uavplan.run(uavplan.load_scenario(folder, keys), out=tmp_path / "first")
    start = first.start + pd.Timedelta(minutes=70)
    scenario = uavplan.load_scenario(folder, keys | {"crew.pilots": pilots})
    second = uavplan.run(scenario, start=start, continues=uavplan.load_result(tmp_path / "first"))
    before = {each.id: each.pilot for each in first.flights.sorties if each.launch < start}
    kept = [each for each in second.flights.sorties if each.launch < start and each.id in before]
    assert kept and all(each.pilot == before[each.id] for each in kept)
    worked = [each for each in roster_of(first).duties if each.end <= start]
    assert not faults([*worked, *roster_of(second).duties], scenario.settings.crew)
    assert {each.pilot for each in second.flights.sorties} == {f"P{at + 1}" for at in range(pilots)}


def test_a_continued_truck_is_down_while_its_only_pilot_rests(tmp_path):
    folder = write_network(tmp_path / "net", traffic=hourly(SITES, hours=48, M4A=180))
    keys = TRUCK | {"plan.horizon": "3h", "forecast.holdout_days": 0, "fleet.max_stations": 0}
    keys |= {"crew.pilots": 1, "crew.shift_h": 3}
    first = uavplan.run(uavplan.load_scenario(folder, keys))
    start = first.start + pd.Timedelta(hours=2)

    def hours_out(pilots):
        scenario = uavplan.load_scenario(folder, keys | {"crew.pilots": pilots})
        result = uavplan.run(scenario, start=start, continues=first)
        assert "truck-untended" not in [each.code for each in result.warnings]
        return [(each.pilot, (each.end - each.start).seconds / 3600) for each in roster_of(result).duties]

    assert hours_out(1) == [("P1", 1)]
    assert hours_out(2) == [("P1", 1), ("P2", 2)]


@pytest.mark.slow
def test_two_types_and_a_truck_share_the_people(tmp_path):
    keys = TRUCK | {"crew.pilots": 3, "crew.break_after_h": 1, "plan.slot": "20min"}
    types = {"drones": [{"name": "small", "count": 2}, {"name": "heavy", "count": 1}]}
    traffic = hourly(SITES, hours=2, M0C=190, M5A=190, M2B=190)
    result = uavplan.fly(planned(tmp_path, keys, traffic=traffic, hours=2, tables=types))
    assert result.summary["people"] == 3 and result.flights.sorties
    assert not faults(roster_of(result).duties, result.scenario.settings.crew)
    assert tended(roster_of(result).duties) == pd.Timedelta(hours=2)
