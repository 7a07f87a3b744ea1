"""Against QGroundControl's "Plan File Format" and MAVLink's common commands."""

import json

import numpy as np
import pandas as pd
import pytest

import uavplan


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("missions") / "run"
    town = uavplan.load_scenario("town", {"plan.horizon": "1h", "plan.compare": []})
    return uavplan.fly(uavplan.plan(town), out=out).folder


def test_each_sortie_has_a_mission_in_the_documented_shape(folder):
    paths = sorted((folder / "missions").iterdir())
    assert [each.stem for each in paths] == sorted(pd.read_csv(folder / "sorties.csv")["sortie"])
    for path in paths:
        plan = json.loads(path.read_text())
        assert (plan["fileType"], plan["version"]) == ("Plan", 1)
        assert [plan[part]["version"] for part in ("mission", "geoFence", "rallyPoints")] == [2, 2, 2]
        assert not any(each["inclusion"] for each in plan["geoFence"]["polygons"])
        items = plan["mission"]["items"]
        assert [each["doJumpId"] for each in items] == list(range(1, len(items) + 1))
        assert all(each["type"] == "SimpleItem" and len(each["params"]) == 7 for each in items)
        commands = [each["command"] for each in items]
        assert (commands[0], commands[-1]) == (22, 21) and set(commands[1:-1]) == {16, 178}
        # ArduPilot takes a null only as the yaw of an item that goes somewhere.
        nulls = {
            (each["command"], at)
            for each in items
            for at, value in enumerate(each["params"])
            if value is None
        }
        assert nulls == {(16, 3), (21, 3), (22, 3)}
    assert {"ardupilot.param", "px4.params"} <= {each.name for each in folder.iterdir()}


def test_a_mission_follows_its_track(folder):
    for name, track in pd.read_csv(folder / "tracks.csv").groupby("sortie"):
        items = json.loads((folder / "missions" / f"{name}.plan").read_text())["mission"]["items"]
        corners = track[["lat", "lon", "altitude_m"]].to_numpy()
        points = np.array([each["params"][4:] for each in items if each["command"] != 178])
        apart = np.abs(corners[:, None] - points) * (1e5, 1e5, 1)
        assert apart.max(axis=2).min(axis=0).max() < 0.1
        assert apart[1:-3].max(axis=2).min(axis=1).max() < 0.1
        still = (np.diff(corners, axis=0) == 0).all(axis=1)
        waited_s = pd.to_datetime(track["time"], format="ISO8601").diff().dt.total_seconds()[1:][still].sum()
        holds_s = [each["params"][0] for each in items if each["command"] == 16 and each["params"][0]]
        # Each stop and each start takes some seconds of a wait.
        assert 3 * len(holds_s) < waited_s - sum(holds_s) < 9 * (len(holds_s) + 1)
