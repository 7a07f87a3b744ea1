"""Classes of drone for `drone.preset`. docs/crew.md has the sources, and says which figures are estimates."""


def _preset(battery_wh: float, hover_w: float, cruise_mps: float) -> dict[str, float]:
    return {
        "battery_wh": battery_wh,
        "hover_w": hover_w,
        "cruise_w": hover_w,
        "climb_w": round(1.25 * hover_w),
        "descent_w": round(0.9 * hover_w),
        "cruise_mps": cruise_mps,
        "climb_mps": 5,
        "descent_mps": 3,
        "max_wind_mps": 12,
        "reserve": 0.2,
        "turnaround_min": 5,
        "charge_min": 60,
    }


PRESETS = {
    "quad-9kg": _preset(526.4, 1000, 12),
    "quad-14kg": _preset(977, 1880, 12),
    "lifter-95kg": _preset(3968.8, 13_250, 15),
}
