"""Whether anything limits a scenario's flights."""

from data.model.settings import Settings


def is_limited(settings: Settings) -> bool:
    """By drones, batteries, pilots or chargers."""
    fleet = settings.fleet
    limits = (
        fleet.drones,
        fleet.batteries,
        fleet.max_airborne,
        settings.crew.pilots,
        *(each.chargers for each in settings.depots),
    )
    owned = (count for each in settings.drones for count in (each.count, each.batteries))
    return any(each is not None for each in (*limits, *owned))
