"""The manual's examples run, and its references agree with the code."""

import ast
import json
import pkgutil
import re
import shlex
from pathlib import Path
from typing import get_args

import pytest
import typer

import uavplan
from data.model.settings import Settings
from data.model.settings.base import SettingsTable
from data.model.settings.fleet import TypeSettings
from data.model.settings.hardware import Drone
from data.model.settings.sources import READING_KEYS
from data.readers.scenario.loading import known_keys
from data.readers.traffic.options import setting
from flows.report.crew.stops import hovers
from tests.commands import uavplan as command
from tests.scenarios import daily_traffic
from uavplan.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def follow(name):
    """Do what a page says. A block that names a file is added to it. Returns the commands' statuses."""
    statuses, names = [], {}
    for kind, file, text in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page(name), re.M | re.S):
        if file:
            with Path(file).open("a") as stream:
                stream.write(f"\n{text}")
        elif kind == "python":
            exec(text, names)
        elif kind == "sh":
            for _, verb, *rest in map(shlex.split, text.splitlines()):
                if verb != "serve":  # it never ends, and has tests of its own
                    ended = command(verb, *rest, *["--direct"] * (verb == "run" and "--urgent" not in rest))
                    assert ended.status in (0, 3), ended.err
                    statuses.append(ended.status)
    return statuses


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_tutorial():
    cells = {f"M{n // 2}-{n % 2}": (9.18 + n // 2 * 0.008, 45.46, n % 2 * 180) for n in range(4)}
    rows = (
        daily_traffic(dict.fromkeys(cells, 20) | {"M0-0": 170, "M1-1": 170}, days=14)
        .tz_localize(None)
        .stack()
    )
    table = rows.rename_axis(["Time", "Cell"]).rename("Active users").to_frame()
    table.assign(Volume=3 * table["Active users"]).to_csv("kpi.csv")
    lines = (f"{name},{x},{y},{azimuth}\n" for name, (x, y, azimuth) in cells.items())
    Path("sites.csv").write_text("Cell,Longitude,Latitude,Azimuth\n" + "".join(lines))
    assert follow("tutorial")[:4] == [0, 0, 0, 3]
    assert len(uavplan.load_result("first-plan").sorties) > 0
    own = uavplan.load_result("own-fleet")
    assert set(own.placements["channel"]) == {"B7"} and set(own.sorties["type"]) <= {"small", "heavy"}


@pytest.mark.slow
def test_the_recipes():
    assert follow("recipes") == [0, 3, 0, 0, 0, 0, 0, 0, 0]
    concert, outage, by_hand = map(uavplan.load_result, ("saturday", "at-10", "by-hand"))
    assert concert.summary["flights"]["drones"] <= 6 and set(concert.shortfalls["region"]) == {"Old Town"}
    assert "Valley" in set(outage.placements["region"]) and outage.summary["continues"]
    assert "No user needed a drone" not in Path("fleets/compare.html").read_text("utf-8")
    stops = [stop.name for each in hovers(outage).values() for stop in each]
    assert set(stops) <= {*outage.placements["station"], "Earlier station"} and len(stops) >= len(
        outage.sorties
    )
    assert set(by_hand.placements["region"]) == {"Old Town", "Riverside"}


def test_the_scenario_page():
    assert follow("scenario") == [0]
    assert uavplan.load_result("measured").scenario.settings.radio.own_environment == (11.95, 0.14, 3, 23)


@pytest.mark.slow
def test_the_python_page(capsys):
    follow("python")
    printed = capsys.readouterr().out
    assert "every_three_hours" in printed and "smgd" in printed and "theorem3_per_hour" in printed
    assert [name for name in uavplan.__all__ if f"`{name}" not in page("python")] == []


def key_rows(table=Settings, prefix=""):
    for name, field in table.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        if table is TypeSettings and name in Drone.model_fields:
            continue  # they stand once, under [drone]
        if inner := [each for each in kinds if isinstance(each, type) and issubclass(each, SettingsTable)]:
            yield from key_rows(inner[0], f"{prefix}{name}.")
        elif field.is_required():
            yield f"| `{prefix}{name}` | required | {field.description} |"
        else:
            default = "" if field.default is None else f"`{json.dumps(field.default)}`"
            yield f"| `{prefix}{name}` | {default} | {field.description} |"


def test_the_scenario_reference_is_the_codes():
    assert [line for line in page("scenario").splitlines() if line.startswith("| `")] == list(key_rows())


def test_the_output_reference_names_every_file_and_key():
    scenario = uavplan.load_scenario("town", {"plan.horizon": "1h", "traffic.weeks": 1})
    result = uavplan.run(scenario, out="out")
    names = [*(each.name for each in result.folder.iterdir()), *result.summary]
    assert [name for name in names if f"`{name}" not in page("output")] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_function_that_a_page_names_exists(path):
    for name in re.findall(r"`((?:data|planning|forecasting|flows)(?:\.\w+)+)`", path.read_text("utf-8")):
        assert pkgutil.resolve_name(name)


def test_every_command_option_and_key_that_a_page_or_a_message_names_is_real():
    commands = typer.main.get_command(app).commands
    options = {name for each in commands.values() for option in each.params for name in option.opts}
    keys = set(known_keys())
    sources = [
        file
        for name in ("data", "flows", "forecasting", "planning", "uavplan")
        for file in (ROOT / name).rglob("*.py")
    ]
    texts = [
        node.value
        for file in sources
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    texts += [f"{setting(name)}" for name in READING_KEYS]
    for file in (*PAGES, *(ROOT / "flows").rglob("*.html")):
        # Without templates' code, and other programs' commands.
        text = re.sub(r"\{[{%].*?[%}]\}|<style>.*?</style>", "", file.read_text("utf-8"), flags=re.S)
        texts.append(re.sub(r".*\b(tests\.benchmarks|prefect server|dask scheduler|systemctl)\b.*", "", text))
    text = "\n".join(texts)
    tables = "|".join({key.partition(".")[0] for key in keys if "." in key})
    named = set(re.findall(rf"(?<![\w./-])(?:{tables})\.[a-z_]+\b(?![.(])", text))
    files = re.compile(r".*\.(csv|html|md|kml|py|npz|geojson|lock)")
    assert {each for each in named - keys if not files.fullmatch(each)} == set()
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text)) - options == {"--help", "--version"}
    assert set(re.findall(r"(?m)(?:`|: |^)uavplan ([a-z]+)(?=`| --| [A-Z])", text)) <= set(commands)
    assert set(re.findall(r"(?m)^\| `([a-z]+)[ `]", page("output").partition("## The output")[0])) <= set(
        commands
    )
