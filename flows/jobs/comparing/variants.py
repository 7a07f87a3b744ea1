"""The grid of variants, and which of them can share their work."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from data.model.errors import InputError, suggestion
from data.model.scenario import Scenario
from data.readers.scenario.loading import checked_settings, parse_overrides, scenario_of
from flows.jobs.forecasts import options_of
from flows.jobs.own_methods import listed, read_method
from flows.jobs.plans import with_methods
from forecasting import ForecastOptions
from planning.placement.own_methods import Method, method_name
from planning.radio.own_loss import with_own_loss

Choices = Sequence[Any] | Mapping[str, Any]
"""Methods or forecasters, with or without names."""

_OWNED = re.compile(
    r"fleet\.(drones|batteries|max_airborne|max_stations)|drones\..+\.(count|batteries)|depots\..+\.chargers"
)
_FIXED = {
    r"timezone|traffic(\..*)?": "every variant is scored on the same traffic",
    r"plan\.horizon": "each variant plans whole days",
    r"format|plan\.compare|forecast\.(holdout_days|path)|fleet\.lost|(serve|compute|costs)(\..*)?": (
        "it does not shape a day's plan"
    ),
}


@dataclass(frozen=True, eq=False)
class Variant:
    values: Mapping[str, Any]
    """What tells it apart, as it stands in the table."""
    scenario: Scenario
    method: Method
    options: ForecastOptions

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.values.items()) or "As in the scenario"

    def kin(self, trucks: bool) -> str:
        """The same for those that differ only in their method and what is owned, perhaps `trucks` too."""
        alike = {
            key: value
            for key, value in self.values.items()
            if not (
                _OWNED.fullmatch(key)
                or key in ("method", "plan.method")
                or (trucks and key.startswith("tethered."))
            )
        }
        return json.dumps(alike, default=str)


def parse_vary(texts: Sequence[str]) -> dict[str, list[Any]]:
    """From `KEY=A,B,C`."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, values = (each.strip() for each in text.partition("="))
        if not (key and equals and values):
            raise InputError(f'--vary "{text}" is not KEY=A,B,C. Write it like --vary fleet.drones=2,4,8.')
        vary.setdefault(key, []).extend(
            each.strip() if key == "depots" else parse_overrides([f"{key}={each}"])[key]
            for each in values.split(",")
        )
    return vary


def variants_of(
    scenario: Scenario, vary: Mapping[str, Sequence[Any]], methods: Choices | None, models: Choices | None
) -> list[Variant]:
    for key, values in vary.items():
        if reason := next((reason for keys, reason in _FIXED.items() if re.fullmatch(keys, key)), None):
            raise InputError(f"{key} cannot be varied, because {reason}. Set it once, for all variants.")
        if key.startswith("drone.") and (types := scenario.settings.drones):
            raise InputError(
                f"{key} cannot be varied, because each of [[drones]] has its own. "
                f"Vary one type's, such as drones.{types[0].name}.{key.removeprefix('drone.')}."
            )
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"vary: {key} needs a list of values, such as [2, 4, 8].")
    for key, name, given in (("plan.method", "methods", methods), ("forecast.model", "models", models)):
        if key in vary and given is not None and len(given):
            raise InputError(f"{key} cannot be varied, because {name} takes its place. Give one of the two.")
    found = []
    for values in product(*(_distinct(each) for each in vary.values())):
        own = _changed(scenario, changes := dict(zip(vary, values, strict=True)))
        for (method_label, method), (model_label, model) in product(
            _named(methods, own), _named(models, None)
        ):
            labels = {"method": method_label, "model": model_label}
            chosen = with_methods(own, method, ())
            found.append(
                Variant(
                    changes | {key: each for key, each in labels.items() if each},
                    chosen,
                    chosen.settings.plan.method if method is None else method,
                    options_of(chosen, model),
                )
            )
    return found


def _distinct(values: Sequence[Any]) -> list[Any]:
    plain = [each.item() if hasattr(each, "item") else each for each in values]
    return [each for at, each in enumerate(plain) if each not in plain[:at]]


def _named(choices: Choices | None, methods_of: Scenario | None) -> list[tuple[str, Any]]:
    """Methods are read for a scenario."""

    def read(choice: Any) -> Any:
        return read_method(methods_of, choice) if methods_of else choice

    if choices is None or not len(choices):
        return [("", None)]
    if isinstance(choices, Mapping):
        return [(str(name), read(each)) for name, each in choices.items()]
    given = [read(each) for each in listed(choices)]
    names = [
        each if isinstance(each, str) else method_name(each) if methods_of else type(each).__name__
        for each in given
    ]
    return [
        (f"{name} {names[: at + 1].count(name)}" if names.count(name) > 1 else name, each)
        for at, (name, each) in enumerate(zip(names, given, strict=True))
    ]


def _changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    document = scenario.settings.document()
    keys = {key: value for key, value in changes.items() if key != "depots"}
    if "depots" in changes:
        document = checked_settings(document, scenario.path, keys).document()
        document["depots"], keys = _picked(document["depots"], changes["depots"]), {}
    settings = checked_settings(document, scenario.path, keys)
    if all(_OWNED.fullmatch(key) for key in changes):
        return replace(scenario, settings=settings)
    return with_own_loss(scenario_of(settings, scenario.path), scenario.path_loss)


def _picked(depots: list[dict[str, Any]], names: str | Sequence[str]) -> list[dict[str, Any]]:
    known = {each["name"]: each for each in depots}
    if isinstance(names, str):
        names = [names] if names in known else [each.strip() for each in names.split("+")]
    for name in names:
        if name not in known:
            raise InputError(f'depots: the scenario has none called "{name}". {suggestion(name, known)}')
    return [known[name] for name in dict.fromkeys(names)]
