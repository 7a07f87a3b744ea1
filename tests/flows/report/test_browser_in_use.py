"""The report as it is used: on a phone, on paper, by keyboard, and beside a street map."""

import io
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
import shapely
from PIL import Image

import uavplan
from tests.flows.report.two_masts import OUTAGE, START, two_masts
from tests.scenarios import write_shapes

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
on_a_phone = pytest.mark.parametrize("opened", [PHONE], indirect=True, ids=["phone"])
each_kind = pytest.mark.parametrize("kind", ["sites", "short", "continued"])


@pytest.fixture(scope="module")
def tile_server():
    picture, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "tan").save(picture, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(picture.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture(scope="module")
def plans(tmp_path_factory, tile_server):
    """The first is on Earth, among hills, with trucks. The second has a crowd and too few drones."""
    folder = tmp_path_factory.mktemp("plans")
    keys = {"plan.horizon": "1h", "report.tiles_url": tile_server[0] + "/{z}/{x}/{y}.png"}
    storm = uavplan.load_scenario("storm", keys | {"forecast.price_error": False})
    first = uavplan.run(storm, start="2024-01-28 09:00", out=folder / "sites")
    crowd = {"name": "Gig", "region": "Old Town", "start": "2024-01-27 18:00", "end": "2024-01-27 19:00"}
    keys = {"plan.horizon": "2h", "fleet.drones": 4, "ground.capacity_users": 500, "forecast.holdout_days": 2}
    town = uavplan.load_scenario("town", keys | {"events": [crowd | {"extra_users": 900}]})
    return {
        "sites": first,
        "short": uavplan.run(town, start="2024-01-27 17:00", out=folder / "short"),
        "continued": uavplan.run(storm, start="2024-01-28 09:20", continues=first, out=folder / "next"),
    }


def rows(page, table):
    return page.eval_on_selector_all(
        f"#{table} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


@on_a_phone
@each_kind
@pytest.mark.slow
def test_nothing_is_off_the_edge_of_a_phone(opened, plans, kind):
    page = opened(plans[kind])
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    page.wait_for_function(
        "() => [document.documentElement, ...document.querySelectorAll('.table')]"
        ".every(each => each.scrollWidth <= Math.min(390, each.clientWidth + 1))"
    )
    assert page.locator(".stacked").count() > 0
    assert page.locator("#depots").bounding_box()["y"] < 800 and page.is_visible("#bring a[href='crew.html']")


@on_a_phone
@each_kind
@pytest.mark.slow
def test_taps_leave_a_chart_as_it_is(opened, plans, kind):
    page = opened(plans[kind])
    chart = page.locator("#drone-chart")
    chart.scroll_into_view_if_needed()
    ranges = "chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]"
    before, box = chart.evaluate(ranges), chart.locator(".nsewdrag").bounding_box()
    for _ in range(3):
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 4)
        page.wait_for_timeout(80)
        assert chart.evaluate(ranges) == before


@pytest.mark.parametrize(
    "opened", [{"viewport": {"width": 1280, "height": 800}}], indirect=True, ids=["desk"]
)
def test_the_answer_is_on_the_first_screen_and_the_rest_is_shut_even_on_paper(opened, plans):
    page = opened(plans["short"], folded=True)
    for each in ("h1", "#depots", "#unserved b"):
        box = page.locator(each).first.bounding_box()
        assert box["y"] + box["height"] < 800
    assert re.search(r"would take .* chargers? and \d+ pilots", page.inner_text("#unserved"))
    assert page.is_visible("#map-drawing") and page.locator(".fold[open], .chart svg").count() == 0
    shut = len(re.findall(rb"/Type /Page\b", page.pdf()))
    page.click("#methods summary")
    assert shut <= 3 and len(re.findall(rb"/Type /Page\b", page.pdf())) > shut


@pytest.mark.slow
def test_a_link_opens_its_section_and_charts_fit_the_width_at_which_they_open(opened, plans):
    page = opened(plans["short"], folded=True)
    fits = "id => byId(id).querySelector('svg')?.getAttribute('width') == byId(id).clientWidth"
    targets = page.eval_on_selector_all("a[href^='#']", "all => all.map(each => each.hash)")
    assert [each for each in targets if not page.locator(each).count()] == []
    for width in (900, 600):  # the second click is on a link that is already the address
        page.set_viewport_size({"width": width, "height": 700})
        page.click("#bring a[href='#timetable']")
        page.wait_for_function(fits, arg="drone-chart")
        assert abs(page.locator("#timetable").bounding_box()["y"]) < 50
        page.click("#fleet > summary")
    page.click("#methods summary")
    page.wait_for_function(fits, arg="methods-chart")
    assert "lower bound" in page.text_content("#methods-chart") and "floor" not in page.inner_text("#methods")
    page.evaluate("history.replaceState(null, '', '#limits-bind')")
    page.reload()
    page.wait_for_selector("body.drawn")
    assert page.is_visible("#limits-bind") and page.evaluate(fits, "rise-chart")


@each_kind
@pytest.mark.slow
def test_a_drones_next_flight_is_found_by_keyboard_and_printed(opened, plans, kind):
    result = plans[kind]
    page, sorties = opened(result), result.sorties
    assert [each[-1] for each in rows(page, "flights")] == sorties["sortie"].tolist()
    drone = sorties["drone"].value_counts().idxmax()
    own = sorties[sorties["drone"] == drone]
    time = (own["launch"].iloc[0] + pd.Timedelta("3min")).floor("min")
    page.focus("#flights-drone")
    page.keyboard.type(drone)
    page.fill("#flights-time", f"{time:%H:%M}")
    following = own[own["launch"] > time].iloc[0]
    said = page.inner_text("#flights-next")
    assert f"{following['launch'].round('s'):%H:%M:%S} with battery {following['battery']}" in said
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 690, "height": 1000})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert [each[-1] for each in rows(page, "flights")] == own[own["landing"] > time]["sortie"].tolist()
    hidden = "it => [it.scrollHeight - it.clientHeight, it.scrollWidth - it.clientWidth]"
    assert page.eval_on_selector("#timetable .table", hidden) == [0, 0]
    assert drone in page.inner_text("#flights-count") and not page.is_visible("#flights-drone")


