"""Reads a scenario file, applies overrides, and turns what is wrong with it into one plain message."""

import re
import reprlib
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from data.examples import EXAMPLES
from data.model.errors import InputError, Notice, placed, suggestion
from data.model.scenario import Scenario
from data.model.settings import SCENARIO_FORMAT, Settings
from data.model.settings.base import SettingsTable
from data.model.settings.stand_ins import STAND_INS
from data.model.times import check_timezone
from data.model.weather import Conditions, Weather
from data.readers.maps.loading import load_area
from data.readers.scenario.guesses import guesses_left
from data.readers.scenario.unused_keys import unused_key_notices
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.traffic import read_traffic, traffic_files
from data.readers.weather.loading import read_weather

FILE_NAME = "scenario.toml"
_ODD_SPACE = re.compile(r"""(#.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\xa0\u2000-\u200b\u202f\u3000\ufeff]""")
"""One that was pasted from a page, unless it is in a comment or in text."""
_ENCODING_COMMENT = re.compile(rb"\s*#\s*(?:en)?coding\s*[:=]\s*([\w-]+)")
"""A comment and not a key, as keys can be read only once the encoding is known."""

Overrides = Mapping[str, Any] | Iterable[str]


def load_scenario(path: str | Path, overrides: Overrides | None = None) -> Scenario:
    """Read and check a scenario and its map.

    `path` is a TOML file, a folder that holds `scenario.toml`, or the name of a built-in example.
    `overrides` maps dotted keys to values, as in `{"drone.cruise_w": 50}`, or lists `KEY=VALUE`
    texts. None as a value removes the key.
    """
    file = find_scenario(path)
    changes = parse_overrides(overrides)
    scenario = scenario_of(read_settings(file, changes), file)
    text, notices = _text(file)
    return replace(scenario, notices=(*notices, *scenario.notices, *guesses_left(text, file, changes)))


def load_stored_scenario(file: Path) -> Scenario:
    """A run's own copy."""
    return scenario_of(checked_settings(_parse(file), file, stored=True), file)


def scenario_of(settings: Settings, file: Path) -> Scenario:
    """With the map that the keys name."""
    _check_weather_apart(settings, file)
    area, notices = load_area(settings, file, partial(_traffic_names, settings, file))
    notices += _no_battery_notice(settings, file) + unused_key_notices(settings, file)
    keys = settings.weather
    constant = Conditions(keys.wind_mps or 0.0, keys.wind_from_deg, temperature_c=keys.temperature_c)
    return Scenario(settings, area, file, notices, Weather((constant,)), read_weather)


def find_scenario(path: str | Path) -> Path:
    """The file that a command's SCENARIO stands for."""
    given = Path(path).expanduser()
    for file in (given, given / FILE_NAME):
        if file.is_file():
            return file.absolute()
    if str(path) in EXAMPLES:
        return EXAMPLES[str(path)] / FILE_NAME
    cause = f"this folder has no {FILE_NAME}" if given.is_dir() else "there is no such file or folder"
    raise InputError(
        f"{path}: {cause}. Name a scenario file or an example ({', '.join(EXAMPLES)}), "
        "or make a scenario with: uavplan init DIR"
    )


def read_settings(file: Path, overrides: Overrides | None = None) -> Settings:
    """The file's keys, with the overrides applied, checked."""
    return checked_settings(_parse(file), file, overrides)


def checked_settings(
    document: dict[str, Any], file: Path, overrides: Overrides | None = None, *, stored: bool = False
) -> Settings:
    """The same for keys that have been read already. `file` is the place that errors name."""
    changes = parse_overrides(overrides)
    numbered = [_assign(document, dotted, value) for dotted, value in changes.items()]
    version = document.get("format")
    if isinstance(version, int) and version > SCENARIO_FORMAT:
        raise InputError(f"{file}: format {version} comes from a newer uavplan. Upgrade uavplan to open it.")
    with placed(f"{file}, timezone"):
        timezone = check_timezone(str(document.get("timezone", "UTC")))
    try:
        return Settings.model_validate(
            document,
            context={
                "timezone": timezone,
                "stored": stored,
                "changed": {each.rpartition(".")[2] for each in changes},
            },
        )
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, and the misspelling is the cause.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        dotted = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
        overridden = any(f"{each}.".startswith(f"{dotted}.") for each in numbered)
        place = ", ".join(filter(None, [str(file), dotted])) + (" (as overridden)" if overridden else "")
        raise InputError(f"{place}: {_explain(fault)}") from None


