"""The costs and the page of a made-up comparison."""

import numpy as np
import pandas as pd
import pytest

from data.model.errors import Notice
from flows.report.comparison import comparison_html
from flows.store.comparison import NO_DRONES, Comparison
from tests.scenarios import make_scenario

PRICES = {"currency": "EUR", "drone": 1000, "battery": 100, "per_kwh": 0.5, "crew_per_hour": 40, "years": 5}


def made_up(folder, prices=PRICES, unserved=(1000, 600, 300, 100, 90), used=3):
    sizes, costs = [0, 2, 4, 8, 16], {f"costs.{name}": each for name, each in prices.items()}
    names, flying = [NO_DRONES, *(f"fleet.drones={n}" for n in sizes[1:])], np.sign(sizes)
    table = pd.DataFrame({"variant": names, "unserved_user_hours": unserved}).assign(
        unserved_share=np.array(unserved) / 1000,
        flown_wh=10_000 * flying,
        crew_hours=10 * flying,
        **dict.fromkeys(("unserved_share_low", "unserved_share_high"), np.nan),
        **dict.fromkeys(("drones", "batteries", "pilots", "chargers"), used * flying),
    )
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
    assert "relieved 90% of" in page and "flattens at 8 drones" in page and "365 ÷ 5" in page
    assert "costs.charger" in page and "costs.tethered" not in page
    assert "&lt;b&gt;A" in page and "<i>" not in page


def test_the_page_without_congestion_or_flights(tmp_path):
    page = comparison_html(made_up(tmp_path, unserved=(0,) * 5, used=np.nan))
    assert "No user needed a drone" in page and ">nan" not in page