@pytest.mark.slow
def test_stations_hills_and_trucks_are_placed_on_earth(opened, plans):
    result = plans["sites"]
    page, stations = opened(result), result.placements.drop_duplicates("station").sort_values("station")
    page.check("#stations-all")
    assert [(each[0][:3], *each[3:]) for each in rows(page, "stations")] == [
        (each.station, f"{each.lat:.5f}, {each.lon:.5f}", f"{each.altitude_m:.0f} m")
        for each in stations.itertuples()
    ]
    assert f"mlat={stations['lat'].iloc[0]:.5f}" in page.get_attribute("#stations a", "href")
    assert "2 tethered drones" in page.inner_text("h1") and "Outage of" in page.inner_text("#unusual")
    assert page.get_attribute("#map-contours", "d").count("M") > 3
    assert "skipped the held-out days" in page.inner_text("#forecast")
    assert "° N" in page.text_content("#map-drawing")


@pytest.mark.slow
def test_a_table_of_links_is_one_tab_stop(opened, plans):
    page = opened(plans["sites"])
    page.focus(".table:has(#flights)")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    assert page.locator("#flights a").nth(1).evaluate("link => link === document.activeElement")
    page.keyboard.press("Tab")
    assert page.locator("#flights a").count() > 2 and not page.locator("#flights :focus").count()


def test_tiles_load_only_when_asked_and_lie_under_the_right_place(browser, plans, tile_server):
    (origin, asked), result = tile_server, plans["sites"]
    page = browser.new_page()
    page.goto((result.folder / "report.html").as_uri())
    page.wait_for_selector("body.drawn")
    assert asked == []
    with page.expect_response(f"{origin}/**"):
        page.check("#map-tiles-on")
    assert page.is_visible("#map-credit")
    # Where Web Mercator has the depot within its tile is where the map draws it.
    depot, zoom = result.scenario.settings.depots[0], int(asked[0].split("/")[1])
    x = (depot.lon + 180) / 360 * 2**zoom
    y = (1 - math.log(math.tan(math.pi / 4 + math.radians(depot.lat) / 2)) / math.pi) / 2 * 2**zoom
    tile = page.locator(f"image[href='{origin}/{zoom}/{int(x)}/{int(y)}.png']").bounding_box()
    mark = page.locator("[data-depot='0']").bounding_box()
    assert tile["x"] + x % 1 * tile["width"] == pytest.approx(mark["x"] + mark["width"] / 2, abs=2)
    assert tile["y"] + y % 1 * tile["height"] == pytest.approx(mark["y"] + mark["height"] / 2, abs=2)
    page.uncheck("#map-tiles-on")
    assert page.locator("#map-drawing image").count() == 0
    page.close()


@pytest.mark.parametrize("address", ["https://tiles.test/a.png", "https://a.test;script-src/{z}/{x}/{y}"])
def test_a_bad_address_of_tiles_is_refused(address):
    with pytest.raises(uavplan.InputError, match=r"report\.tiles_url"):
        uavplan.load_scenario("town", {"report.tiles_url": address})


