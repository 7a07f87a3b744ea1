"""Each option and key has its effect, is refused, or is named as not used."""

import ast
import inspect

import pandas as pd
import pytest

import uavplan
from data.readers.scenario.loading import known_keys
from data.readers.scenario.unused_keys import AS_PLANNED, AS_READ
from tests.commands import uavplan as command
from tests.networks import grid_sites, hourly, write_network
from uavplan.cli.app import app
from uavplan.cli.unused import OTHERS_KEYS

SITES = grid_sites(2, 2)
COMMANDS = {each.callback.__name__: each.callback for each in app.registered_commands}
TAKE_A_METHOD = [name for name, each in COMMANDS.items() if "method" in inspect.signature(each).parameters]
HOUR = ["--set", "plan.horizon=1h"]


@pytest.fixture
def folder(tmp_path):
    return write_network(tmp_path / "in", SITES, traffic=hourly(SITES, hours=72, M0A=[300] * 72))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_reads_each_of_its_options(name):
    (function,) = ast.parse(inspect.getsource(COMMANDS[name])).body
    nodes = [node for statement in function.body for node in ast.walk(statement)]
    read = {each.id for each in nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Load)}
    assert {each.arg for each in function.args.args} - read == set()


@pytest.mark.parametrize("name", TAKE_A_METHOD)
@pytest.mark.parametrize(("method", "cause"), [("absent.csv", "no such file"), ("bset", "not a method")])
def test_a_method_that_is_not_there_is_refused(tmp_path, name, method, cause):
    ended = command(name, "paper", "--method", method, "--out", tmp_path / "out")
    assert ended.status == 2 and method in ended.err and cause in ended.err
    assert ended.err.count("\n") == 1 and not (tmp_path / "out").exists()


@pytest.mark.parametrize("words", [["plan"], ["run", "--urgent"]], ids=" ".join)
def test_a_file_of_placements_is_what_is_published(tmp_path, folder, words):
    row = {"start": "2020-01-01", "end": "2040-01-01", "x_m": 321, "y_m": 234, "altitude_m": 77}
    pd.DataFrame([row]).to_csv(mine := tmp_path / "mine.csv", index=False)
    keys = [*HOUR, "--set", "plan.compare=lazy", "--set", "plan.flights=false"]
    ended = command(*words, folder, "--method", mine, "--out", tmp_path / "out", *keys)
    assert ended.status in (0, 3), ended.err
    result = uavplan.load_result(tmp_path / "out")
    assert result.summary["method"] == "mine"
    assert result.placements[["x_m", "y_m", "altitude_m"]].to_numpy().tolist() == [[321, 234, 77]]


def test_the_rules_name_real_keys():
    keys = known_keys()
    assert {key for rule in (*AS_READ, *AS_PLANNED) for key in rule.keys.split()} <= set(keys)
    assert all(any(key.startswith(each) for key in keys) for own in OTHERS_KEYS.values() for each in own)


@pytest.mark.parametrize("example", ["paper", "town", "storm", "channels"])
def test_the_examples_use_all_their_keys(example):
    assert [
        each
        for each in uavplan.load_scenario(example).notices
        if "not used" in each.message and each.code != "unused-columns"
    ] == []


def test_what_a_plan_does_not_use_is_named_and_changes_nothing(tmp_path):
    idle = [
        "radio.max_path_loss_db=60", "radio.backhaul_m=1", "plan.max_trip_share=0.01", "ground.range_m=900",
        "plan.min_station_users=1e6", "drone.charge_min=600", "crew.shift_h=1", "area.terrain_unit=ft",
        "traffic.sheet=A", "forecast.chronos_path=x",
        "forecast.quantile=0.6", "serve.replay=true", "plan.method=exact",
    ]  # fmt: skip
    common = ["plan", "paper", "--method", "lazy", *HOUR, "--out"]
    plain = command(*common, tmp_path / "a")
    ended = command(*common, tmp_path / "b", *(f"--set={each}" for each in idle))
    assert plain.status == ended.status == 0 and "ot used" not in plain.err
    assert [each for each in idle if each.partition("=")[0] not in ended.err] == []
    assert (tmp_path / "a/placements.csv").read_text() == (tmp_path / "b/placements.csv").read_text()
    assert "ot used" not in command("plan", tmp_path / "a", "--out", tmp_path / "c").err


def test_weights_without_their_model_are_named(tmp_path, folder):
    flags = ["--model", "last-week", "--chronos-path", tmp_path, "--out", tmp_path / "forecast.csv"]
    assert "--chronos-path" in command("forecast", folder / "traffic.csv", *flags).err


def test_a_sheet_of_what_is_no_workbook_is_named(folder):
    assert "no workbook" in command("read", folder / "traffic.csv", "--sheet", "A").err
