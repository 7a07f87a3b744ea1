"""Values for the battery's keys that a fleet of tethered drones alone leaves out. No result rests on them."""

from typing import Any

STAND_INS = {
    "battery_wh": 550.0,
    "hover_w": 1000.0,
    "cruise_w": 1000.0,
    "climb_w": 1000.0,
    "descent_w": 1000.0,
    "cruise_mps": 12.0,
    "climb_mps": 4.0,
    "descent_mps": 4.0,
}


def stand_ins(keys: Any) -> dict[str, float]:
    """Those that a scenario's unchecked keys need: none unless it has trucks, and no battery or drones."""
    if not isinstance(keys, dict) or keys.get("tethered") is None:
        return {}
    drone, fleet = keys.get("drone", {}), keys.get("fleet", {})
    if not (isinstance(drone, dict) and isinstance(fleet, dict)):
        return {}
    if "battery_wh" in drone or "preset" in drone or fleet.get("drones") or fleet.get("batteries"):
        return {}
    return {name: value for name, value in STAND_INS.items() if name not in drone}
