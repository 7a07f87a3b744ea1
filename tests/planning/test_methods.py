"""The five methods against literal and exhaustive versions of their definitions."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
import shapely

from data.model.errors import InputError
from data.model.settings.methods import METHODS
from data.model.table_i import density_per_m2
from data.readers.scenario.loading import load_scenario
from planning.methods.problem import held
from planning.moves import StationTrips, least_move_j
from planning.planner import Planner
from tests.scenarios import PAPER_DRONE, REAL_DRONE, demand_of, make_scenario

THIRDS = {name: shapely.box(400 * k, 0, 400 * (k + 1), 500) for k, name in enumerate("abc")}


def mobility(watts):
    return {f"drone.{name}_w": watts for name in ("cruise", "climb", "descent")}


def random_problem(folder, seed, slots=7):
    """Even seeds fly the paper's drone. Odd ones fly a real one, with limits, idle slots and often a cap."""
    generator = np.random.default_rng(seed)
    overrides = mobility(float(generator.choice([0.05, 1.5, 50])) * (1 + 400 * (seed % 2)))
    overrides["drone.descent_w"] /= 2
    if seed % 4 == 3:
        overrides["fleet.max_stations"] = int(generator.integers(3, 9))
    hardware = REAL_DRONE if seed % 2 else PAPER_DRONE
    depots = [(100, 100), (1100, 450)][: 1 + seed // 2 % 2]
    scenario = make_scenario(
        folder, THIRDS, overrides | {"plan.flights": False}, depots=depots, hardware=hardware
    )
    users = generator.uniform(0, 350, (slots, 3)) * (generator.random((slots, 3)) > 0.15)
    planner = Planner(scenario)
    return planner, planner.problem(
        demand_of(scenario, users, users * generator.uniform(1, 1.3, users.shape))
    )


def table_i_problem(watts, first=0):
    planner = Planner(load_scenario("paper", mobility(watts)))
    users = np.column_stack([density_per_m2(name)[first : first + 144] * 5e5 for name in "ER"])
    return planner, planner.problem(demand_of(planner.scenario, users))


def whole_move_j(problem, before, after):
    """One assignment over every station, those of unchanged regions too."""
    ends = [
        StationTrips.joined([problem.move_costs.stations(*pair) for pair in enumerate(each)])
        for each in (before, after)
    ]
    return problem.move_costs.mover.assign(*ends).total_j


def energy_j(problem, counts):
    moves_j = [whole_move_j(problem, *pair) for pair in pairwise(counts.tolist()) if pair[0] != pair[1]]
    return problem.station_j(counts).sum() + sum(moves_j)


def keeps_limits(problem, counts, slots=slice(None)):
    unserved = problem.unserved_users(np.broadcast_to(counts, problem.ideal.shape)).sum(axis=1)
    return (unserved <= problem.least_unserved + 1e-5)[slots].all()


def literal_theorem_2(problem):
    start, counts = 0, problem.ideal.copy()
    while start < problem.slots:
        kept, means = problem.ideal[start], []
        for stop in range(start + 1, problem.slots + 1):
            if not keeps_limits(problem, kept, slice(start, stop)):
                break
            move_j = whole_move_j(problem, kept, problem.ideal[stop]) if stop < problem.slots else 0
            means.append((problem.station_j(kept)[start:stop].sum() + move_j) / (stop - start))
        length = 1 + np.flatnonzero(np.array(means) <= min(means) * (1 + 1e-12))[0]
        counts[start : start + length] = kept
        start += length
    return counts


def test_floor_and_lazy_on_table_i():
    planner, problem = table_i_problem(1.5)
    plan = planner.plan(problem, "lazy")
    assert plan.least_uav_rf_per_hour == pytest.approx(0.7223245, abs=1e-7)
    assert plan.costs["lazy"].uav_rf_per_hour == pytest.approx(0.7261670, abs=1e-7)
    assert plan.counts["lazy"].iloc[-1].tolist() == [13, 18]
    assert not any(plan.limits_bind.values())


@pytest.mark.parametrize("seed", range(16))
def test_smgd_is_theorem_2(tmp_path, seed):
    _, problem = random_problem(tmp_path, seed, slots=14)
    assert (problem.solve("smgd") == literal_theorem_2(problem)).all()


@pytest.mark.parametrize("watts", [0.05, 1.5, 50])
def test_smgd_is_theorem_2_on_table_i(watts):
    _, problem = table_i_problem(watts)
    assert (problem.solve("smgd") == literal_theorem_2(problem)).all()


@pytest.mark.parametrize("seed", range(16))
def test_exact_is_the_best_of_all_update_times(tmp_path, seed):
    _, problem = random_problem(tmp_path, seed)
    plans = [held(problem, [0, *times]) for size in range(7) for times in combinations(range(1, 7), size)]
    least_j = min(energy_j(problem, counts) for counts in plans if keeps_limits(problem, counts))
    found = problem.solve("exact")
    assert keeps_limits(problem, found)
    assert energy_j(problem, found) == pytest.approx(least_j, rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_best_is_never_worse_than_the_others(tmp_path, seed):
    planner, problem = random_problem(tmp_path, seed, slots=12)
    if seed % 3 == 0:
        earlier = planner.plan(problem, "diligent").placements
        problem = planner.problem(
            problem.demand, previous=[each for each in earlier if each.end == earlier[-1].end]
        )
    plan = planner.plan(problem, "best", METHODS)
    best = plan.costs["best"]
    assert best.uav_rf_per_hour >= plan.least_uav_rf_per_hour * (1 - 1e-12)
    for other in plan.costs.values():
        assert best.unserved_share <= other.unserved_share + 1e-8
        if other.unserved_share <= best.unserved_share + 1e-8:
            assert best.uav_rf_per_hour <= other.uav_rf_per_hour * (1 + 1e-12)
    assert sum(move.energy_wh for move in plan.moves) == pytest.approx(best.move_wh)


def viterbi_alone(problem, region, options):
    """One region's cheapest counts when it hands no drone to another."""

    def alone(count):
        return [count if each == region else 0 for each in problem.regions]

    moving_j = np.array([[whole_move_j(problem, alone(a), alone(b)) for b in options] for a in options])
    holding_j = problem.sizing.power_w(region, options, problem.users[:, region, None]) * problem.slot_s
    totals, paths = holding_j[0], [[count] for count in options]
    for row in holding_j[1:]:
        origins = (totals[:, None] + moving_j).argmin(axis=0)
        paths = [[*paths[origin], count] for origin, count in zip(origins, options, strict=True)]
        totals = (totals[:, None] + moving_j).min(axis=0) + row
    return paths[totals.argmin()]


def test_best_improves_on_one_viterbi_pass_a_region(tmp_path):
    users, gains = np.column_stack([density_per_m2(name, 144) * 2e5 for name in "ROT"]), []
    for watts in (0.05, 1.5, 50):
        scenario = make_scenario(tmp_path, THIRDS, mobility(watts), depots=[(0, 0)], hardware=PAPER_DRONE)
        planner = Planner(scenario)
        problem = planner.problem(demand_of(scenario, users))
        alone = np.column_stack([viterbi_alone(problem, region, np.arange(1, 12)) for region in range(3)])
        gains.append(energy_j(problem, alone) / energy_j(problem, problem.solve("best")) - 1)
    assert min(gains) >= -1e-12
    assert max(gains) > 1e-6


@pytest.mark.parametrize("watts", [0.05, 1.5, 50])
def test_on_the_papers_example_best_is_the_joint_optimum(watts):
    _, problem = table_i_problem(watts)
    states = np.array(list(product(range(10, 17), range(14, 21))))
    moving_j = np.array([[problem.move_j(before, after) for after in states] for before in states])
    holding_j = np.array([problem.station_j(state).sum(axis=1) for state in states]).T
    totals_j = holding_j[0]
    for row in holding_j[1:]:
        totals_j = (totals_j[:, None] + moving_j).min(axis=0) + row
    assert energy_j(problem, problem.solve("best")) == pytest.approx(totals_j.min(), rel=1e-12)


@pytest.mark.parametrize("seed", range(3, 24, 4))
def test_too_few_stations_serve_the_most_users_possible(tmp_path, seed):
    planner, problem = random_problem(tmp_path, seed)
    cap = planner.scenario.settings.fleet.max_stations
    placements = [np.array(each) for each in product(range(cap + 1), repeat=3) if sum(each) <= cap]
    least = np.min([problem.unserved_users(np.tile(each, (7, 1))).sum(axis=1) for each in placements], axis=0)
    plan = planner.plan(problem, "best", METHODS)
    assert all(cost.peak_stations <= cap for cost in plan.costs.values())
    unserved = problem.unserved_users(plan.counts["best"].to_numpy())
    assert unserved.sum(axis=1) == pytest.approx(least, abs=1e-5)
    listed, slots = np.zeros_like(unserved), plan.demand.users.index
    for each in plan.shortfalls:
        listed[(slots >= each.start) & (slots < each.end), "abc".index(each.region)] = each.users
    assert ((listed > 0) == (unserved > 0)).all()
    assert (listed >= unserved).all()


def test_lazy_is_enlarged_just_enough(tmp_path):
    scenario = make_scenario(tmp_path)
    planner = Planner(scenario)
    problem = planner.problem(demand_of(scenario, [[50, 0], [250, 0], [120, 1]]))
    assert problem.solve("lazy").tolist() == [[3, 1]] * 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("users", "peak"),
    [([[0, 0]] * 5, 0), ([[150, 0]], 2), ([[150, 30], [20, 0]] * 504, 3)],
    ids=["nobody", "one slot", "a week"],
)
def test_extremes(tmp_path, method, users, peak):
    scenario = make_scenario(tmp_path)
    planner = Planner(scenario)
    plan = planner.plan(planner.problem(demand_of(scenario, users)), method)
    assert (plan.costs[method].peak_stations, plan.shortfalls) == (peak, ())


def test_exact_says_when_it_cannot_be_afforded(tmp_path, monkeypatch):
    monkeypatch.setattr("planning.methods.exact_limits.MOST_SLOTS", 3)
    planner, problem = random_problem(tmp_path, 0)
    with pytest.raises(InputError, match=r"exact handles at most .* Use best"):
        planner.plan(problem, "exact")
    plan = planner.plan(problem, "best", METHODS)
    assert list(plan.costs) == ["lazy", "diligent", "smgd", "best"]
    assert [notice.code for notice in plan.notices] == ["exact-left-out"]
    assert (
        min(plan.costs.values(), key=lambda cost: cost.uav_rf_per_hour).uav_rf_per_hour
        == plan.costs["best"].uav_rf_per_hour
    )


def test_an_absurd_demand_is_refused(tmp_path):
    scenario = make_scenario(tmp_path)
    planner = Planner(scenario)
    with pytest.raises(InputError, match=r'"west" would need 500 stations or more.*traffic\.unit'):
        planner.plan(planner.problem(demand_of(scenario, [[1e9, 1]])), "best")


@pytest.mark.parametrize("seed", range(12))
def test_no_update_costs_less_than_its_lower_bound(tmp_path, seed):
    _, problem = random_problem(tmp_path, seed)
    for start, before in enumerate(problem.ideal):
        true_j = [whole_move_j(problem, before, after) for after in problem.ideal[start + 1 :]]
        assert (problem.least_update_j(start, problem.slots) <= true_j).all()


def test_the_lower_bound_sees_stations_shift_where_the_depots_see_little():
    _, problem = table_i_problem(0.05)
    bounds_j = problem.least_update_j(0, problem.slots)
    assert (bounds_j > 1.5 * least_move_j(*problem.ideal_depot_energies_j, 0, slice(1, None))).any()


@pytest.mark.parametrize("seed", range(4))
def test_a_regions_table_of_changes_is_that_of_single_assignments(tmp_path, seed):
    costs, counts = random_problem(tmp_path, seed)[1].move_costs, [0, 1, 2, 4, 7]
    single_j = [[costs.energy_j(((1, before, after),)) for after in counts] for before in counts]
    assert costs.steps_j(1, counts, len(counts)) == pytest.approx(np.array(single_j), abs=1e-6)
