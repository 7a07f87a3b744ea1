"""Every mission of a run whose depots are 100 m apart in elevation, read back as an aircraft would."""

import json
import re
import shutil
from xml.etree import ElementTree
from zipfile import ZipFile

import mavsdk
import numpy as np
import pandas as pd
import pytest
import rasterio
from mavsdk.plugins.mission_raw import MissionRaw

import uavplan
from data.examples import EXAMPLES
from flows.report.crew.words import pad
from planning.missions.dji_routes import dji_routes

WAYPOINT, LAND, TAKE_OFF, SPEED = 16, 21, 22, 178
CLIMB_MPS, DESCENT_MPS = 5, 4
METRES = np.array([111_267, 68_678, 1])
"""In a degree of latitude and of longitude at 52° north, and in a height."""
GROUND_M = {"fire station": 200, "works yard": 300}
NAMES = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.2"}
# MAVLink 2, from a quadcopter's autopilot.
HEARTBEAT = bytes.fromhex("fd09000000010100000000000000020c000303b331")


def flown(folder, **drone):
    """The town, with a slope between two level depots."""
    shutil.copytree(EXAMPLES["town"], folder / "town")
    lon = 9.95 + 0.0005 * (np.arange(200) + 0.5)
    heights_m = np.tile(np.interp(lon, [9.9965, 10.0062], [200, 300]), (200, 1))
    placing = rasterio.Affine(0.0005, 0, 9.95, 0, -0.0005, 52.05)
    with rasterio.open(
        folder / "town/hill.tif", "w", "GTiff", 200, 200, 1, "EPSG:4326", placing, "float32"
    ) as file:
        file.write(heights_m, 1)
    keys = {"plan.horizon": "1h", "plan.compare": [], "area.terrain": "hill.tif"}
    town = uavplan.load_scenario(
        folder / "town", keys | {f"drone.{key}": each for key, each in drone.items()}
    )
    return uavplan.fly(uavplan.plan(town), out=folder / "run")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("open")).folder


@pytest.fixture(scope="module")
def dji(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("dji"), autopilot="dji", dji_model="M350")


def sorties(folder):
    """Each one's row, and its track's seconds and corners, with heights above the launch point."""
    tracks = pd.read_csv(folder / "tracks.csv").groupby("sortie")
    for sortie in pd.read_csv(folder / "sorties.csv").itertuples():
        track = tracks.get_group(sortie.sortie)
        times = pd.to_datetime(track["time"], format="ISO8601")
        corners = track[["lat", "lon", "elevation_m"]].to_numpy() * METRES
        yield sortie, (times - times.iloc[0]).dt.total_seconds().to_numpy(), corners - (0, 0, corners[0, 2])


def items_of(folder, sortie):
    return json.loads((folder / f"missions/{sortie.sortie}.plan").read_text())["mission"]["items"]


def assert_same_way(points, corners):
    """The corners from the top of the first climb, in order, until only a straight way down is left."""
    points, corners = (
        each[np.append(True, np.abs(np.diff(each, axis=0)).max(axis=1) > 0.6)]
        for each in (points, corners[1:])
    )
    assert points == pytest.approx(corners[: len(points)], abs=0.1, rel=0)
    assert np.abs(corners[len(points) - 1 :, :2] - points[-1, :2]).max() < 0.1


def legs_of(items):
    """For each waypoint, its leg's seconds at full speed, its level length, its rise, and its hold."""
    here = np.array(items[0]["params"][4:]) * METRES
    for item in items[1:-1]:
        if item["command"] == SPEED:
            speed_mps = item["params"][1]
            continue
        step = np.array(item["params"][4:]) * METRES - here
        level_m, here = np.hypot(*step[:2]), here + step
        seconds = max(level_m / speed_mps, step[2] / CLIMB_MPS, -step[2] / DESCENT_MPS)
        yield seconds, level_m, step[2], item["params"][0]


def test_sorties_land_at_the_other_depot(run):
    rises_m = {round(corners[-1, 2]) for _, _, corners in sorties(run)}
    assert rises_m == {-100, 0, 100}


