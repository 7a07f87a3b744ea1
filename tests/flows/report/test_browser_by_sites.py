"""The report of a plan by sites, in a real Chromium."""

import math
import re

import pytest

import uavplan
from tests.flows.report.two_masts import BUSY, OUTAGE, START, two_masts
from tests.scenarios import daily_traffic, make_scenario


def planned(folder, keys=None, **network):
    scenario = uavplan.load_scenario(two_masts(folder / "city", **network), keys)
    return uavplan.plan(scenario, start=START, out=folder / "out", report=True)


def tip_at(page, selector):
    page.locator("#map-drawing").scroll_into_view_if_needed()
    box = page.locator(selector).first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.inner_text("#map-tip").splitlines()


def marks(page, name):
    return page.get_attribute(f"#map-{name}", "d").count("M")


def test_the_page_leads_with_the_dead_mast_and_the_congested_sector(opened, tmp_path):
    page = opened(planned(tmp_path, outages=[OUTAGE]))
    assert page.inner_text("h1").startswith("1 mast is down, and 1 sector is congested.")
    assert page.locator("#worst-sectors tbody tr > *").all_inner_texts() == [
        BUSY, "10:00–12:00", "100", "60", "all", "0",
    ]  # fmt: skip
    assert "a carrier to themselves" in page.inner_text("#answer") and not page.is_visible("#unserved")
    assert "Overflow" in page.text_content("#demand-chart")
    assert "Trips" in page.inner_text("#methods-table")
    assert not re.search(r"\bcells?\b", page.inner_text("main"))

    page.fill("#map-slider", "10")
    assert (marks(page, "masts"), marks(page, "dead"), marks(page, "unserved")) == (2, 0, 0)
    assert page.locator(".footprint:not([fill='#fff'])").count() == 1
    name, height, *_ = tip_at(page, "#map-stations")
    assert re.fullmatch(r"Station S\d+", name) and re.fullmatch(r"\d+ m up", height)
    page.fill("#map-slider", "12")
    assert (marks(page, "masts"), marks(page, "dead")) == (1, 1)
    assert tip_at(page, "#map-dead")[-3:] == ["Mast hill", "hill-n: 30 users, down", "hill-s: 30 users, down"]
    assert page.locator(".cells").count() == 0


def test_a_shortfall_shows_its_cause_and_its_footprint(opened, tmp_path):
    # One station carries 100 of the 160 users who are over.
    page = opened(planned(tmp_path, {"fleet": {"max_stations": 1}}, busy_users=260))
    assert "leaves out 160 users. Drones serve 100 of them" in page.inner_text("#congestion")
    assert "Too small a fleet. fleet.max_stations allows 1 station" in page.inner_text("#unserved")
    assert page.inner_text("#map-time").endswith("10:00") and marks(page, "unserved") == 1
    page.locator(".footprint").first.hover(position={"x": 20, "y": 20})
    assert page.inner_text("#map-tip").splitlines() == [
        f"Sector {BUSY}", "Users: 260", "Capacity: 100", "Overflow: 160", "Unserved: 60",
    ]  # fmt: skip
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")


@pytest.mark.slow
def test_a_plan_by_regions_has_the_same_map_with_a_footprint_for_each_region(opened, tmp_path):
    keys = {
        "plan": {"demand": "regions", "horizon": "2h"},
        "fleet": {"max_stations": 1},
        "drone.max_users": 50,
    }
    scenario = make_scenario(
        tmp_path / "city", overrides=keys, traffic=daily_traffic({"west": 80, "east": 20}, days=1)
    )
    result = uavplan.plan(scenario, start=START, out=tmp_path / "out", report=True)
    page, short = opened(result), result.shortfalls
    now = result.start + int(page.input_value("#map-slider")) * result.slot
    short = short[(short["start"] <= now) & (now < short["end"])]
    assert (page.locator(".footprint").count(), marks(page, "unserved")) == (2, len(short))
    row = short.iloc[0]
    index = scenario.area.region_names.index(row["region"])
    page.locator(".footprint").nth(index).hover(position={"x": 20, "y": 20})
    name, *_, unserved = page.inner_text("#map-tip").splitlines()
    assert (name, unserved) == (row["region"], f"Up to {math.ceil(row['users'])} users unserved")
    assert "For drones" in page.text_content("#demand-chart")


def test_a_quiet_network_says_so(opened, tmp_path):
    page = opened(planned(tmp_path, busy_users=50))
    assert page.inner_text("h1").startswith("No sector is congested")
    assert page.inner_text("#map-state").startswith("No sector congested.")


def test_without_a_site_list_each_region_is_a_footprint(opened, tmp_path):
    traffic = daily_traffic({"west": 80, "east": 20}, days=1)
    keys = {"plan": {"demand": "sites", "horizon": "2h"}}
    scenario = make_scenario(tmp_path / "city", overrides=keys, traffic=traffic)
    page = opened(uavplan.plan(scenario, start=START, out=tmp_path / "out", report=True))
    assert (page.locator(".footprint").count(), marks(page, "masts")) == (2, 0)
