"""What the terminal, the report and Prefect's pages say of users unserved: of whom, why, and the cure."""

from dataclasses import dataclass

from flows.report.wording import counted, figure, percent
from flows.store.result import Result
from flows.store.summary import TypeFigures
from planning.fleet_limits.limits import is_limited

NEEDED = "the users who need a drone"
MEANING = f"A share unserved is over {NEEDED}: those whom the ground network alone leaves out."

_LABELS = {
    "fleet": "Too small a fleet",
    "range": "Too far from a depot",
    "airspace": "No safe airspace",
    "wind": "Too much wind",
    "radio": "Radio limits",
}
_LIMIT_KEYS: dict[str | None, str] = {
    "drones": "fleet.drones",
    "batteries": "fleet.batteries",
    "chargers": "depots.chargers",
}
_PURCHASES = {"drones": "drone", "batteries": "battery", "pilots": "pilot", "chargers": "charger"}
_CURES = {
    "range": "The trip there and back takes too much of a battery. Add a depot nearer to these users, or "
    "raise plan.max_trip_share.",
    "airspace": "No-fly zones keep drones from these users at that time, or no flights were found that keep "
    "the drones apart. Check the zones' outlines, hours and heights (area.no_fly), or get permission to fly "
    "there. Where drones are crowded, add a depot, allow more heights, or lower fleet.separation_m or "
    "fleet.timing_s if that is safe.",
    "wind": "The drones cannot get there or stay there in this wind. Plan for a calmer time, add a depot "
    "nearer to these users, or use a drone that stands more wind.",
    "radio": "Stations cannot reach or carry these users. Check drone.max_transmit_w, drone.max_users, the "
    "allowed heights, radio.max_path_loss_db and radio.backhaul_m.",
}
_CURE_ON_CHANNELS = (
    "These users hear no station well enough, or one more would serve under {least:g} more users than its "
    "interference pushes out (plan.min_station_users). One more carrier, which no mast uses, helps most: add "
    "it to [[channels]]. Or try a narrower antenna (drone.beamwidth_deg, drone.antenna_gain_dbi), "
    "radio.drone_bias_db, drone.max_transmit_w or other heights."
)


@dataclass(frozen=True)
class Cause:
    label: str
    cure: str


def cause_label(cause: object) -> str:
    """Old runs have no cause, and a later version may know more of them."""
    return _LABELS.get(cause, cause) if isinstance(cause, str) else "Not recorded"


def causes(result: Result) -> list[Cause]:
    """Those of the plan's shortfalls, that of the largest first."""
    largest = sorted(result.figures.shortfalls, key=lambda each: -each.users)
    cures = _CURES | {"fleet": _fleet_cure(result)}
    if (settings := result.scenario.settings).channels:
        cures["radio"] = _CURE_ON_CHANNELS.format(least=settings.min_station_users)
    found = dict.fromkeys(each.cause for each in largest)
    return [Cause(_LABELS[each], cures[each]) for each in found if each in cures]


def _fleet_cure(result: Result) -> str:
    most, cures = result.scenario.settings.fleet.max_stations, []
    flights = result.figures.flights
    if result.figures.fleet_limited and flights and any(each.binding_limit for each in flights.types):
        cures += [
            "The plan is cut to fit your fleet.",
            *(_type_cure(each, result) for each in flights.types if each.binding_limit),
        ]
    elif result.figures.fleet_limited and flights and (limit := flights.binding_limit):
        cures.append(
            f"The plan is cut to fit your fleet. It is most short of {limit}: "
            f"raise {_limit_key(limit, result)}."
        )
    elif result.figures.fleet_limited:
        cures.append(
            "The plan is cut to fit your fleet. Add drones or batteries (fleet.drones, fleet.batteries)."
        )
    if not result.scenario.settings.battery_drones:
        cures.append(
            "The tethered drones cannot carry them all. Add trucks, parking places or battery drones."
        )
    if flights and flights.lost and not cures:
        cures.append("A lost drone's station stands empty until its relief can be there.")
    if most is not None and result.figures.cost.peak_stations >= most:
        cures.append(f"fleet.max_stations allows {counted(most, 'station')} at once. Raise it to serve more.")
    return " ".join(cures) or "The method holds too few stations there. Have it hold more, or use best."


def _limit_key(limit: str | None, result: Result) -> str:
    """Two keys limit the drones in the air. Those that are set are named."""
    if limit != "pilots":
        return _LIMIT_KEYS[limit]
    settings = result.scenario.settings
    keys = {"crew.pilots": settings.crew.pilots, "fleet.max_airborne": settings.fleet.max_airborne}
    return " and ".join(key for key, most in keys.items() if most is not None)


