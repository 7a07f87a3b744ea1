"""What the missions cannot guard against, and so the crew must."""

from data.model.errors import Notice, listed
from data.model.scenario import Scenario
from planning.flights import Flights
from planning.flights.failsafe import blocked_ways_home
from planning.missions.failsafes import Failsafes
from planning.missions.fences import MOST_POINTS, Fences
from planning.missions.vehicle_settings import settings_notices


def crew_notices(flights: Flights, scenario: Scenario) -> list[Notice]:
    notices = []
    if blocked := blocked_ways_home(flights.sorties, scenario.area, scenario.settings.fleet.timing_s):
        message = (
            f"The straight way home may cross a no-fly zone, a hill or a building in "
            f"{_concerned(blocked, flights)} The parameter files and DJI routes therefore make a "
            "failsafe follow the route where they can. A drone that has lost its path flies straight, "
            "so have the pilot ready to take over. The column way_home_crosses of sorties.csv names each "
            "sortie's obstacles."
        )
        notices.append(Notice("way-home", message))
    if not (flights.sorties and scenario.area.projection.geographic):  # there are no missions
        return notices
    if not scenario.settings.fleet.separation_m and flights.drones > 1:
        message = "fleet.separation_m is 0, so two drones may meet. Set it, such as to 10, before flying."
        notices.append(Notice("no-separation", message))
    fences = Fences(scenario)
    if unfenced := {each.id: names for each in flights.sorties if (names := fences.left_out(each))}:
        message = (
            f"A fence holds at most {MOST_POINTS} points and must keep off the track, so a zone nearby is "
            f"left out of it in {_concerned(unfenced, flights)} The autopilot will not stop a drone that "
            "strays there, so show the pilot no-fly.geojson."
        )
        notices.append(Notice("fence-incomplete", message))
    for own in flights.types:
        failsafes = Failsafes.of(own, scenario, flights.sorties, blocked)
        notices += settings_notices(failsafes, scenario.area, flights.sorties)
    return notices


def _concerned(zones: dict[str, tuple[str, ...]], flights: Flights) -> str:
    """The end of a sentence: how many sorties, some of them, and their zones."""
    names = dict.fromkeys(name for each in zones.values() for name in each)
    count = (
        f"{len(zones):,} of {len(flights.sorties):,} sorties" if len(flights.sorties) > 1 else "the sortie"
    )
    return f"{count} ({listed(zones, 3)}): {listed(names)}."
