"""crew.html: one page that prints on A4 and reads on a phone."""

from functools import partial

from flows.report import weather, zones
from flows.report.crew import stops, words
from flows.report.page import environment
from flows.report.recall import recall
from flows.store.result import Result
from flows.store.roster import roster_of
from planning.flights import Sortie
from planning.flights.fleet.crew import depot_rotas

_FOR_CREW = ("way-home", "no-separation", "fence-incomplete", "earlier-timetable", "pcis-run-out")


def crew_sheet(result: Result) -> str:
    scenario, flights = result.scenario, result.flights
    sorties = flights.sorties if flights else ()
    lists: dict[str, list[Sortie]] = {}
    if scenario.settings.fleet.max_airborne is None:
        for each in sorties:
            lists.setdefault(f"Drone {each.drone}", []).append(each)
    else:
        named = {each.id: each for each in sorties}
        lists = {
            f"Pilot {pilot[1:]}": flown
            for pilot, duties in roster_of(result).by_pilot.items()
            if (flown := [named[each.sortie] for each in duties if each.sortie])
        }
    stock: dict[str, dict[str, list[str]]] = {}
    for kind in ("drone", "battery"):
        for name, depot in sorted({getattr(each, kind): each.from_depot for each in sorties[::-1]}.items()):
            stock.setdefault(depot, {"drone": [], "battery": []})[kind].append(name)
    rotas = depot_rotas(flights, scenario) if flights else {}
    used = {name for each in sorties for name in (each.from_depot, each.to_depot)} | set(rotas)
    area, timezone = scenario.area, scenario.settings.timezone
    codes = {*_FOR_CREW, *(result.figures.flights.warnings if result.figures.flights else ())}
    codes.discard("slot-outlasts-battery")  # advice for the planner
    hovers, trucks = stops.hovers(result), stops.trucks(result)
    points = [stop.point for each in (*hovers.values(), *trucks.values()) for stop in each]
    positions = stops.position_texts([*area.depot_points, *points], area)
    template = environment().get_template("crew.html")
    return template.render(
        result=result,
        settings=scenario.settings,
        geographic=area.projection.geographic,
        clock=partial(words.clock, result=result),
        position=lambda point: positions[point.tobytes()],
        radio=partial(words.radio, radios=stops.Radios(result), result=result),
        needed=words.crew_needed(result),
        changes=words.changes(result),
        recall=recall(result),
        lost=flights.lost if flights else (),
        depots=[pair for pair in zip(area.depots, area.depot_points, strict=True) if pair[0].name in used],
        stock=stock,
        sorties=sorties,
        lists=lists,
        hovers=hovers,
        rotas=rotas,
        trucks=trucks,
        zones=[(each.name, zones.hours(each, timezone), zones.heights(each)) for each in area.zones],
        wind=f"{weather.weather_used(scenario)} {weather.too_much_wind(result)}",
        notices=[each.message for each in result.warnings if each.code in codes],
    )
