"""What the same demand would take if drones had a carrier of their own."""

from dataclasses import replace

from data.model.errors import Notice
from data.model.scenario import Scenario
from planning.mixed_fleet import planner_for
from planning.placement.solver import Restriction
from planning.plan import Plan
from planning.radio.channels.masts import Masts


def with_channel_advice(scenario: Scenario, plan: Plan) -> Plan:
    """Where drones have only the masts' channels, or none: what a spare one would save, and why none
    flies."""
    settings, masts = scenario.settings, Masts(scenario) if scenario.settings.channels else None
    if masts is None or not plan.needed_users:
        return plan
    allowed = [at for at, each in enumerate(settings.channels) if each.drones]
    has_spare = not set(allowed) <= set(masts.channel[masts.sends].tolist())
    if not plan.placements and not plan.tethered and {each.cause for each in plan.shortfalls} <= {"radio"}:
        plan = replace(
            plan, notices=(*plan.notices, _why_none(bool(allowed), has_spare, settings.min_station_users))
        )
    if has_spare:
        return plan
    # It is as wide and as high as the best of the others, and numbered after them, so that the sites
    # keep theirs.
    like = max(
        [settings.channels[at] for at in allowed] or settings.channels, key=lambda each: each.bandwidth_mhz
    )
    channels = [each.model_copy(update={"drones": False}) for each in settings.channels]
    channels.append(like.model_copy(update={"name": "", "drones": True}))
    planner = planner_for(
        replace(scenario, settings=settings.model_copy(update={"channels": tuple(channels)}))
    )
    problem = planner.problem(plan.demand, restriction=Restriction(quick=True))
    spare, own = planner.plan(problem, "best").costs["best"], plan.costs[plan.method]
    saves = spare.unserved_share < own.unserved_share or 0 < spare.station_hours < own.station_hours
    return replace(plan, spare_carrier=spare if saves else None)


def _why_none(may_fly: bool, has_spare: bool, least_users: float) -> Notice:
    if not may_fly:
        return Notice(
            "no-drone-channel",
            "No drone flies, because no channel has drones = true. Mark one that they may use.",
        )
    cause = "" if has_spare else " than it displaces on the masts' own carrier"
    cure = "" if has_spare else "Give drones a spare carrier, or more power. "
    return Notice(
        "drones-cannot-help",
        f"No drone flies, because none would serve {least_users:g} more users{cause}. {cure}"
        "plan.min_station_users sets that number.",
    )
