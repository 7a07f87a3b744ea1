"""Carriers, antennas and powers, as vendors list them. Check values are from TS 36.101 and TS 38.104."""

import re

import pytest

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from data.readers.sites.bands import arfcn_mhz, band_span
from data.starter import write_starter
from flows.store.scenario_copy import write_scenario
from tests.data.readers.maps.samples import load
from tests.data.readers.maps.test_site_columns import said
from tests.scenarios import daily_traffic, write_traffic

CHANNELS = [
    {"name": name, "carrier_mhz": mhz, "bandwidth_mhz": width}
    for name, mhz, width in [
        ("low", 806, 10),
        ("mid", 1815, 20),
        ("a", 2630, 20),
        ("b", 2650, 20),
        ("nr", 3600, 100),
    ]
]


def sites(header, rows):
    return f"name;lon;lat;{header}\n" + "".join(
        f"S{n};9.005;45.00{n + 1};{row}\n" for n, row in enumerate(rows)
    )


def listing(folder, header, *rows, **keys):
    keys = {"channels": CHANNELS, "drone.max_transmit_w": 5} | keys
    return load(folder, sites=sites(header, rows), keys=keys)


@pytest.mark.parametrize(
    ("number", "mhz"),
    [(0, 2110), (300, 2140), (1575, 1842.5), (3100, 2655), (6300, 806), (9410, 778), (38000, 2595),
     (40620, 2593), (66886, 2155), (422000, 2110), (599999, 2999.995), (620000, 3300), (653333, 3799.995),
     (2054166, 26500.02)],
)  # fmt: skip
def test_channel_numbers(number, mhz):
    assert arfcn_mhz(number) == pytest.approx(mhz, abs=1e-6)


def test_bands():
    assert {band_span(each) for each in ("3", "B3", "Band 3", "n3", "L1800", "1.8 GHz")} == {(1805, 1880)}
    assert (band_span("n78"), band_span("B20"), band_span("macro")) == ((3300, 3800), (791, 821), None)


@pytest.mark.parametrize(
    ("header", "row", "key", "value"),
    [
        ("EARFCN", "1300", "channel", "mid"),
        ("Band;earfcnDL", "7;3050", "channel", "b"),
        ("NR-ARFCN", "640000", "channel", "nr"),
        ("Band", "B20", "channel", "low"),
        ("Frequency", "1800", "channel", "mid"),
        ("Frequency (GHz)", "2,63", "channel", "a"),
        ("Channel", "6300", "channel", "low"),
        ("Channel", "LOW", "channel", "low"),
        ("Antenna height (ft)", "100", "height_m", 30.48),
        ("Height", "100 ft", "height_m", 30.48),
        ("Tx Power (W)", "40", "power_dbm", 46.02),
        ("Max power (0.1 dBm)", "430", "power_dbm", 43),
        ("configuredMaxTxPower", "20000", "power_dbm", 43.01),
        ("EARFCN;RS Power", "1300;15.2", "power_dbm", 45.99),
        ("EARFCN;ReferenceSignalPwr", "6300;182", "power_dbm", 45.98),
        ("EARFCN;Bandwidth;RS Power", "6300;50;18.2", "power_dbm", 45.98),
        ("DlBandWidth;RS Power", "CELL_BW_N25;18.2", "power_dbm", 42.97),
        ("Band;SSB power", "n78;15", "power_dbm", 50.15),
        ("EIRP (dBm);Gain (dBd)", "61;15.85", "power_dbm", 43),
        ("ERP (kW)", "1", "power_dbm", 45.15),
        ("Gain (dBd)", "15", "gain_dbi", 17.15),
        ("M-Tilt;Electrical tilt (0.1°)", "2;45", "tilt_deg", 6.5),
        ("electricalAntennaTilt", "10", "tilt_deg", 1),
        ("Physical Cell ID", "0", "pci", 0),
    ],
)
def test_a_vendors_column(tmp_path, header, row, key, value):
    found = getattr(listing(tmp_path, header, row).area.sites[0], key)
    assert found == (value if key == "channel" else pytest.approx(value, abs=0.01))


