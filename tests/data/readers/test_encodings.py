"""Text that is not UTF-8: the guess is shown, and a key or an option overrules it."""

import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from tests.commands import uavplan
from tests.data.readers.maps.samples import DISTRICTS, geojson, load
from tests.data.readers.traffic.samples import codes, lines, read
from tests.data.readers.zones.samples import SQUARE, kml, placemark
from tests.scenarios import write_scenario


def guesses(found):
    return [each.message for each in found.notices if each.code == "encoding"]


@pytest.mark.parametrize(("encoding", "name"), [("big5", "信義區"), ("cp932", "渋谷"), ("cp1252", "Gràcia")])
def test_a_guess_is_shown_and_a_named_encoding_is_followed(tmp_path, encoding, name):
    data = lines().replace("north", name).encode(encoding)
    (guess,) = guesses(read(tmp_path, data))
    assert "which gives" in guess
    assert "traffic.encoding (--encoding)" in guess
    named = read(tmp_path, data, encoding=encoding)
    assert name in named.table
    assert "encoding" not in codes(named)
    assert name in uavplan("read", tmp_path / "traffic.csv", "--encoding", encoding).out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("named", [None, "cp1251"])
def test_unicode_is_read_as_such_whatever_is_named(tmp_path, encoding, named):
    traffic = read(tmp_path, lines().replace("north", "Süd").encode(encoding), encoding=named)
    assert "Süd" in traffic.table
    assert not guesses(traffic)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_in_the_last_byte_of_a_long_file_counts(tmp_path, encoding):
    text = "timestamp,traffic,region\n" + "2025-03-13 22:00,1,a\n2025-03-13 23:00,1,a\n" * 6000
    traffic = read(tmp_path, (text + "2025-03-13 23:00,1,café").encode(encoding))
    assert "café" in traffic.table


@pytest.mark.parametrize(
    ("named", "cause"),
    [("klingon", "not an encoding"), ("hex", "not an encoding"), ("utf-8", "not text in utf-8")],
)
def test_a_wrong_encoding_is_refused(tmp_path, named, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, lines().replace("north", "Süd").encode("cp1252"), encoding=named)


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("regions", geojson(DISTRICTS).replace("007", "信義區")),
        ("sites", "name,lon,lat\n信義區,9.005,45.005\n"),
        ("no_fly", geojson({"x": SQUARE}).replace('"x"', '"信義區"')),
        ("no_fly", kml(placemark(name="信義區"))),
    ],
    ids=["regions", "sites", "json-zones", "kml-zones"],
)
def test_the_files_of_the_area(tmp_path, key, text):
    (tmp_path / "old").write_bytes(text.encode("big5"))
    assert "area.encoding" in guesses(load(tmp_path, keys={f"area.{key}": "old"}))[0]
    area = load(tmp_path, keys={f"area.{key}": "old", "area.encoding": "big5"}).area
    assert "信義區" in [each.name for each in (*area.regions, *area.sites, *area.zones)]


def test_the_weather_file(tmp_path):
    rows = "".join(f"2025-06-14 0{hour}:00,3,50\n" for hour in range(6))
    (tmp_path / "w.csv").write_bytes(f"time,wind_mps,Temp (°F)\n{rows}".encode("cp850"))
    keys = {"weather.path": tmp_path / "w.csv", "timezone": "UTC"}
    span = pd.date_range("2025-06-14 02:00", periods=2, freq="h", tz="UTC")
    named = load_scenario("paper", keys | {"weather.encoding": "cp850"}).during(*span)
    assert (named.weather.rows[0].temperature_c, guesses(named)) == (10, [])
    (tmp_path / "w.csv").write_bytes(f"time,wind_mps,Temp (°F)\n{rows}".encode("cp1252"))
    (guess,) = guesses(load_scenario("paper", keys).during(*span).during(*span))
    assert "weather.encoding" in guess


def test_the_scenario_file(tmp_path):
    file = write_scenario(tmp_path) / "scenario.toml"
    data = file.read_text().replace("depot-1", "Łódź").encode("cp1250")
    file.write_bytes(data)
    assert "# encoding:" in guesses(load_scenario(file))[0]
    file.write_bytes(b"# encoding: cp1250\r\n" + data)
    scenario = load_scenario(file)
    assert (scenario.area.depots[0].name, guesses(scenario)) == ("Łódź", [])