def test_each_plan_has_its_track_and_takes_its_time(run):
    for sortie, times_s, corners in sorties(run):
        items = items_of(run, sortie)
        points = np.array([each["params"][4:] for each in items if each["command"] != SPEED]) * METRES
        assert_same_way(points[:-1], corners)
        assert points[-1] == pytest.approx(corners[-1], abs=0.1, rel=0)
        # The simulator's figures: the take-off, a start or a stop, and the last 10 m.
        total_s, at_rest, ramp_s = 6.5 + points[0, 2] / CLIMB_MPS + 25.5, True, 0
        for seconds, level_m, rise_m, hold_s in legs_of(items):
            ramp_s = (max(level_m / 2.5, abs(rise_m)) / seconds + 3) / 2 if seconds else 0
            total_s += seconds + hold_s + ramp_s * (at_rest + bool(hold_s))
            at_rest = bool(hold_s)
        assert total_s + ramp_s * (not at_rest) == pytest.approx(times_s[-1], abs=3)


def test_a_landing_is_slow_for_the_last_ten_metres_over_its_own_pad_and_no_more(run):
    for sortie, _, corners in sorties(run):
        items = items_of(run, sortie)
        left_m = items[-2]["params"][6] - corners[-1, 2]
        if GROUND_M[sortie.landing_depot] == 200:
            assert left_m == pytest.approx(10, abs=0.1)
        else:
            *_, gate, out, back = legs_of(items)
            assert left_m == pytest.approx(1, abs=0.1) and gate[3] >= 1
            assert out[2] + back[2] == pytest.approx(-9, abs=0.1)
            assert max(-rise_m / seconds for seconds, _, rise_m, _ in (out, back)) < 0.6


def test_mavsdk_imports_every_plan(run):
    station = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with mavsdk.Mavsdk(station) as sdk:
        sdk.add_any_connection("raw://")  # bytes by hand, and no socket
        sdk.pass_received_raw_bytes(HEARTBEAT)
        importer = MissionRaw(sdk.first_autopilot(30))
        for sortie, _, corners in sorties(run):
            found = importer.import_qgroundcontrol_mission(
                str(run / f"missions/{sortie.sortie}.plan")
            ).mission_items
            assert [each.command for each in found] == [each["command"] for each in items_of(run, sortie)]
            going = [
                (each.x / 1e7, each.y / 1e7, each.z) for each in found if each.command in (TAKE_OFF, WAYPOINT)
            ]
            assert_same_way(np.array(going) * METRES, corners)


def documents(folder, sortie):
    with ZipFile(folder / f"missions/{sortie.sortie}.kmz") as archive:
        assert archive.namelist() == ["wpmz/template.kml", "wpmz/waylines.wpml"]
        texts = [archive.read(name) for name in archive.namelist()]
    assert all(each.startswith(b'<?xml version="1.0" encoding="UTF-8"?>') for each in texts)
    return [ElementTree.fromstring(each).find("Document", NAMES) for each in texts]


def text(element, name):
    return element.findtext(f".//{name}", namespaces=NAMES)


def test_each_dji_route_has_its_track_speeds_and_holds(dji):
    for sortie, times_s, corners in sorties(dji.folder):
        for document, height in zip(
            documents(dji.folder, sortie), ("w:height", "w:executeHeight"), strict=True
        ):
            marks = document.findall("Folder/Placemark", NAMES)
            assert [int(text(each, "w:index")) for each in marks] == list(range(len(marks)))
            places = [[*text(each, "coordinates").split(",")[::-1], text(each, height)] for each in marks]
            points = np.array(places, dtype=float) * METRES
            assert_same_way(points, corners)
            assert points[-1, 2] - corners[-1, 2] == pytest.approx(10, abs=0.1)
            lengths_m = np.linalg.norm(np.diff(points, axis=0), axis=1)
            assert lengths_m.min() > 0.5
            moving = np.abs(np.diff(corners, axis=0)).max(axis=1) > 0.6
            speeds_mps = [float(text(each, "w:waypointSpeed")) for each in marks[:-1]]
            assert lengths_m / speeds_mps == pytest.approx(np.diff(times_s)[moving][1:-1], rel=0.02)
            holds_s = [int(each) for mark in marks if (each := text(mark, "w:hoverTime"))]
            assert 0 < np.diff(times_s)[~moving].sum() - sum(holds_s) < 9 * (len(holds_s) + 1)
            for each in marks:
                if text(each, "w:hoverTime"):
                    assert text(each, "w:actionGroupStartIndex") == text(each, "w:index")
                    assert text(each, "w:waypointTurnMode") == "toPointAndStopWithDiscontinuityCurvature"


