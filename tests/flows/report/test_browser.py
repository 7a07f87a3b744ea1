"""The report in a real Chromium."""

import pytest
import shapely

import uavplan
from flows.report.paper.page import html_page
from planning.paper.figure import Claim, Figure, Number
from tests.scenarios import daily_traffic, write_scenario

HOSTILE = "</script><script>window.broken = 1</script><img src=x onerror='window.broken = 1'>"
REGIONS = {HOSTILE: shapely.box(0, 0, 500, 1000), "=1+1": shapely.box(500, 0, 1000, 1000)}


def scenario(folder, days=16, peak=400, **keys):
    traffic = daily_traffic(dict.fromkeys(REGIONS, peak), days=days)
    return uavplan.load_scenario(write_scenario(folder / "city", REGIONS, traffic=traffic), keys)


@pytest.mark.slow
def test_the_slider_moves_the_stations_and_names_stay_text(opened, tmp_path):
    result = uavplan.run(scenario(tmp_path), out=tmp_path / "out")
    page, totals = opened(result), result.counts.groupby("timestamp")["best"].sum().tolist()
    assert f"{result.summary['flights']['drones']} drones" in page.inner_text("h1")
    assert totals[3] < totals[15]
    dots = "document.getElementById('map-stations').getAttribute('d').split('M').length - 1"
    for slot in (3, 15):
        page.fill("#map-slider", str(slot))
        page.wait_for_function(
            f"count => {dots} === count",
            arg=totals[slot],
        )
    for name in REGIONS:
        assert name in page.inner_text("#map-regions")
        page.select_option("#region", label=name)
    assert page.is_visible("#limits-bind") and not page.is_visible("#unserved")


@pytest.mark.slow
def test_a_shortfall_is_shown(opened, tmp_path):
    result = uavplan.run(scenario(tmp_path, fleet={"max_stations": 3}), out=tmp_path / "out")
    page = opened(result)
    assert "Too small a fleet. fleet.max_stations allows 3 stations" in page.inner_text("#unserved")
    assert "of the users who needed a drone unserved" in page.inner_text("#own-rise")
    assert page.locator("#congestion").count() == 0
    assert page.locator(".footprint").count() == len(result.scenario.area.regions)


@pytest.mark.slow
def test_held_out_days_that_needed_no_drone_show_no_rise_and_no_chart_of_margins(opened, tmp_path):
    keys = {"ground": {"capacity_users": 10_000}, "plan": {"horizon": "1h"}, "forecast": {"holdout_days": 2}}
    page = opened(uavplan.run(scenario(tmp_path, **keys), out=tmp_path / "out"))
    assert page.inner_text("#own-rise").startswith("The rise is not known")
    assert page.is_visible("#margins-alike") and page.locator("#quantile-chart").count() == 0
    assert "describe it" not in page.inner_text("#limits-bind")


@pytest.mark.parametrize("peak", [0, 400])
@pytest.mark.slow
def test_one_day_of_history_gives_a_report_with_a_warning(opened, tmp_path, peak):
    result = uavplan.run(scenario(tmp_path, days=1, peak=peak), out=tmp_path / "out")
    assert opened(result).is_visible("#warnings")


def test_a_plan_of_one_slot_with_no_forecast_has_a_report(opened, tmp_path):
    result = uavplan.plan(scenario(tmp_path, plan={"horizon": "1h"}), out=tmp_path / "out", report=True)
    assert "station" in opened(result).inner_text("#map-state")


def test_the_papers_page_fits_a_phone(browser):
    number = Number("Best radius at 0.1 users/m² (m)", 0.56233, 0.56234)
    claim = Claim("The best altitude is proportional to the radius.", "It is, in all environments.", True)
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.set_content(html_page([Figure(5, "Coverage", "", "", {}, [number], [claim])], {5: b""}))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.close()
