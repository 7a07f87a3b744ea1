"""What a manager calls a variant: "4 drones", where the table has `fleet.drones = 4`."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from data.model.settings import Settings
from flows.report.wording import counted
from flows.store.comparison import NO_DRONES, Comparison

# By a key's pattern, whose groups follow the value as arguments.
_PHRASES: dict[str, Callable[..., str]] = {
    r"fleet\.drones": lambda n: counted(n, "drone"),
    r"fleet\.batteries": lambda n: counted(n, "battery", "batteries"),
    r"fleet\.max_airborne": lambda n: f"at most {counted(n, 'drone')} in the air",
    r"fleet\.max_stations": lambda n: f"at most {counted(n, 'station')}",
    r"tethered\.count": lambda n: counted(n, "truck"),
    r"crew\.pilots": lambda n: counted(n, "pilot"),
    r"drones\.(.+)\.count": lambda n, name: counted(n, f"{name} drone"),
    r"drones\.(.+)\.batteries": lambda n, name: counted(n, f"{name} battery", f"{name} batteries"),
    r"depots\.(.+)\.chargers": lambda n, name: f"{counted(n, 'charger')} at {name}",
}
_NOUNS = {
    "plan.method": "method",
    "model": "forecaster",
    "forecast.model": "forecaster",
    "forecast.quantile": "share of slots that the margin covers",
    "plan.slot": "time between changes",
    "plan.demand": "planned by",
    "plan.lead_min": "notice before a launch",
    "drone.preset": "drone model",
    "drone.reserve": "battery reserve",
    "drone.hover_w": "power on station",
    "drone.charge_min": "charging time",
    "drone.max_altitude_m": "ceiling",
    "drone.max_users": "most users a drone",
    "tethered.tether_m": "tether",
    "tethered.setup_min": "truck's set-up time",
    "fleet.timing_s": "leeway in timing",
    "ground.capacity_users": "users that a site carries",
}
_OWNERS = {"drone": "drone's", "tethered": "tethered drone's", "ground": "ground sites'", "crew": "crew's"}
_WORDS = {"max": "highest", "min": "lowest", "cruise": "cruising", "climb": "climbing"}
# By a key's ending: the unit, and the quantity where the rest of the key leaves it unsaid.
_UNITS = {
    "dbm_hz": ("dBm/Hz", ""),
    "wh": ("Wh", ""),
    "w": ("W", "power"),
    "mps": ("m/s", "speed"),
    "m": ("m", ""),
    "s": ("s", ""),
    "min": ("min", ""),
    "h": ("h", ""),
    "db": ("dB", ""),
    "dbi": ("dBi", ""),
    "dbm": ("dBm", ""),
    "deg": ("degrees", ""),
    "mhz": ("MHz", ""),
    "khz": ("kHz", ""),
    "kbps": ("kbit/s", ""),
    "mah": ("mAh", ""),
    "per_c": ("for each °C", ""),
    "c": ("°C", ""),
}
_SHARES = ("share", "reserve", "quantile", "health", "efficiency")


def variant_names(comparison: Comparison) -> list[str]:
    """One for each row. Rows that plain words would not tell apart keep the table's names."""
    rows = comparison.table.to_dict("records")[1:]
    names = [
        ", ".join(phrase(by_name(key, scenario.settings), row[key]) for key in comparison.varied)
        or row["variant"]
        for row, scenario in zip(rows, comparison.scenarios[1:], strict=True)
    ]
    uses = Counter(names)
    return [
        NO_DRONES,
        *(name if uses[name] == 1 else row["variant"] for name, row in zip(names, rows, strict=True)),
    ]


def phrase(key: str, value: Any) -> str:
    if isinstance(value, int | float):
        for pattern, words in _PHRASES.items():
            if found := re.fullmatch(pattern, key):
                return words(value, *found.groups())
    if found := re.fullmatch(r"channels\.(.+)\.drones", key):
        return f"{'with' if value else 'without'} channel {found[1]}"
    if key == "depots":
        return f"from {_text(value).replace('+', ' + ')}"
    ending = next((each for each in _UNITS if key.endswith(f"_{each}")), None)
    unit, quantity = _UNITS[ending] if ending else ("", "")
    noun = _NOUNS.get(key) or _noun(key.removesuffix(f"_{ending}"), quantity)
    if value is None:
        return f"{noun} not set"
    if key.endswith(_SHARES) and isinstance(value, int | float):
        return f"{noun} {100 * value:g}%"
    return f"{noun} {_text(value)} {unit}".strip()


def _noun(key: str, quantity: str) -> str:
    owner, _, last = key.rpartition(".")
    name = owner.partition(".")[2]
    words = [_WORDS.get(each, each) for each in last.split("_")]
    return " ".join(filter(None, [f"{name}'s" if name else _OWNERS.get(owner), *words, quantity]))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return " and ".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def by_name(key: str, settings: Settings) -> str:
    """A key may reach a type, depot or channel by its number."""
    found = re.fullmatch(r"(drones|depots|channels)\.(\d+)\.(.+)", key)
    names = [each.name for each in getattr(settings, found[1])] if found else []
    if not found or not 1 <= int(found[2]) <= len(names):
        return key
    if found[1] == "channels" and found[2] in names:
        return key
    return f"{found[1]}.{names[int(found[2]) - 1]}.{found[3]}"
