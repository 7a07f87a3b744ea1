"""How far from a depot a drone can usefully hold a station."""

from data.settings.hardware import Drone

# A sortie that could stay for less than this share of its battery would need a relief almost at once.
USEFUL_SHARE = 0.2


def reach_m(drone: Drone, altitude_m: float) -> float:
    """The longest route from a depot after which a drone can still hover usefully and come home."""
    travel_j = drone.battery_wh * 3600 * (1 - (drone.reserve or 0)) * (1 - USEFUL_SHARE)
    vertical_j = altitude_m * (drone.climb_w / drone.climb_mps + drone.descent_w / drone.descent_mps)
    if not drone.cruise_w:
        return float("inf")
    return max(travel_j - vertical_j, 0) / 2 * drone.cruise_mps / drone.cruise_w