@pytest.mark.slow
def test_a_small_fleet_has_no_false_rival_and_leads_with_what_is_flown(opened, plans):
    result = plans["short"]
    page, summary = opened(result), result.summary
    assert summary["methods"]["lazy"]["peak_stations"] < summary["methods"]["best"]["peak_stations"]
    assert "never moving" not in page.inner_text("#outline") and "lazy" not in page.inner_text(
        "#methods-table"
    )
    flown = result.sorties["energy_wh"].sum() / result.scenario.settings.drone.battery_wh / 2
    assert float(page.locator(".tile b").nth(2).inner_text()) == pytest.approx(flown, rel=0.005)
    assert "did not have this plan's events" in page.inner_text("#margin-limits")
    assert "ξ" not in page.inner_text("main").partition("For researchers")[0]
    worst = result.shortfalls.loc[result.shortfalls["users"].idxmax()]
    assert f"{worst['start']:%H:%M}" <= page.inner_text("#map-time")[-5:] < f"{worst['end']:%H:%M}"


@pytest.mark.slow
def test_charts_keep_their_zoom_their_band_and_their_labels_apart(opened, plans):
    page = opened(plans["short"])
    chart, shown = page.locator("#forecast-chart"), "chart => chart.layout.xaxis.range"
    chart.scroll_into_view_if_needed()
    whole, box = chart.evaluate(shown), chart.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 50, steps=3)
    page.mouse.up()
    page.wait_for_function(
        "first => document.getElementById('forecast-chart').layout.xaxis.range[0] > first", arg=whole[0]
    )
    zoomed = chart.evaluate(shown)
    page.select_option("#region", label="Riverside")
    assert chart.evaluate(shown) == zoomed
    assert chart.locator("xpath=../figcaption").inner_text().startswith("Riverside")
    chart.locator(".modebar-btn").last.click()
    page.wait_for_function(
        "first => document.getElementById('forecast-chart').layout.xaxis.range[0] === first", arg=whole[0]
    )

    traces = chart.evaluate("chart => chart.data.map(each => [each.legendgroup, each.fill])")
    assert all(traces[at - 1][0] == group for at, (group, fill) in enumerate(traces) if fill)
    boxes = [each.bounding_box() for each in page.locator("#quantile-chart .textpoint text").all()]
    for at, one in enumerate(boxes):
        for other in boxes[:at]:
            assert abs(one["x"] - other["x"]) > one["width"] or abs(one["y"] - other["y"]) > one["height"]


@pytest.mark.slow
def test_the_map_pans_by_keyboard_and_its_tip_follows_the_time(opened, tmp_path):
    scenario = uavplan.load_scenario(
        two_masts(tmp_path / "city", outages=[OUTAGE]), {"plan.demand": "regions"}
    )
    page = opened(uavplan.plan(scenario, start=START, out=tmp_path / "out", report=True))
    page.fill("#map-slider", "12")
    page.locator("#map-drawing").scroll_into_view_if_needed()
    box = page.locator("#map-dead").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert page.inner_text("#map-tip").endswith("Mast hill, down")
    east, north = map(int, re.findall(r"\d+", page.inner_text("#map-pointer")))
    assert (east, north) == pytest.approx((750, 500), abs=5)
    page.eval_on_selector("#map-slider", "it => { it.value = 3; it.dispatchEvent(new Event('input')); }")
    assert page.inner_text("#map-tip").endswith("Mast hill")
    page.focus("#map-drawing")
    before = page.locator(".border").first.bounding_box()["x"]
    page.keyboard.press("ArrowRight")
    assert page.locator(".border").first.bounding_box()["x"] == pytest.approx(before - 60, abs=1)


def test_buildings_are_drawn_where_they_stand(opened, tmp_path):
    folder = two_masts(tmp_path / "city")
    write_shapes(folder / "houses.geojson", {"a": shapely.box(100, 600, 200, 650)})
    scenario = uavplan.load_scenario(folder, {"area.buildings": "houses.geojson", "plan.horizon": "1h"})
    page = opened(uavplan.plan(scenario, start=START, out=tmp_path / "out", report=True))
    page.locator("#map-drawing").scroll_into_view_if_needed()
    box = page.locator("#map-buildings").bounding_box()
    page.mouse.move(box["x"] + box["width"], box["y"])
    corner = [int(each) for each in re.findall(r"\d+", page.inner_text("#map-pointer"))]
    assert corner == pytest.approx([200, 650], abs=5)


@pytest.mark.slow
def test_trucks_alone_are_the_headline(opened, tmp_path):
    keys = {"fleet.drones": 0, "plan.horizon": "1h", "ground.capacity_users": 10}
    scenario = uavplan.load_scenario("storm", keys)
    page = opened(uavplan.plan(scenario, start="2024-01-27 09:00", out=tmp_path / "out", report=True))
    assert "tethered drone" in page.inner_text("h1") and page.is_visible("#trucks")
