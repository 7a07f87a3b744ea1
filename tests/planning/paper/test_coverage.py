"""Figures 3 and 5 to 7, against independently computed check values and the equations themselves."""

import numpy as np
import pytest
from scipy.integrate import quad

from data.examples import EXAMPLES
from data.readers.scenario.loading import load_scenario
from planning.paper.coverage import figure_5, figure_6, figure_7
from planning.paper.figure import Number
from planning.paper.patterns import figure_3

TABLE_II = {
    "suburban": (4.88, 0.43, 0.1, 21),
    "urban": (9.61, 0.16, 1, 20),
    "dense-urban": (12.08, 0.11, 1.6, 23),
}


def sent_w(environment, radius_m, altitude_m):
    """Eq. (11) at 0.1 users/m² without (4πf/c)², sharing no code with the product."""
    a, b, clear_db, blocked_db = TABLE_II[environment]

    def ring_w(r):
        sight = 1 / (1 + a * np.exp(-b * (np.degrees(np.arctan2(altitude_m, r)) - a)))
        excess = sight * 10 ** (clear_db / 10) + (1 - sight) * 10 ** (blocked_db / 10)
        return 0.1 * 2 * np.pi * r * (r**2 + altitude_m**2) * excess * 5e-15 * 1e4

    return quad(ring_w, 0, radius_m)[0]


@pytest.mark.parametrize(("ours", "agrees"), [(100.9, True), (99.1, True), (101.1, False), (98.9, False)])
def test_numbers_agree_within_one_percent_of_the_papers(ours, agrees):
    assert Number("any", 100, ours).agrees is agrees


def test_figure_3_is_a_week_of_table_i():
    patterns = dict(list(figure_3().tables["densities"].groupby("pattern")))
    assert set(patterns) == set("ERTOC")
    assert all(len(each) == 1008 and each["share_of_peak"].max() == 1 for each in patterns.values())
    noon = patterns["E"].iloc[72]
    assert (noon["time_days"], noon["density_per_m2"]) == pytest.approx((0.5, 8.681071e-4))


def test_every_curve_of_figure_5_keeps_its_transmit_power():
    for point in figure_5().tables["curves"].iloc[::40].itertuples():
        found_w = sent_w(point.environment, point.radius_m, point.altitude_m)
        assert found_w == pytest.approx(point.transmit_w, rel=1e-5)


def test_figure_5_reproduces_the_printed_disc():
    figure = figure_5()
    assert [each.ours for each in figure.numbers] == pytest.approx([809.4, 347.1], abs=0.05)
    assert all(each.agrees for each in figure.numbers)
    assert all(each.holds for each in figure.claims)


@pytest.mark.parametrize(
    ("make", "scales"),
    [(figure_6, [1, 10, 100]), (lambda: figure_7(load_scenario(EXAMPLES["paper"])), [1, 1 / 10, 1 / 50])],
)
def test_the_printed_radii_differ_by_one_factor_so_their_ratios_agree(make, scales):
    numbers = make().numbers
    assert [each.ours for each in numbers[:3]] == pytest.approx(310.531 * np.power(scales, 0.25), rel=1e-5)
    assert [each.difference_share for each in numbers[:3]] == pytest.approx([-0.051] * 3, abs=5e-4)
    assert [each.agrees for each in numbers] == [False, False, False, True, True]


def test_figure_6_marks_where_the_transmitter_draws_as_much_as_the_airframe():
    tables = figure_6().tables
    for best in tables["optima"].itertuples():
        assert sent_w("urban", best.radius_m, 1.155984 * best.radius_m) == pytest.approx(
            best.hover_w, rel=1e-5
        )
        assert best.uav_rf_per_s == pytest.approx(2 * best.hover_w / best.radius_m**2, rel=1e-5)
    lowest = tables["curves"].groupby("hover_w")["uav_rf_per_s"].min()
    assert list(lowest) == pytest.approx(list(tables["optima"]["uav_rf_per_s"]), rel=1e-3)


def test_figure_7_flies_the_whole_number_that_draws_least():
    counts = np.arange(1, 30)
    radii_m = np.sqrt(5e5 / (np.pi * counts))
    for density, rows in (
        figure_7(load_scenario(EXAMPLES["paper"])).tables["stations"].groupby("density_per_m2")
    ):
        total_w = counts * [0.5 + density / 0.1 * sent_w("urban", each, 1.155984 * each) for each in radii_m]
        assert len(rows) == counts[total_w.argmin()]
        assert list(rows["radius_m"]) == pytest.approx([radii_m[total_w.argmin()]] * len(rows))