def parse_overrides(overrides: Overrides | None) -> dict[str, Any]:
    """As a mapping. In `KEY=VALUE`, a value that is not TOML is text, and no value removes the key."""
    if isinstance(overrides, Mapping):
        return {name: str(value) if isinstance(value, Path) else value for name, value in overrides.items()}
    changes: dict[str, Any] = {}
    for text in [overrides] if isinstance(overrides, str) else overrides or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f'--set "{text}" is not KEY=VALUE. Write it like --set drone.cruise_w=50.')
        try:
            changes[name] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            bare_list = re.fullmatch(r"\[([^={}]*)\]", value)  # the shell has eaten the quotes
            changes[name] = [each.strip() for each in bare_list[1].split(",")] if bare_list else value or None
    return changes


def known_keys(table: type[SettingsTable] = Settings, prefix: str = "") -> dict[str, str]:
    """Every dotted key, with its meaning."""
    keys: dict[str, str] = {}
    for name, field in table.model_fields.items():
        inner: list[Any] = [
            each for each in (field.annotation, *get_args(field.annotation)) if _is_table(each)
        ]
        keys |= known_keys(inner[0], f"{name}.") if inner else {prefix + name: field.description or ""}
    return keys


def _no_battery_notice(settings: Settings, file: Path) -> tuple[Notice, ...]:
    if settings.battery_drones or not STAND_INS.keys() & settings.document().get("drone", {}).keys():
        return ()
    message = (
        f"{file}: drone.battery_wh is missing, so only tethered drones are planned, and the powers and "
        "speeds are not used. Add it if there are battery drones too."
    )
    return (Notice("tethered-alone", message),)


def _check_weather_apart(settings: Settings, file: Path) -> None:
    if not (settings.weather.path and settings.traffic.path):
        return
    weather, traffic = (
        (file.parent / Path(each).expanduser()).resolve()
        for each in (settings.weather.path, settings.traffic.path)
    )
    if traffic.is_dir() and traffic in weather.parents and weather in traffic_files(traffic):
        raise InputError(
            f"{file}, weather.path: {weather.name} is in the traffic's folder, where it would be read as "
            "traffic. Move it out of that folder."
        )


def _traffic_names(settings: Settings, file: Path) -> list[str]:
    if settings.traffic.path is None:
        return []
    path, options = file.parent / Path(settings.traffic.path).expanduser(), settings.traffic.reading_options
    try:
        return list(read_traffic(path, settings.timezone, skip_unreadable=True, **options).table)
    except InputError:  # told when the traffic itself is needed
        return []


def _is_table(annotation: Any) -> Any:
    return isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, SettingsTable)


def _text(file: Path) -> tuple[str, tuple[Notice, ...]]:
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: it cannot be read ({error.strerror}). Check its permissions.") from None
    declared = _ENCODING_COMMENT.match(raw)
    encoding = Encoding(declared[1].decode() if declared else None, "a first line like # encoding: cp1250")
    text, notices = as_utf8(raw, str(file), encoding)
    return text.decode(), notices


def _parse(file: Path) -> dict[str, Any]:
    text, _ = _text(file)
    try:
        return tomllib.loads(_ODD_SPACE.sub(lambda found: found[1] or " ", re.sub(r"\r\n?", "\n", text)))
    except (RecursionError, OverflowError, MemoryError):
        raise InputError(
            f"{file}: its brackets are nested too deeply. Write each line as key = value."
        ) from None
    except ValueError as error:
        if re.match("Cannot (declare|overwrite)", str(error)):
            raise InputError(
                f"{file}: a table or key stands twice: {error}. Keep each [table] once, with each of its "
                "keys under it once."
            ) from None
        raise InputError(
            f"{file}: this is not a TOML file: {error}. Write each line as key = value, with text and "
            'times in "straight quotes", a point in decimals, and / in paths.'
        ) from None


