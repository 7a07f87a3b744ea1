"""Sees to it that all variants are planned the same way, or refuses to compare them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from data.model.errors import InputError, Notice
from flows.jobs.comparing.variants import Variant
from flows.jobs.inputs import as_planned
from planning.placement.own_methods import PlacementTable, SiteMethod, keeps_slots, method_name


@dataclass(frozen=True)
class Footing:
    """What one variant's method demands of them all."""

    apart: bool = False
    """Each has a planner of its own, since what a shared one has found for one method changes the next."""
    whole_slots: bool = False
    """No slot is cut finer to fit a small fleet."""

    @classmethod
    def of(cls, variants: Sequence[Variant]) -> "Footing":
        methods = [each.method for each in variants]
        return cls(not all(isinstance(each, str) for each in methods), keeps_slots(methods))


def planned_alike(variants: Sequence[Variant]) -> tuple[list[Variant], list[Notice]]:
    """With a function by regions among the methods, every variant is by regions."""
    by_regions = [each.method for each in variants if callable(each.method)]
    by_sites = [each.method for each in variants if isinstance(each.method, SiteMethod | PlacementTable)]
    if not by_regions:
        return list(variants), []
    reason = f"your method {method_name(by_regions[0])} gives counts for regions"
    if by_sites:
        raise InputError(
            f"methods: they cannot be planned the same way, because {reason}, and {method_name(by_sites[0])} "
            "places stations by sites. Compare each with a built-in method, in a call of its own."
        )
    for key in variants[0].values:
        if key == "plan.demand" or key.startswith("tethered."):
            raise InputError(
                f"{key} cannot be varied, because {reason}, so every variant is planned by regions. "
                "Vary it with built-in methods, or with one that is marked with by_sites."
            )
    changed = [as_planned(each.scenario, reason) for each in variants]
    return (
        [replace(each, scenario=scenario) for each, (scenario, _) in zip(variants, changed, strict=True)],
        list(dict.fromkeys(each for _, notices in changed for each in notices)),
    )


def unlike_ways(variants: Sequence[Variant]) -> list[Notice]:
    """A warning where the way of planning is itself what the user varies."""
    if len({each.scenario.settings.placing for each in variants}) == 1:
        return []
    message = (
        "Some variants are planned and scored by sites, and others by regions. These count different "
        "users as needing a drone, so no difference is given between them. Do not go by their rank."
    )
    return [Notice("unlike-ways", message)]
