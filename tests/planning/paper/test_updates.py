"""Figures 8 to 10, on two of their twelve start times."""

import numpy as np
import pytest

from data.examples import EXAMPLES
from data.readers.scenario.loading import load_scenario
from planning.paper import updates


@pytest.fixture(scope="module")
def days():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(updates, "START_HOURS", (0, 4, 22))
        return updates.plan_days(load_scenario(EXAMPLES["paper"]))


def test_the_first_day_has_the_check_values_that_no_layout_changes(days):
    assert days.by_start("floor_uav_rf_per_hour").xs(0, level="start_h").to_numpy() == pytest.approx(
        0.7223245
    )
    assert days.by_start("uav_rf_per_hour").xs(0, level="start_h")["lazy"].to_numpy() == pytest.approx(
        0.7261670
    )


def test_the_mobility_power_scales_every_move(days):
    per_watt = days.by_start("move_wh").xs(0, level="start_h")["diligent"] / np.array(updates.MOBILITY_W)
    assert list(per_watt) == pytest.approx([per_watt.iloc[0]] * 3)


def test_figure_8_holds_the_first_radii_when_moving_is_dear(days):
    radii = updates.figure_8(days).tables["radii"]
    for region, count, density in (("E", 13, 5.732853e-4), ("R", 18, 1.193687e-3)):
        rows = radii[(radii["mobility_w"] == 50) & (radii["region"] == region)]
        assert list(rows["radius_m"]) == pytest.approx([np.sqrt(5e5 / (np.pi * count))] * 144)
        # With (4πf/c)², R* is 30.9602 m at 0.1 users/m².
        assert rows["optimal_radius_m"].iloc[0] == pytest.approx(30.9602 * (0.1 / density) ** 0.25, rel=1e-5)


def test_the_slots_of_figure_9_average_to_its_bars(days):
    figure = updates.figure_9(days)
    slots = figure.tables["slots"].groupby(["mobility_w", "method"])["uav_rf_per_hour"].mean().unstack()
    bars = days.by_start("uav_rf_per_hour").xs(0, level="start_h")[updates.PAPER_METHODS]
    assert slots[updates.PAPER_METHODS].to_numpy() == pytest.approx(bars.to_numpy())
    assert slots["floor"].to_numpy() == pytest.approx(0.7223245)
    least, most = (each.ours / 100 for each in figure.numbers)
    assert least == pytest.approx(1 - slots.at[0.05, "smgd"] / slots.at[0.05, "lazy"])
    assert most == pytest.approx(1 - slots.at[50, "smgd"] / slots.at[50, "diligent"])


def test_figure_9_says_that_diligent_beats_smgd_when_moving_is_cheap(days):
    always_best, becomes_diligent, becomes_lazy = updates.figure_9(days).claims
    assert "At 0.05 W, diligent takes" in always_best.found
    assert [always_best.holds, becomes_diligent.holds, becomes_lazy.holds] == [False] * 3
    assert "from 2 of Figure 10's 3 starts" in becomes_lazy.found


def test_figure_10_ranks_the_methods_as_they_must_rank(days):
    table = updates.figure_10(days).tables["means"]
    above = table.pivot(index=["mobility_w", "start_h"], columns="method", values="above_floor_share")
    assert (above["best"] > 0).all()
    assert (above["best"] <= above["exact"] + 1e-12).all()
    assert (above["exact"] <= above[updates.PAPER_METHODS].min(axis=1) + 1e-12).all()
    # A placement made for the trough of the night suits the day badly.
    assert above.at[(1.5, 4), "lazy"] > 3 * above.at[(1.5, 0), "lazy"]