def _type_cure(own: TypeFigures, result: Result) -> str:
    limit, fleet = own.binding_limit, result.scenario.settings.fleet
    key = _limit_key(limit, result)
    if limit in ("drones", "batteries"):
        total = f" and {key}" * (getattr(fleet, limit) is not None)
        key = f"drones.{own.type}.{'count' if limit == 'drones' else limit}{total}"
    return f"The type {own.type} is most short of {limit}: raise {key}."


def uncut_fleet(result: Result) -> str:
    """What it would take not to cut the plan to the fleet. Empty where it is not cut."""
    summary = result.figures
    if not (summary.flights and summary.fleet_limited):
        return ""
    only_fleet = all(each.cause in ("fleet", None) for each in summary.shortfalls)
    full = only_fleet and result.scenario.settings.fleet.max_stations is None
    flights = summary.flights
    takes = [
        counted(flights.drones_needed, "drone"),
        counted(flights.batteries_needed, "battery", "batteries"),
    ]
    if advice := flights.advice:
        takes += [counted(advice.chargers, "charger")] * bool(advice.chargers)
        takes += [
            f"{counted(advice.people, 'pilot')}, with up to {counted(advice.airborne, 'drone')} in the air"
        ]
    whole = (
        f"{'Full service' if full else 'The whole plan'} would take {', '.join(takes[:-1])} and {takes[-1]}."
    )
    if advice and advice.types:
        whole += f" That is with more of the type {advice.types['full_service']}."
    return f"{whole} {_best_purchase(advice.gains, advice.types or {})}" if advice and advice.gains else whole


def _best_purchase(gains: dict[str, float], types: dict[str, str]) -> str:
    best = max(gains, key=gains.__getitem__)
    if not gains[best]:
        return "No single drone, battery, charger or pilot more would help much."
    of_type = f" of the type {types[best]}" if best in types else ""
    return (
        f"Of single purchases, one more {_PURCHASES.get(best, best)}{of_type} helps most: by about "
        f"{figure(gains[best], 2)} user-hours."
    )


def share_unserved(share: float) -> str:
    """A sentence without its stop. Drones that interfere can leave out more users than needed one."""
    if share > 1 + 1e-6:
        return f"The drones do more harm than good: {figure(share)} users go unserved for each who needs one"
    return f"{percent(share).capitalize()} of {NEEDED} go unserved"


def share_of_whom(of_needed: float | None, of_all: float) -> str:
    """Of real traffic. Old runs and scores have only the share of all users."""
    share, whom = (of_all, "all users") if of_needed is None else (of_needed, "the users who needed a drone")
    if share > 1 + 1e-6:
        return f"{figure(share)} times as many as {whom}"
    return f"{percent(share) if share else 'none'} of {whom}"


def held_out(result: Result) -> str:
    """How planning on the forecast fared. Empty where that was not measured."""
    if not (hindsight := result.figures.hindsight):
        return ""
    share = share_of_whom(hindsight.unserved_of_needed_share, hindsight.unserved_share)
    return (
        f"On the held-out days, planning on the forecast took {hindsight.rise_per_hour:+.3g} batteries an "
        f"hour against hindsight, and left {share} unserved. {held_out_limits(result)}"
    ).strip()


def held_out_limits(result: Result) -> str:
    """What the held-out figures do and do not cover."""
    hindsight, settings, said = result.figures.hindsight, result.scenario.settings, []
    if not hindsight:
        return ""
    if hindsight.needed_user_hours == 0:
        said.append("No user needed a drone on those days.")
    elif hindsight.needed_user_hours is not None and hindsight.needed_user_hours < hindsight.hours:
        said.append(
            f"That rests on little: only {figure(hindsight.needed_user_hours, 2)} user-hours needed one."
        )
    owned = settings.flights and is_limited(settings)
    if owned and hindsight.unserved_of_needed_share is not None:  # older runs ignored the fleet
        said.append("Those days were planned within your fleet's limits, by its average rates.")
    if unusual := _unlike_held_out(result):
        said.append(f"The held-out figures do not cover this plan's {unusual}.")
    return " ".join(said)


def held_out_unlike(result: Result) -> str:
    """Empty where the held-out days are like the plan's own time."""
    unusual = _unlike_held_out(result)
    return f"The held-out days did not have this plan's {unusual}." if unusual else ""


def _unlike_held_out(result: Result) -> str:
    """One that has lasted since before the held-out days is part of them."""
    settings = result.scenario.settings
    since = result.start if result.holdout is None else result.holdout["timestamp"].min()
    return " and ".join(
        name
        for name, spans in (("events", settings.events), ("outages", settings.outages))
        if any(
            since < each.start < result.end and (each.end is None or each.end > result.start)
            for each in spans
        )
    )
