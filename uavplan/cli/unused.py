"""Options that were given, but that the command does not use."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from data.model.errors import Notice

if TYPE_CHECKING:
    from data.model.scenario import Scenario

OTHERS_KEYS = {
    "run": ("serve.", "costs."),
    "plan": ("serve.", "costs.", "forecast.", "plan.flights"),
    "compare": ("serve.", "plan.compare", "forecast.holdout_days"),
    "serve": ("costs.",),
}
"""How the keys begin that only other commands read. A file may hold them, as all commands share it."""


def unused(names: Iterable[str], why: str) -> tuple[Notice, ...]:
    listed = ", ".join(names)
    return (Notice("unused-options", f"Not used {why}: {listed}."),) if listed else ()


def unused_overrides(command: str, overrides: list[str] | None) -> tuple[Notice, ...]:
    from data.readers.scenario.loading import parse_overrides

    keys = [key for key in parse_overrides(overrides) if key.startswith(OTHERS_KEYS[command])]
    return unused((f"--set {key}" for key in keys), f"by uavplan {command}")


def load_for(command: str, path: str, overrides: list[str] | None, flags: dict[str, str]) -> "Scenario":
    """With a notice of each override that has no effect. `flags` names the flag that outranks a key."""
    from data.readers.scenario.loading import load_scenario, parse_overrides

    scenario, notices = load_scenario(path, overrides), unused_overrides(command, overrides)
    for key in sorted(flags.keys() & parse_overrides(overrides)):
        notices += unused([f"--set {key}"], f"beside {flags[key]}")
    return replace(scenario, notices=(*scenario.notices, *notices))