def test_each_dji_route_has_what_the_specification_requires(dji):
    both = """flyToWaylineMode finishAction exitOnRCLost executeRCLostAction takeOffSecurityHeight
        globalTransitionalSpeed globalRTHHeight droneEnumValue droneSubEnumValue payloadEnumValue
        payloadSubEnumValue payloadPositionIndex templateId autoFlightSpeed actionGroupId actionGroupEndIndex
        actionGroupMode actionTriggerType actionId actionActuatorFunc"""
    marks = (
        "waypointSpeed waypointHeadingMode waypointHeadingPathMode waypointTurnDampingDist useStraightLine"
    )
    own = (
        (
            """templateType coordinateMode heightMode globalHeight gimbalPitchMode globalWaypointTurnMode
            globalUseStraightLine globalWaypointHeadingParam
            waypointHeadingPoiIndex payloadParam createTime""",
            "ellipsoidHeight useGlobalHeight useGlobalSpeed useGlobalHeadingParam useGlobalTurnParam",
        ),
        ("executeHeightMode waylineId distance duration", ""),
    )
    for sortie, _, _ in sorties(dji.folder):
        assert not re.search(r'[<>:"/|?*._\\]', sortie.sortie)
        for document, (whole, each_mark) in zip(documents(dji.folder, sortie), own, strict=True):
            assert all(text(document, f"w:{name}") for name in f"{both} {whole}".split())
            for mark in document.findall("Folder/Placemark", NAMES):
                assert all(text(mark, f"w:{name}") for name in f"{marks} {each_mark}".split())
            assert [text(document, f"w:{name}") for name in ("droneEnumValue", "finishAction")] == [
                "89",
                "autoLand",
            ]
            assert (
                text(document, "w:heightMode") or text(document, "w:executeHeightMode")
            ) == "relativeToStartPoint"


def test_a_dji_aircraft_that_loses_its_link_keeps_to_the_route_where_the_way_home_is_blocked(dji):
    first, second, *_ = dji.flights.sorties
    routes = dji_routes([first, second], dji.scenario.area, {first.id})
    actions = [each["wpmz/waylines.wpml"]["missionConfig"]["exitOnRCLost"] for _, each in routes]
    assert actions == ["goContinue", "executeLostAction"]


def test_a_dji_type_must_name_its_model():
    with pytest.raises(uavplan.InputError, match="dji_model"):
        uavplan.load_scenario("town", {"drone.autopilot": "dji"})


def test_the_sheet_links_each_route_and_says_what_to_check(run, dji):
    sheet, other = ((each / "crew.html").read_text("utf-8") for each in (dji.folder, run))
    assert all(f'href="missions/{each.id}.kmz"' in sheet for each in dji.flights.sorties)
    assert "On the DJI controller" in sheet and ".plan" not in re.findall(
        r'href="missions/[^"]*(\.\w+)"', sheet
    )
    assert "On the DJI controller" not in other and not list(run.glob("missions/*.kmz"))
    assert all("holds <b>12 m/s</b>" in each for each in (sheet, other))


def test_the_sheet_gives_the_fences_ceiling_and_the_way_to_each_pad(run):
    sheet, area = (run / "crew.html").read_text("utf-8"), uavplan.load_result(run).scenario.area
    settings = dict(line.split(",") for line in (run / "ardupilot.param").read_text().splitlines()[1:])
    assert f"ceiling is {settings['FENCE_ALT_MAX']} m above the launch point" in sheet
    name, centre = area.depots[0].name, area.depot_points[0]
    assert pad(name, centre[:2] + np.array([-11, 4]), area) == f"{name}, pad 11 m west and 4 m north"
    assert pad(name, centre, area) == name
