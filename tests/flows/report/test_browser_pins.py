"""Moving a station on the report's map, in a real Chromium."""

import tomllib
from dataclasses import replace

import pandas as pd
import pytest

from data.model.settings.fleet import Pin
from flows.jobs.output import store
from tests.networks import START, grid_sites, hourly, planned

AWKWARD = 'a "b"\\ \x7f\n</textarea>é'
KEYS = {"tethered.count": 1, "tethered.tether_m": 80.5, "drone.max_transmit_w": 0.005}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """A truck for three hours, and a battery drone in its region for the second of them."""
    folder = tmp_path_factory.mktemp("pins")
    traffic = hourly(grid_sites(), hours=3, M5A=180, M1B=[20, 150, 20])
    return store(planned(folder / "in", KEYS, traffic=traffic, hours=3), folder / "out")


def pins(page):
    found = tomllib.loads(page.input_value("#pin-lines"))["pins"]
    for each in found:
        Pin.model_validate(each, context={"timezone": "UTC"})
    return found


def on_screen(page):
    """The first station's pixel."""
    page.locator("#map-drawing").scroll_into_view_if_needed()
    frame = page.locator("#map-drawing").bounding_box()
    x, y = page.get_attribute("#map-stations", "d")[1:].split("m")[0].split()
    return frame["x"] + float(x), frame["y"] + float(y)


@pytest.mark.parametrize("opened", [{"has_touch": True}], indirect=True)
@pytest.mark.parametrize("touch", [False, True])
@pytest.mark.slow
def test_a_truck_is_dragged(opened, result, touch):
    page, truck = opened(result), result.placements.query("kind == 'tethered'").iloc[0]
    page.fill("#map-slider", "0")
    x, y = on_screen(page)
    page.mouse.click(x, y)
    assert not page.is_visible("#pin-lines")
    if touch:
        screen = page.context.new_cdp_session(page)
        for kind, down in (("Start", 0), ("Move", 20), ("Move", 40), ("Move", 60), ("End", None)):
            points = [] if down is None else [{"x": x, "y": y + down}]
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    else:
        page.mouse.down()
        page.mouse.move(x, y + 60, steps=3)
        page.mouse.up()
    (pin,) = pins(page)
    metres_per_pixel = 1000 / page.locator("#map-drawing .border").first.evaluate(
        "border => border.getBoundingClientRect().height"
    )
    assert [pin["x_m"], pin["y_m"]] == pytest.approx([truck.x_m, truck.y_m - 60 * metres_per_pixel], abs=4)
    assert (pin["type"], pin["altitude_m"]) == ("tethered", truck.altitude_m)
    assert [pd.Timestamp(pin[each]) for each in ("start", "end")] == [START, START + pd.Timedelta("3h")]
    page.click("#pin-clear")
    assert not page.is_visible("#pin-lines") and not page.locator(".pin").count()


def test_keys_move_a_station_and_any_name_is_valid_toml(opened, result, tmp_path):
    table = result.placements.assign(type=AWKWARD, channel=AWKWARD, transmit_w=1e-7)
    page = opened(store(replace(result, placements=table), tmp_path / "out"))
    station = table.query("kind == 'battery'").iloc[0]
    page.fill("#map-slider", "1")
    assert page.locator("#pin-station option").count() == 2
    page.select_option("#pin-station", station.station)
    page.focus("#pins [data-key=ArrowLeft]")
    for key in ("Enter", "Shift+ArrowUp"):
        page.keyboard.press(key)
    (pin,) = pins(page)
    assert [pin["x_m"], pin["y_m"]] == pytest.approx([station.x_m - 10, station.y_m + 100], abs=1)
    assert (pin["type"], pin["channel"], pin["transmit_w"]) == (AWKWARD, AWKWARD, 1e-7)
    assert [pd.Timestamp(pin[each]) for each in ("start", "end")] == [station.start, station.end]
