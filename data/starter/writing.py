"""Writes a scenario and its data into a folder."""

from pathlib import Path
from typing import Any, get_args

from data.examples import EXAMPLES
from data.model.errors import InputError, Notice, listed, suggestion
from data.model.settings.sources import READING_KEYS, Unit
from data.readers.scenario.guesses import GUESSES_LEFT
from data.readers.scenario.loading import FILE_NAME, load_scenario
from data.readers.traffic import read_traffic
from data.readers.users import region_users
from data.starter.folder import adding_files

_AREA_KEYS = ("name_field", "layer", "crs", "site_column")


def write_example(folder: str | Path, name: str) -> Path:
    """Copy a built-in example, and return its scenario file."""
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". {suggestion(name, EXAMPLES)}')
    files = sorted(each for each in EXAMPLES[name].iterdir() if each.is_file())
    with adding_files(Path(folder).expanduser()) as target:
        target.check_free(FILE_NAME, *(each.name for each in files))
        for each in files:
            target.write(each.name, each.read_bytes())
    return target.path / FILE_NAME


def write_starter(
    folder: str | Path,
    *,
    traffic: str | Path,
    unit: str | None,
    sites: str | Path | None = None,
    regions: str | Path | None = None,
    timezone: str | None = None,
    **options: Any,
) -> tuple[Path, tuple[Notice, ...]]:
    """Write a scenario that runs on the user's own files. Return it, and what was guessed or assumed.

    `options` are the column settings of `read_traffic`, `scale`, and the keys `name_field`, `layer`,
    `crs` and `site_column` of `[area]`. `encoding` holds for all the files.
    """
    # Drawing regions takes SciPy, which copying an example should not wait for.
    from data.starter.starter_map import draft_map
    from data.starter.text import scenario_text

    given = {key: value for key, value in options.items() if value is not None}
    if unknown := set(given) - {*READING_KEYS, *_AREA_KEYS, "scale"}:
        raise TypeError(f"write_starter() has no option {listed(sorted(unknown))}")
    area_keys = {key: given.pop(key) for key in _AREA_KEYS if key in given}
    if "encoding" in given and (sites or regions):
        area_keys["encoding"] = given["encoding"]
    unit = _checked_unit(unit)
    site_file, region_file = (Path(each).expanduser() if each else None for each in (sites, regions))
    with adding_files(Path(folder).expanduser()) as target:
        target.check_free(FILE_NAME)
        source = Path(traffic).expanduser()
        if source.resolve() == target.path.resolve():
            raise InputError(
                f"{source}: the traffic's folder can hold only traffic. Name another for the scenario."
            )
        reading = {key: given[key] for key in READING_KEYS if key in given}
        counts = read_traffic(source, timezone or "UTC", **reading)
        names = list(counts.table)
        draft = draft_map(target, names, site_file, region_file, area_keys)
        keys = {"path": target.copy_in(source), "unit": unit, **given}
        site = next(name for name in names if name not in draft.unplaced)
        file = target.write(FILE_NAME, scenario_text(timezone, keys, draft, counts.end, site).encode())
        scenario = load_scenario(file)
        users = region_users(scenario, counts, place=str(source))
    guesses = [Notice("guess", f"area.{key}: {text}.") for key, text in draft.guesses.items()]
    if draft.gives_all_capacities:
        rest = "the radio and the drone"
    elif draft.sites_with_capacity:
        rest = f"the radio, the drone and the capacity of {draft.sites_without_capacity} site(s)"
    else:
        rest = "the radio, the drone and the ground's capacity"
    guesses.append(Notice("guess", f"{len(draft.depots)} depot(s), {rest} are guesses."))
    if draft.channels:
        text = (
            f"the site list has {len(draft.channels)} carrier(s), which {FILE_NAME} holds as comments. "
            "To plan on them, take the # off each [[channels]] table, and set drones = true on those that "
            "drones may use."
        )
        guesses.append(Notice("channels-found", text))
    if draft.channels_fault:
        guesses.append(Notice("channels-unread", f"no channels are written. {draft.channels_fault}"))
    if timezone is None:
        guesses.append(Notice("guess", "timezone: times were taken to be UTC."))
    of_map = [each for each in scenario.notices if each.code != GUESSES_LEFT]
    return file, (*users.notices, *of_map, *guesses)


def _checked_unit(unit: str | None) -> str:
    folded = (unit or "").strip().lower()
    if folded not in get_args(Unit):
        cause = f'"{unit}" is not a unit' if unit else "the traffic's unit is never guessed"
        raise InputError(
            f"--unit: {cause}. Give users; a rate (kbps, mbps, gbps); or bytes a slot (kb, mb, gb)."
        )
    return folded
