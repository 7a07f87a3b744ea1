"""The text of a starter scenario. Every line that is a guess says so."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from data.model.settings.sources import AreaSettings, TrafficSettings
from data.model.times import DAY
from data.starter.starter_map import StarterMap

_CONTROL = r"[\x00-\x1f\x7f]"
_REST = """
[radio]
carrier_mhz = 2600        # GUESS
user_rate_kbps = 256      # GUESS: a user is someone active at this rate, not a head in a crowd
user_bandwidth_khz = 180  # GUESS
noise_dbm_hz = -167       # GUESS: thermal noise and a receiver's 7 dB
{reach}
[drone]  # GUESS: round figures for a 9 kg quadcopter with a small cell. Use your own data sheet.
battery_wh = 550
hover_w = 1000        # everything drawn on station except the transmitter
cruise_w = 950
climb_w = 1250
descent_w = 850
cruise_mps = 12
climb_mps = 5
descent_mps = 4
amplifier_efficiency = 0.25
max_users = 128       # what one drone's cell can serve
max_transmit_w = 1
min_altitude_m = 40
max_altitude_m = 120
reserve = 0.2         # the share of a battery left on landing
turnaround_min = 5    # from a drone's landing to its next launch
charge_min = 60       # from a battery's landing until it is full

[fleet]
separation_m = 10  # GUESS: the least distance between two drones, away from depots
# drones = 6       # what you own, if that is a limit
# batteries = 20

[forecast]
quantile = 0.95  # drones are sized for traffic that is exceeded in 5% of slots
# holidays = "IT"  # whose public holidays to follow

[plan]
horizon = "24h"
method = "best"  # best, exact, smgd, diligent or lazy
"""
_REACH = "max_path_loss_db = 120    # GUESS: about 1 km out of sight. With channels, give about 140.\n"
_SPANS = """
# [[events]]  # a crowd on top of the forecast
# name = "concert"
# region = {region}
# start = "{day} 18:00"
# end = "{day} 24:00"
# extra_users = 500

# [[outages]]  # sites or masts that carry nothing
# sites = [{site}]
# start = "{day} 06:00"
"""


def scenario_text(
    timezone: str | None, traffic: Mapping[str, Any], draft: StarterMap, end: pd.Timestamp, site: str
) -> str:
    """`traffic` has that table's keys. The examples of spans are for `site`, after the traffic's `end`."""
    clock = "of times without an offset, of the calendar and of the schedule"
    guesses = draft.guesses | {"environment": "suburban, urban, dense-urban or high-rise"}
    area = draft.keys | {"environment": "urban"}
    lines = [
        "# A first scenario. Correct each line marked GUESS and delete its mark, then plan with: uavplan run",
        "format = 1",
        _line("timezone", timezone or "UTC", clock if timezone else f'GUESS: {clock}, such as "Europe/Rome"'),
        "\n[traffic]",
        *(_line(key, value, TrafficSettings.model_fields[key].description) for key, value in traffic.items()),
        *(
            [_line("leave_out", draft.unplaced, "GUESS: the map lacks these; add them to it")]
            if draft.unplaced
            else []
        ),
        "\n[area]",
        *(
            _line(key, area[key], f"GUESS: {guesses[key]}" if key in guesses else field.description)
            for key, field in AreaSettings.model_fields.items()
            if key in area
        ),
        '# no_fly = "no-fly.geojson"  # polygons that no drone enters',
    ]
    for number, position in enumerate(draft.depots, 1):
        lines += ["\n[[depots]]  # GUESS: move it to where your drones can launch, land and charge"]
        lines += [_line(key, value) for key, value in {"name": f"depot-{number}", **position}.items()]
    lines += ["\n[ground]", _capacity_line(draft)]
    reach = _REACH if "sites" in draft.keys else ""
    spans = _SPANS.format(region=_value(draft.a_region), site=_value(site), day=f"{(end + DAY / 2):%Y-%m-%d}")
    return "\n".join(lines) + "\n" + _channels(draft) + _REST.format(reach=reach) + spans


def _channels(draft: StarterMap) -> str:
    if not draft.channels:
        return ""
    lines = [
        "The site list has these carriers. To plan with interference, take the # off the tables below, and",
        "set drones = true on each that drones may use. Add a table for any spare carrier.",
        "Then raise radio.max_path_loss_db to about 140.",
    ]
    lines = [f"# {each}" for each in lines]
    for keys, guessed in draft.channels:
        rows = [_line(key, value, "GUESS" if key in guessed else None) for key, value in keys.items()]
        lines += ["", *(f"# {each}" for each in ("[[channels]]", *rows, "drones = false"))]
    return "\n" + "\n".join(lines) + "\n"


def _capacity_line(draft: StarterMap) -> str:
    if draft.gives_all_capacities:
        return "# capacity_users = 0  # only for a site whose capacity the site list leaves blank"
    if draft.sites_with_capacity:
        guess = f"the {draft.sites_without_capacity} site(s) with no capacity in the site list carry nobody"
    else:
        guess = "the sites carry nobody, so drones carry all"
    return _line("capacity_users", 0, f"GUESS: {guess}. Give what one site can serve.")


def _line(key: str, value: Any, remark: str | None = None) -> str:
    return f"{key} = {_value(value)}" + (f"  # {re.sub(_CONTROL, ' ', remark)}" if remark else "")


def _value(value: Any) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
