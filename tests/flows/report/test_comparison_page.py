"""The costs and the page of a made-up comparison."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data.model.errors import Notice
from flows.report.comparison import comparison_html
from flows.report.comparison.gaps import Gap
from flows.report.comparison.names import phrase, variant_names
from flows.store.comparison import NO_DRONES, Comparison
from tests.scenarios import make_scenario

PRICES = {"currency": "EUR", "drone": 1000, "battery": 100, "per_kwh": 0.5, "crew_per_hour": 40, "years": 5}


def made_up(folder, prices=PRICES, unserved=(1000, 600, 300, 100, 90), used=3, energy=(0, 1, 2, 3, 4)):
    sizes, costs = [0, 2, 4, 8, 16], {f"costs.{name}": each for name, each in prices.items()}
    names, flying = [NO_DRONES, *(f"fleet.drones={n}" for n in sizes[1:])], np.sign(sizes)
    table = pd.DataFrame({"variant": names, "unserved_user_hours": unserved}).assign(
        unserved_share=np.array(unserved) / 1000,
        uav_rf_per_hour=energy,
        flown_wh=10_000 * flying,
        crew_hours=10 * flying,
        **dict.fromkeys(("unserved_share_low", "unserved_share_high"), np.nan),
        **dict.fromkeys(("drones", "batteries", "pilots", "chargers"), used * flying),
    )
    table["fleet.drones"] = pd.Series([None, *sizes[1:]], dtype=object)
    table["rank"] = table.sort_values(["unserved_share", "uav_rf_per_hour"]).index.argsort() + 1
    sectors = table[["variant", "unserved_user_hours"]].assign(sector="<b>A</b>", needed_user_hours=1000)
    scenarios = [make_scenario(folder, overrides=costs | {"fleet.drones": n or 1}) for n in sizes]
    days = pd.date_range("2025-03-03", periods=5, tz="UTC")
    return Comparison(table, ("fleet.drones",), scenarios, sectors, days, (Notice("x", "<i>odd</i>"),))


def test_what_is_owned_is_priced_and_the_days_are_scaled(tmp_path):
    table = made_up(tmp_path).with_costs().table
    assert list(table["capital"]) == [0, 2300, 4300, 8300, 16300]
    assert table["yearly_cost"][1] == pytest.approx(2300 / 5 + 73 * (5 + 400))
    assert table["cost_per_user_hour"][1] == pytest.approx(table["yearly_cost"][1] / (73 * 400))


def test_batteries_wear_out(tmp_path):
    comparison = made_up(tmp_path, {"battery": 100, "battery_cycles": 10, "years": 5})
    cycles = 730_000 / comparison.scenarios[1].settings.drone.battery_wh
    assert comparison.with_costs().table["yearly_cost"][1] == pytest.approx(cycles / 10 * 100)


def test_no_price_is_assumed(tmp_path):
    assert "capital" not in made_up(tmp_path, {}).with_costs().table
    table = made_up(tmp_path, {"currency": "EUR"}).with_costs().table
    assert table[["capital", "yearly_cost"]][1:].isna().all(axis=None)


def test_the_page(tmp_path):
    page = comparison_html(made_up(tmp_path))
    assert "flattens at 8 drones" in page and "365 ÷ 5" in page
    assert "costs.charger" in page and "costs.tethered" not in page
    assert "&lt;b&gt;A" in page and "<i>" not in page


def test_the_page_without_congestion_or_flights(tmp_path):
    page = comparison_html(made_up(tmp_path, unserved=(0,) * 5, used=np.nan))
    assert "No user needed a drone" in page and ">nan" not in page


def words(page, pattern):
    return " ".join(re.sub("<[^>]+>", "", re.search(pattern, page, re.S)[0].replace("<td", " <td")).split())


@pytest.mark.parametrize(
    ("unserved", "energy", "first", "why"),
    [
        ((1000, 600, 300, 100, 90), (0, 1, 2, 3, 4), "16 drones, 91%", "90.0 user-hours, against 100"),
        ((1000, 600, 90, 90, 90), (0, 1, 4, 2, 3), "8 drones, 91%", "less energy: 2.00 batteries an hour"),
        ((1000, 600, 90, 90, 90), (0, 1, 2, 2, 2), "4 drones, 91%", "ties with 8 drones"),
    ],
)
def test_the_headline_names_the_first_in_rank_and_says_why(tmp_path, unserved, energy, first, why):
    page = comparison_html(made_up(tmp_path, unserved=unserved, energy=energy))
    assert words(page, "<h1>.*?</h1>").startswith(f"With {first}")
    assert why in words(page, '<p id="why">.*?</p>')
    assert words(page, '<tr class="chosen">.*?</td>') == f"{first.split(',')[0]} 1"
    assert "fleet.drones" not in page


def test_a_smaller_fleet_is_offered_with_its_price(tmp_path):
    smaller = words(comparison_html(made_up(tmp_path)), '<p id="smaller">.*?</p>')
    assert f"8 drones, 90% is relieved, for at least {8300 / 5 + 73 * 405:,.0f} EUR a year" in smaller


def test_the_prices_are_shown_as_given(tmp_path):
    page = comparison_html(made_up(tmp_path, PRICES | {"per_kwh": 0.2875}))
    prices = words(page, '<table id="prices">.*?</table>')
    assert "radio 1,000 EUR" in prices and "kilowatt-hour 0.2875 EUR" in prices and "off 5" in prices
    assert "charger" not in prices


@pytest.mark.parametrize(
    ("key", "value", "name"),
    [
        ("fleet.drones", 1, "1 drone"),
        ("fleet.batteries", 12, "12 batteries"),
        ("drones.heavy.count", 0, "0 heavy drones"),
        ("drones.heavy.batteries", 1, "1 heavy battery"),
        ("tethered.count", 2, "2 trucks"),
        ("crew.pilots", 3, "3 pilots"),
        ("depots.North.chargers", 4, "4 chargers at North"),
        ("depots", ["North", "South"], "from North and South"),
        ("channels.B7.drones", False, "without channel B7"),
        ("method", "smgd", "method smgd"),
        ("drone.reserve", 0.3, "battery reserve 30%"),
        ("drones.heavy.battery_wh", 800.0, "heavy's battery 800 Wh"),
        ("weather.wind_mps", 8, "wind speed 8 m/s"),
    ],
)
def test_a_key_is_said_in_plain_words(key, value, name):
    assert phrase(key, value) == name


def test_a_depot_reached_by_its_number_is_named(tmp_path):
    comparison, key = made_up(tmp_path), "depots.1.chargers"
    comparison = replace(
        comparison, table=comparison.table.rename(columns={"fleet.drones": key}), varied=(key,)
    )
    assert variant_names(comparison)[:2] == [NO_DRONES, "2 chargers at depot-1"]


def test_no_traffic_is_called_real(tmp_path):
    comparison = made_up(tmp_path)
    drawn = [
        each.with_keys("traffic", path=None, unit=None, source="table-i") for each in comparison.scenarios
    ]
    read, generated = comparison_html(comparison), comparison_html(replace(comparison, scenarios=drawn))
    assert "traffic.csv" in read and "generated" not in read and "generated traffic" in generated
    assert not re.search(r"\breal", read + generated)


@pytest.mark.parametrize(
    ("gap", "verdict"),
    [
        ((-2, -3, -1), "surely fewer"),
        ((2, 1, 3), "surely more"),
        ((-2, -5, 1), "too close to tell"),
        ((0, -1, 1), "too close to tell"),
        ((0, 0, 0), "the same"),
        ((2, np.nan, np.nan), "too few days to tell"),
    ],
)
def test_a_gap_is_sure_only_if_its_interval_leaves_out_zero(gap, verdict):
    assert Gap(*gap, less="fewer").verdict == verdict


def test_the_gaps_the_footing_and_every_variants_sectors(tmp_path):
    comparison = made_up(tmp_path)
    gap = comparison.table["unserved_share"] - 0.09
    table = comparison.table.assign(
        unserved_share_diff=gap, unserved_share_diff_low=gap - 0.05, unserved_share_diff_high=gap + 0.05
    )
    page = comparison_html(replace(comparison, table=table, reference="fleet.drones=16"))
    gaps = words(page, '<table id="gaps".*?</table>')
    assert "8 drones too close to tell" in gaps and "4 drones surely more+21 points (+16 to +26)" in gaps
    assert "too close to tell" in words(page, '<p id="why">.*?</p>')
    assert "Every variant was planned by regions" in page
    assert page.count("&lt;b&gt;A") == 5
