"""Gives a finished plan its roster."""

from dataclasses import replace

from data.model.duties import Roster
from data.model.errors import Notice, listed
from data.model.times import readable
from flows.store.plan_tables import stored_placements
from flows.store.result import Result
from flows.store.summarize import with_notices
from planning.people.roster import Staffing

_UNTENDED, _TOO_LONG = "truck-untended", "sortie-outlasts-pilot"


def with_roster(result: Result, earlier: Roster | None = None) -> Result:
    """With a pilot for each sortie and truck. `earlier` is what the plan that it continues hands over."""
    if not result.has_crew_sheet:
        return result
    scenario, flights = result.scenario, result.flights
    staffing = Staffing(scenario, stored_placements(result, scenario.area.projection), earlier)
    roster = staffing.roster(flights.sorties if flights else ())
    if flights:
        pilots = {each.sortie: each.pilot for each in roster.duties}
        sorties = tuple(replace(each, pilot=pilots[each.id]) for each in flights.sorties)
        flights = replace(flights, sorties=sorties)
    warnings = tuple(each for each in result.warnings if each.code not in (_UNTENDED, _TOO_LONG))
    summary = replace(result.figures, people=roster.people, warnings=warnings)
    if staffing.untended:
        spans = (
            f"{truck} from {readable(start)} to {readable(end)}" for start, end, truck in staffing.untended
        )
        message = (
            f"Nobody is free to tend {listed(spans)}, though the plan counts on it. Keep its drone down "
            "then, or raise crew.pilots and plan again."
        )
        summary = with_notices(summary, [Notice(_UNTENDED, message)])
    most_s = 3600 * min(scenario.settings.crew.break_after_h, scenario.settings.crew.shift_h)
    if long := [each.id for each in (flights.sorties if flights else ()) if each.elapsed_s[-1] > most_s]:
        message = (
            f"One pilot cannot fly {listed(long)} within crew.break_after_h and crew.shift_h. Raise them, or "
            "bring more people than the roster has, to take over in the air."
        )
        summary = with_notices(summary, [Notice(_TOO_LONG, message)])
    return replace(result.with_figures(summary), flights=flights, roster=roster)