def _assign(document: dict[str, Any], dotted: str, value: Any) -> str:
    """Set `drone.hover_w`, `channels.B7.drones` for a table by its name, or `depots.2.lon` for the second.

    Returns the key with a number in place of a name, as errors give it.
    """
    *parents, last = dotted.split(".")
    table: Any = document
    for at, part in enumerate(parents):
        if isinstance(table, list):
            number = _number_of(table, ".".join(parents[at:]), dotted)  # a name may hold a dot
            table, parents = number and table[number - 1], [*parents[:at], str(number)]
            break
        table = table.setdefault(part, {}) if isinstance(table, dict) else None
    if not isinstance(table, dict):
        raise InputError(
            f'"{dotted}" cannot be overridden: there is no such table. Write a key like drone.hover_w, '
            "or like depots.1.lon for the first of several."
        )
    if value is None and (last in table or dotted in known_keys()):
        table.pop(last, None)
    else:
        table[last] = value
    return ".".join([*parents, last])


def _number_of(tables: list[Any], which: str, dotted: str) -> int | None:
    """A number is a place in the list, but for a channel of that name: bands are often called 3 or 7."""
    named = {
        str(each["name"]): at
        for at, each in enumerate(tables, 1)
        if isinstance(each, dict) and "name" in each
    }
    counts = which.isdecimal() and 1 <= int(which) <= len(tables)
    if which in named and (not counts or dotted.startswith("channels.")):
        return named[which]
    if counts:
        return int(which)
    if named:
        raise InputError(
            f'"{dotted}" cannot be overridden: there is no such table. {suggestion(which, named)}'
        )
    return None


def _explain(fault: ErrorDetails) -> str:
    dotted = ".".join(part for part in fault["loc"] if isinstance(part, str))
    context, shown = fault.get("ctx", {}), reprlib.repr(fault["input"])
    match fault["type"]:
        case "extra_forbidden":
            return f"this key is unknown. {_nearest_key(dotted)}"
        case "missing":
            meaning = known_keys().get(dotted)
            if dotted.startswith("drone."):
                meaning = f"{meaning} Or start from a drone.preset, such as quad-9kg."
            return f"this is missing. Add it: {meaning}" if meaning else "this table is missing. Add it."
        case "value_error":
            return str(context["error"])
        case "literal_error":
            choices = re.findall(r"[\w-]+", context["expected"].replace(" or ", " "))
            return f'"{fault["input"]}" is not allowed. {suggestion(str(fault["input"]), choices)}'
        case "tuple_type" if isinstance(fault["input"], dict):
            return f"there may be several of these. Start each with [[{dotted}]], in double brackets."
        case "model_type":
            return f"{shown} is not a table. Write [{dotted}], and its keys on the lines below."
        case "too_short" | "string_too_short":
            return "this is empty. Fill it in."
    wanted = fault["msg"].removeprefix("Input should be ").split(",")[0].replace("boolean", "true or false")
    return f"{shown} is not allowed. It must be {wanted}."


def _nearest_key(dotted: str) -> str:
    keys = list(known_keys())
    table, _, name = dotted.rpartition(".")
    elsewhere = [each for each in keys if each.rpartition(".")[2] == name]
    if f"drone.{name}" in elsewhere:  # a type repeats the keys of [drone]
        elsewhere.remove(f"drones.{name}")
    siblings = [each.removeprefix(f"{table}.") for each in keys if each.startswith(f"{table}.")]
    if not table:
        siblings = list(Settings.model_fields)
    if len(elsewhere) == 1:
        return f'Did you mean "{elsewhere[0]}"?'
    nearest = get_close_matches(name.lower(), siblings, n=1, cutoff=0.5)
    if nearest:
        return f'Did you mean "{".".join(filter(None, [table, nearest[0]]))}"?'
    return f"The keys here are {', '.join(siblings)}."
