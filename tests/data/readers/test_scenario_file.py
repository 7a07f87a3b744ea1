"""A scenario's keys: what is accepted, and what each mistake is told."""

import pandas as pd
import pytest

from data.model.errors import InputError
from data.model.times import format_duration, parse_duration, parse_time
from data.readers.scenario.loading import load_scenario, load_stored_scenario
from tests.scenarios import write_scenario


@pytest.mark.parametrize(
    ("override", "said"),
    [
        (
            "drone.hover_watts=3",
            'drone.hover_watts (as overridden): this key is unknown. Did you mean "drone.hover_w"?',
        ),
        ("plan.reserve=0.2", 'Did you mean "drone.reserve"?'),
        ("drone.hover_w=-1", "-1 is not allowed. It must be greater than 0."),
        ("drone.hover_w=true", "true is not a number"),
        ("drone.hover_w=nan", "It must be a finite number"),
        ("drone.hover_w=", "drone.hover_w (as overridden): this is missing."),
        ("drone.min_altitude_m=500", "min_altitude_m (500) is above max_altitude_m (120)"),
        ("traffic.unit=", "traffic.unit is missing, and is never guessed"),
        ("plan.method=smdg", 'Did you mean "smgd"?'),
        ("plan.horizon=24", '"24" is not a length of time'),
        ("plan.slot=2d", "at most the horizon"),
        ("timezone=Europe/Roma", 'Did you mean "Europe/Rome"?'),
        ("format=2", "comes from a newer uavplan"),
        ("depots.7.x_m=1", "there is no such table"),
        ("hover", "is not KEY=VALUE"),
        (
            'outages=[{sites="west", start="2025-01-02", end="2025-01-01"}]',
            "outages.1: end (2025-01-01 00:00) is not after start",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, override, said):
    with pytest.raises(InputError) as caught:
        load_scenario(write_scenario(tmp_path), [override])
    assert said in str(caught.value)


def test_overrides_as_texts_and_as_a_mapping_agree(tmp_path):
    folder = write_scenario(tmp_path)
    texts = ["drone.cruise_w=50", "plan.compare=[lazy,SMGD]", "depots.1.x_m=3", "drone.max_users="]
    mapping = {
        "drone.cruise_w": 50,
        "plan.compare": ["lazy", "smgd"],
        "depots.1.x_m": 3,
        "drone.max_users": None,
    }
    settings = load_scenario(folder, texts).settings
    assert settings == load_scenario(folder, mapping).settings
    assert (settings.drone.cruise_w, settings.plan.compare, settings.drone.max_users) == (
        50,
        ("lazy", "smgd"),
        None,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    file = write_scenario(tmp_path) / "scenario.toml"
    file.write_bytes(file.read_text().replace("depot-1", "Dépôt").replace("\n", "\r\n").encode(encoding))
    assert load_scenario(file).area.depots[0].name == "Dépôt"


def test_a_missing_scenario_and_one_that_is_not_toml(tmp_path):
    with pytest.raises(InputError, match=r"no scenario\.toml.*uavplan init"):
        load_scenario(tmp_path)
    (tmp_path / "scenario.toml").write_text("timezone = “UTC”", "utf-8")
    with pytest.raises(InputError, match=r"not a TOML file.*line 1"):
        load_scenario(tmp_path)


@pytest.mark.parametrize(
    ("text", "written"), [("24h", "24h"), ("1h 30min", "90min"), ("7D", "168h"), ("1.5 min", "90s")]
)
def test_durations(text, written):
    assert format_duration(parse_duration(text)) == written


def test_times_follow_the_local_clock():
    assert parse_time("2025-06-14 24:00", "Europe/Rome") == pd.Timestamp("2025-06-14 22:00Z")
    assert parse_time("2025-10-26T02:30+01:00", "Europe/Rome") == pd.Timestamp("2025-10-26 01:30Z")
    with pytest.raises(InputError, match="happens twice or never"):
        parse_time("2025-10-26 02:30", "Europe/Rome")


@pytest.mark.parametrize(
    "override",
    [
        "fleet.drones=" + "9" * 23,
        "radio.carrier_mhz=1e300",
        "plan.lead_min=1e15",
        "drone.charge_min=1e9",
        "depots.1.x_m=1e300",
        "plan.horizon=" + "[" * 5000,
    ],
    ids=lambda text: text[:20],
)
def test_an_absurd_value_is_refused_by_its_key(tmp_path, override):
    with pytest.raises(InputError, match=override.partition("=")[0]):
        load_scenario(write_scenario(tmp_path), [override])


def test_a_stored_run_opens_whatever_todays_ranges_are(tmp_path):
    file = write_scenario(tmp_path) / "scenario.toml"
    file.write_text(file.read_text() + '[plan]\nlead_min = 1e15\n[serve]\ncron = "0 0 LW * *"\n')
    assert load_stored_scenario(file).settings.plan.lead_min == 1e15


def test_what_is_pasted_from_a_page_and_what_is_nested_without_end(tmp_path):
    file = write_scenario(tmp_path) / "scenario.toml"
    text = file.read_text().replace('"UTC"', '"utc"').replace("depot-1", "depot\xa01")
    file.write_text(text.replace(" = ", "\xa0=\u202f"), "utf-8")
    scenario = load_scenario(file)
    assert (scenario.settings.timezone, scenario.area.depots[0].name) == ("UTC", "depot\xa01")
    file.write_text("a = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(InputError, match="nested"):
        load_scenario(file)