@pytest.mark.parametrize(
    ("header", "row", "error"),
    [
        ("EARFCN", "300", "line 2.*2140 MHz.*none of the channels"),
        ("Band", "7", '"a".*"b" alike'),
        ("Power", "80", "too much for dBm"),
        ("Height;Antenna height", "20;30", "could each be height_m"),
        ("PCI", "2000", "is no pci"),
    ],
)
def test_a_fault_is_refused_only_with_channels(tmp_path, header, row, error):
    with pytest.raises(InputError, match=error):
        listing(tmp_path, header, row)
    plain = load(tmp_path, sites=sites(header, [row]))
    assert plain.area.sites == load(tmp_path, sites=sites("x", [""])).area.sites
    assert header.split(";")[0] in said(plain, "radio-columns")


def test_doubts_and_idle_keys_are_named(tmp_path):
    scenario = listing(
        tmp_path, "EARFCN;BW;Height", "1300;10;20", ";;tall", "1300;20;9", **{"ground.range_m": 9}
    )
    assert '"S0"' in said(scenario, "channel-differs") and '"S1"' in said(scenario, "no-channel")
    assert '"tall"' in said(scenario, "radio-value") and "ground.range_m" in said(scenario, "unused-keys")
    assert "watts" in said(listing(tmp_path, "Power", "20"), "power-unit")
    idle = said(load(tmp_path, keys={"radio.drone_bias_db": 3, "users.density": "none.tif"}), "unused-keys")
    assert "radio.drone_bias_db" in idle and "users.density" in idle


def test_a_stored_run_has_the_radios_as_they_were_used(tmp_path):
    usual = {"ground.channel": "low", "ground.tilt_deg": 60, "ground.height_m": 1000, "ground.power_dbm": 20}
    scenario = listing(
        tmp_path, "EARFCN;RS power;E-tilt;PCI;Height;Gain", "1300;15.2;25;7;31;18", ";;;;;", **usual
    )
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", scenario)
    keys = ("channel", "height_m", "power_dbm", "gain_dbi", "tilt_deg", "pci")
    before, after = (
        [[getattr(site, key) for key in keys] for site in each.area.sites]
        for each in (scenario, load_scenario(tmp_path / "run"))
    )
    assert before[0] == after[0] and None not in before[0]
    assert after[1] == ["low", 1000, 20, 17, 60, None]
    assert not [each for each in load_scenario(tmp_path / "run").notices if each.code == "ground-keys-unused"]
    changed = load_scenario(tmp_path / "run", {"ground.gain_dbi": 12})
    assert "not used: ground.gain_dbi." in said(changed, "ground-keys-unused")


def test_init_writes_channels_that_open_once_uncommented(tmp_path):
    (tmp_path / "cells.csv").write_text(sites("Band;EARFCN;Bandwidth", ["3;1300;20", "3;1498;20", "20;;10"]))
    write_traffic(tmp_path / "kpi.csv", daily_traffic({"S0": 9, "S1": 9, "S2": 9}, days=2))
    file, notices = write_starter(
        tmp_path / "new", traffic=tmp_path / "kpi.csv", sites=tmp_path / "cells.csv", unit="users"
    )
    assert any("drones = true" in each.message for each in notices)
    assert load_scenario(file).settings.radio.max_path_loss_db == 120
    tables = re.compile(r"# \[\[channels.*?drones = false", re.S)
    text = tables.sub(lambda found: re.sub("(?m)^# ", "", found[0]), file.read_text())
    file.write_text(text.replace("drones = false", "drones = true", 1))
    scenario = load_scenario(file)
    assert [each.carrier_mhz for each in scenario.settings.channels] == [1815, 1834.8, 806]
    assert [each.channel for each in scenario.area.sites] == [
        each.name for each in scenario.settings.channels
    ]
