"""crew.html: a part for each pilot and truck, which prints on A4 and reads on a phone."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from flows.report import weather, wording, zones
from flows.report.crew import stops, words
from flows.report.crew.changes import EVERYONE, changes
from flows.report.crew.shifts import shifts, stays
from flows.report.crew.spares import spares
from flows.report.page import environment, static_text
from flows.report.recall import recall
from flows.store.result import Result
from planning.flights import Sortie
from planning.flights.failsafe import blocked_ways_home, return_height_m
from planning.flights.fleet.crew import depot_rotas
from planning.missions.failsafes import Failsafes
from planning.missions.vehicle_settings import ceiling_explained, parameter_file_names
from planning.vehicles.drone_type import DroneType

_LEVEL_M, _HEADROOM_M = 2.0, 5.0
_FOR_CREW = (
    "way-home",
    "vehicle-settings",
    "no-separation",
    "fence-incomplete",
    "earlier-timetable",
    "pcis-run-out",
    "truck-untended",
    "sortie-outlasts-pilot",
)


def crew_sheet(result: Result) -> str:
    scenario, flights = result.scenario, result.flights
    sorties, area, timezone = flights.sorties if flights else (), scenario.area, scenario.settings.timezone
    rotas = depot_rotas(flights, scenario) if flights else {}
    used = {name for each in sorties for name in (each.from_depot, each.to_depot)} | set(rotas)
    codes = {*_FOR_CREW, *(result.figures.flights.warnings if result.figures.flights else ())}
    codes.discard("slot-outlasts-battery")  # advice for the planner
    pilots = {words.pilot_title(name): each for name, each in shifts(result).items()}
    trucks = {f"Truck {name}": each for name, each in stays(result).items()}
    blocked = blocked_ways_home(sorties, area, scenario.settings.fleet.timing_s)
    hovers, changed = stops.hovers(result), changes(result)
    points = [stop.point for each in hovers.values() for stop in each]
    elevations_m = area.with_elevation(np.reshape(points, (-1, 3)))[:, 2]
    elevation_m = dict(zip((each.tobytes() for each in points), elevations_m, strict=True))
    points += [stay.stop.point for each in trucks.values() for stay in each]
    positions = stops.position_texts([*area.depot_points, *points], area)
    parts = {title: title.lower().replace(" ", "-") for title in pilots}
    parts |= {title: f"truck-{number}" for number, title in enumerate(trucks, 1)}
    parts |= {"Depots and spares": "depots"} if flights else {}
    parts |= {"All changes": "changes"} if result.figures.continues else {}
    return (
        environment()
        .get_template("crew.html")
        .render(
            result=result,
            settings=scenario.settings,
            geographic=area.projection.geographic,
            styles=static_text(("crew",), "css"),
            script=static_text(("crew",), "js"),
            css_text=_css_text,
            plan_name=_plan_name(result),
            parts=parts,
            clock=partial(words.clock, result=result),
            position=lambda point: positions[point.tobytes()],
            above_launch=lambda stop, sortie: elevation_m[stop.point.tobytes()] - sortie.track[0, 2],
            radio=partial(words.radio, radios=stops.Radios(result), result=result),
            pad=partial(words.pad, area=area),
            wind_limit=words.wind_limit,
            parameter_files=parameter_file_names,
            failsafes=_failsafes(result, blocked),
            blocked=blocked,
            mission_file=lambda each: each.id + (".kmz" if each.type.drone.autopilot == "dji" else ".plan"),
            uneven_landings=any(abs(each.track[-1, 2] - each.track[0, 2]) > _LEVEL_M for each in sorties),
            return_height_m=return_height_m,
            highest_m=partial(_highest_m, sorties),
            needed=words.crew_needed(result),
            everyone=changed.pop(EVERYONE, ()),
            changes=changed,
            recall=recall(result),
            lost=flights.lost if flights else (),
            depots=[
                pair for pair in zip(area.depots, area.depot_points, strict=True) if pair[0].name in used
            ],
            stock=_stock(sorties),
            spares=spares(result),
            sorties=sorties,
            pilots=pilots,
            hovers=hovers,
            rotas=rotas,
            trucks=trucks,
            types=[*(flights.types if flights else ()), *([result.drone_types.tethered] if trucks else ())],
            zones=[(each.name, zones.hours(each, timezone), zones.heights(each)) for each in area.zones],
            wind=f"{weather.weather_used(scenario)} {weather.too_much_wind(result)}",
            notices=[each.message for each in result.warnings if each.code in codes],
        )
    )


def _failsafes(result: Result, blocked: dict[str, tuple[str, ...]]) -> dict[str, list[str]]:
    """Under a heading for each type."""
    scenario, flights = result.scenario, result.flights
    if not (flights and scenario.area.projection.geographic):
        return {}
    return {
        f"Failsafes of type {own.name}" if own.prefix else "Failsafes": [
            *Failsafes.of(own, scenario, flights.sorties, blocked).explained(),
            *ceiling_explained(own, scenario.area),
        ]
        for own in flights.types
    }


def _highest_m(sorties: Sequence[Sortie], own: DroneType) -> float:
    """A limit above the launch point that no route or way home of this type reaches."""
    heights_m = [each.track[:, 2].max() - each.track[0, 2] for each in sorties if each.type.name == own.name]
    return float(max([return_height_m(own.drone), *heights_m])) + _HEADROOM_M


def _stock(sorties: Sequence[Sortie]) -> dict[str, dict[str, list[str]]]:
    """For each depot, the drones and the batteries that first launch from it."""
    stock: dict[str, dict[str, list[str]]] = {}
    for kind in ("drone", "battery"):
        for name, depot in sorted({getattr(each, kind): each.from_depot for each in sorties[::-1]}.items()):
            stock.setdefault(depot, {"drone": [], "battery": []})[kind].append(name)
    return stock


def _plan_name(result: Result) -> str:
    name = f" {result.folder.name.encode(errors='replace').decode()}," if result.folder else ""
    start, end = wording.moment(result.start, year=True), wording.moment(result.end)
    return f"Plan{name} {start} to {end}, {result.scenario.settings.timezone} time"


def _css_text(text: str) -> str:
    """The inside of a CSS string, which no name can end."""
    return "".join(each if each.isalnum() else f"\\{ord(each):06x}" for each in text)
