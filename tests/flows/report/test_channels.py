"""What is said of a plan with channels, and how a comparison reaches one."""

from dataclasses import replace

import pandas as pd
import pytest

import uavplan
from data.model.errors import InputError
from flows.jobs.comparing.variants import parse_vary
from flows.report.channels import radio_assumption, spare_carrier
from flows.report.congestion import congestion
from flows.report.method_costs import ranking_caveat
from flows.report.methods_table import method_rows
from flows.report.sections import reception
from flows.report.unserved import share_unserved
from flows.store.summary import SpareCarrierCost
from tests.flows.report.two_masts import BUSY, START, two_masts
from tests.scenarios import daily_traffic, write_traffic


def on_channels(folder, spare="B7", **keys):
    """The masts are on B3, which drones may use. They may not use the spare channel."""
    channels = [
        {"name": "B3", "carrier_mhz": 1840, "bandwidth_mhz": 20},
        {"name": spare, "carrier_mhz": 2650, "bandwidth_mhz": 20, "drones": False},
    ]
    usual = {"channels": channels, "ground.channel": "B3", "drone.max_transmit_w": 5, "plan.flights": False}
    return uavplan.load_scenario(two_masts(folder), usual | keys)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")
    scenario = on_channels(folder / "city", **{"plan.horizon": "2h"})
    return uavplan.plan(scenario, start=f"{START} 09:00", out=folder / "out", report=True)


def test_a_harmed_sector_is_named_and_is_not_congested(result):
    busy = result.sectors[result.sectors["sector"] == BUSY].assign(unserved_users=10.0)
    harmed = busy.assign(
        sector="hill-n", overflow_users=0.0, overflow_users_high=0.0, needed_users=0.0, unserved_users=70.0
    )
    assert reception.section(replace(result, sectors=harmed)).text["made_worse"] == 1
    traces = [harmed.assign(sector=each, unserved_users=0.1) for each in ("hill-s", "park-s")]
    found = congestion(replace(result, sectors=pd.concat([busy, harmed, *traces], ignore_index=True)), 10)
    assert found.headline == "1 sector is congested."
    assert "Drones serve 50 of them" in found.service and "(50 of 60 user-hours)" in found.service
    assert "makes 1 sector worse, and pushes out up to 71 other users" in found.service
    assert [each.rows for each in found.listings][1:] == [[["hill-n", "10:00–11:00", "0", "70"]]]
    assert "more harm than good: 1.33 users" in share_unserved(80 / 60)


def test_a_trace_of_harm_is_not_rounded_up_to_a_user(result):
    busy = result.sectors[result.sectors["sector"] == BUSY].assign(unserved_users=10.0)
    trace = busy.assign(sector="hill-n", overflow_users_high=0.0, needed_users=0.0, unserved_users=0.03)
    service = congestion(replace(result, sectors=pd.concat([busy, trace], ignore_index=True)), 10).service
    assert "interference pushes out less than one other user at any time (0.0300 user-hours" in service


def test_best_is_not_promised_to_serve_the_most(result):
    methods = dict.fromkeys(("lazy", "best"), result.figures.cost)
    both = result.with_figures(replace(result.figures, methods=methods))
    assert "never worse" not in method_rows(both)[1].meaning
    assert "another method may leave fewer users unserved than best" in ranking_caveat(both)


def test_a_peak_that_lasts_is_told_by_its_worst_slot(result):
    busy = result.sectors[result.sectors["sector"] == BUSY].head(1)
    earlier = busy.assign(timestamp=busy["timestamp"] - result.slot, unserved_users=0.0)
    rows = pd.concat([earlier, busy.assign(unserved_users=25.0)], ignore_index=True)
    service = congestion(replace(result, sectors=rows), 10).service
    assert "10:00, the ground network leaves out 60 users. Drones serve 35 of them" in service


def test_a_spare_carrier_is_set_against_the_plan(result):
    own = replace(result.figures.cost, station_hours=8, peak_stations=4, unserved_share=0.2)
    spare = SpareCarrierCost(uav_rf_per_hour=1, station_hours=2, peak_stations=1, unserved_share=0)
    figures = replace(result.figures, methods={result.figures.method: own}, spare_carrier=spare)
    assert spare_carrier(result.with_figures(figures)).endswith(
        "2.00 station-hours instead of 8.00, which saves 75%, and up to 1 station instead of 4. "
        "It would leave 0% unserved instead of 20%."
    )
    assert radio_assumption(result).startswith("Drones may use B3 (shared with masts). ")


@pytest.mark.parametrize("name", ["B7", "1", "2.6 GHz"])
def test_an_override_reaches_a_channel_by_its_name(tmp_path, name):
    channels = on_channels(tmp_path, name, **{f"channels.{name}.bandwidth_mhz": 10}).settings.channels
    assert [each.bandwidth_mhz for each in channels] == [20, 10]


@pytest.mark.parametrize(
    ("key", "said"), [("channels.b7.drones", "no such table.*B7"), ("channels.B7.drones", "as overridden")]
)
def test_a_wrong_override_of_a_channel_is_explained(tmp_path, key, said):
    with pytest.raises(InputError, match=said):
        on_channels(tmp_path, **{key: "perhaps"})


def test_compare_shows_what_a_spare_carrier_is_worth(tmp_path):
    scenario = on_channels(tmp_path)
    traffic = daily_traffic({BUSY: 50, "park-s": 50, "hill-n": 30, "hill-s": 30}, days=3, noise=0)
    traffic.loc[traffic.index.hour == 10, BUSY] = 160
    write_traffic(tmp_path / "traffic.csv", traffic)
    table = uavplan.compare(scenario, vary=parse_vary(["channels.B7.drones=true,false"]), days=1)
    _, spare, shared = table.to_dict("records")
    assert (spare["channels.B7.drones"], shared["channels.B7.drones"]) == (True, False)
    assert spare["unserved_share"] < 0.05 and spare["unserved_share"] < shared["unserved_share"]


@pytest.mark.slow
def test_the_page_shows_the_signal_and_each_stations_radio(opened, tmp_path):
    scenario = on_channels(tmp_path / "city", **{"plan.horizon": "2h", "channels.B7.drones": True})
    result = uavplan.plan(scenario, start=f"{START} 09:00", out=tmp_path / "out", report=True)
    page = opened(result)
    assert "The drones make no sector worse" in page.text_content("#made-worse")
    medians = page.locator("#reception-table tbody td:nth-child(3)").all_inner_texts()
    _, outdoors, _, indoors = (float(each.replace("−", "-")) for each in medians)
    assert outdoors - indoors == pytest.approx(20, abs=0.15)
    assert page.locator("#sinr_db-chart .scatterlayer .trace").count() == 4

    page.fill("#map-slider", "0")
    page.select_option("#map-layer", "sinr_db")
    assert page.input_value("#map-slider") == "1"
    with_drones = page.inner_html("#map-reception")
    assert with_drones.count("M") == 72 * 72
    page.select_option("#map-drones", "_without")
    assert page.inner_html("#map-reception") != with_drones
    channel, watts = page.inner_text("#stations tbody td:last-child").removesuffix(" W").split(", ")
    first = result.placements.sort_values("station").iloc[0]
    assert (channel, float(watts)) == (first["channel"], pytest.approx(first["transmit_w"], rel=0.01))
    page.fill("#map-slider", "0")
    assert page.inner_html("#map-reception") == ""
