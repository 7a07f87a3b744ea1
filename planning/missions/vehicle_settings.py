"""The vehicle settings that a plan relies on, as parameter files for ArduCopter 4.5 to 4.7 and PX4.

tests/planning/missions/published_parameters.json has each one's published name, unit and range.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from data.model.area import Area
from data.model.errors import Notice
from data.model.settings.hardware import Drone
from planning.flights.failsafe import return_height_m
from planning.flights.sorties import Sortie
from planning.missions.failsafes import RETURN_SHARES, Failsafes, firmwares_of
from planning.vehicles.drone_type import DroneType

# Mission Planner reads only the two columns of a .param, and QGroundControl long read only the five of a
# .params.
_FILES = {"ardupilot": ("ardupilot.param", "ardupilot.params"), "px4": ("px4.params",)}
_TITLES = {"ardupilot": "ArduCopter", "px4": "PX4"}
_HEADINGS = {
    "ardupilot": "ArduCopter 4.5 to 4.7. Some settings are here under two names; a version knows only one.",
    "px4": "a PX4 multicopter.",
}

_LEVEL_MPS2, _VERTICAL_MPS2 = 2.5, 1.0
_WAYPOINT_RADIUS_M = 2.0
_SLOW_BELOW_M, _SLOW_MPS = 10.0, 0.5
# More than ArduPilot's FENCE_MARGIN of 2 m and a barometer's drift, so the highest station breaches nothing.
_HEADROOM_M = 5.0
_CM = 100
_CEILING_FENCE, _POLYGON_FENCE, _HIGHEST_FENCE_M, _ABOVE_HOME = 1, 4, 1000.0, 1
_KEEP_LANDING, _KEEP_PILOTING = 8, 16
_PX4_SLOWEST_MPS, _PX4_LEAST_VERTICAL_MPS2 = 0.6, 2.0
_PX4_HOLD, _PX4_RETURN, _PX4_RETURN_THEN_LAND, _PX4_STRAIGHT, _PX4_BY_ROUTE = 2, 2, 3, 0, 2
_PX4_WARNING_LEAD, _PX4_LEAST_WARNING = 0.05, 0.12
_MAV_INT32, _MAV_REAL32 = 6, 9


@dataclass(frozen=True)
class _Setting:
    """A value in SI units, or an `int` for a choice or a count."""

    name: str
    wanted: float
    key: str = ""
    """The key of `[drone]` that it follows, if any. Only then can it be out of range."""
    least: float = 0
    most: float = float("inf")
    in_cm: bool = False

    @property
    def allowed(self) -> float:
        return min(max(self.wanted, self.least), self.most)

    @property
    def text(self) -> str:
        return str(round(self.allowed * _CM)) if self.in_cm else f"{self.allowed:.7g}"


def parameter_file_names(drone_type: DroneType) -> list[str]:
    """Each of `[[drones]]` has its own."""
    return [drone_type.prefix + name for each in firmwares_of(drone_type) for name in _FILES[each]]


def parameter_files(failsafes: Failsafes, area: Area, sorties: Sequence[Sortie]) -> dict[str, str]:
    """Each file's name and text. A value that an autopilot does not take becomes the nearest that it does."""
    files = {}
    for firmware, settings in _settings(failsafes, area, sorties).items():
        for name in _FILES[firmware]:
            rows = _five_columns(settings) if name.endswith(".params") else _two_columns(settings)
            lines = [f"# What this plan relies on, for {_HEADINGS[firmware]}", *rows]
            files[failsafes.type.prefix + name] = "\n".join(lines) + "\n"
    return files


def settings_notices(failsafes: Failsafes, area: Area, sorties: Sequence[Sortie]) -> list[Notice]:
    """One for each autopilot that cannot be set to this type, and one for battery levels that are lacking."""
    own, messages = failsafes.type, []
    for firmware, settings in _settings(failsafes, area, sorties).items():
        # A setting with two names is one fault.
        beyond = [each for each in settings if each.allowed != each.wanted and not each.in_cm]
        if faults := [_fault(each, own.table) for each in beyond]:
            title = _TITLES[firmware]
            messages.append(
                f"{title} cannot be set to fly as planned: {'; '.join(faults)}. "
                f"{own.prefix}{_FILES[firmware][0]} has the nearest values that it takes. If your drones run "
                f"{title}, bring these keys within range and plan again."
            )
    if own.drone.autopilot and firmwares_of(own) and (own.drone.reserve or 0) != failsafes.return_share:
        messages.append(
            f"The battery failsafe is set to {failsafes.return_share:g} of a battery, and not to "
            f"{own.table}.reserve. Give a reserve of {RETURN_SHARES[0]:g} to {RETURN_SHARES[1]:g}."
        )
    if own.drone.autopilot == "ardupilot" and own.drone.battery_mah is None:
        messages.append(
            f"ArduPilot counts its battery in mAh, so its failsafe does not know the reserve. Give "
            f"{own.table}.battery_mah, or on each drone {failsafes.levels_to_set}."
        )
    if own.drone.dji_model and own.drone.autopilot != "dji":
        messages.append(
            f'{own.table}.dji_model is not used. For DJI routes, set autopilot = "dji" beside it.'
        )
    return [Notice("vehicle-settings", each) for each in messages]


def ceiling_explained(drone_type: DroneType, area: Area) -> list[str]:
    """Where the autopilot does not keep a drone under its ceiling, and so the pilot must."""
    drone, lines = drone_type.drone, []
    if (fence_m := _ceiling_m(drone, area)) and firmwares_of(drone_type):
        lines.append(f"The fence's ceiling is {fence_m:g} m above the launch point.")
    if fence_m and area.terrain:
        lines.append(
            f"Heights count from the launch point, and a returning drone flies level. Over lower ground, "
            f"nothing keeps it under your limit of {drone.max_altitude_m:g} m, so watch its height there."
        )
    return lines


def _two_columns(settings: list[_Setting]) -> Iterator[str]:
    return (f"{each.name},{each.text}" for each in settings)


def _five_columns(settings: list[_Setting]) -> Iterator[str]:
    yield "# The vehicle's system ID is taken to be 1."
    yield "# Vehicle-Id Component-Id Name Value Type"
    for each in settings:
        kind = _MAV_INT32 if isinstance(each.wanted, int) else _MAV_REAL32
        yield f"1\t1\t{each.name}\t{each.text}\t{kind}"


def _settings(failsafes: Failsafes, area: Area, sorties: Sequence[Sortie]) -> dict[str, list[_Setting]]:
    own = failsafes.type
    ceiling_m = _ceiling_m(own.drone, area)
    tracks = [each.track for each in sorties if each.type.name == own.name]
    highest_m = max((float(each[:, 2].max() - each[0, 2]) for each in tracks), default=0)
    # ArduPilot will not arm with a fence that has nothing in it, and a mission may have no polygon.
    some_ceiling_m = ceiling_m or max(_HIGHEST_FENCE_M, highest_m + _HEADROOM_M)
    settings = {
        "ardupilot": [*_ardupilot(own.drone, some_ceiling_m), *_ardupilot_failsafes(failsafes)],
        "px4": [*_px4(own.drone, ceiling_m), *_px4_failsafes(failsafes)],
    }
    return {each: settings[each] for each in firmwares_of(own)}


def _ceiling_m(drone: Drone, area: Area) -> float | None:
    """An autopilot counts its ceiling from the launch point, so it is raised by the highest ground."""
    if drone.max_altitude_m is None:
        return None
    rise_m = area.terrain.heights_m.max() - area.ground_m(area.depot_points).min() if area.terrain else 0
    return drone.max_altitude_m + round(float(rise_m)) + _HEADROOM_M


def _fault(setting: _Setting, table: str) -> str:
    unit = "m/s" if setting.key.endswith("_mps") else "m"
    fence = " over the depot, with any hills and headroom" * (setting.name.startswith(("FENCE", "GF")))
    return (
        f"{table}.{setting.key} asks for {setting.wanted:g} {unit}{fence}, and {setting.name} takes "
        f"{setting.least:g} to {setting.most:g} {unit}"
    )


def _ardupilot(drone: Drone, ceiling_m: float) -> Iterator[_Setting]:
    # 4.7 renamed these and moved them to metres. It reused no name, so one file serves every version.
    # The ranges are those that all three take.
    for before_4_7, setting in {
        "WPNAV_SPEED": _Setting("WP_SPD", drone.cruise_mps, "cruise_mps", 0.2, 20),
        "WPNAV_SPEED_UP": _Setting("WP_SPD_UP", drone.climb_mps, "climb_mps", 0.1, 10),
        "WPNAV_SPEED_DN": _Setting("WP_SPD_DN", drone.descent_mps, "descent_mps", 0.1, 5),
        "WPNAV_ACCEL": _Setting("WP_ACC", _LEVEL_MPS2),
        "WPNAV_ACCEL_Z": _Setting("WP_ACC_Z", _VERTICAL_MPS2),
        "WPNAV_RADIUS": _Setting("WP_RADIUS_M", _WAYPOINT_RADIUS_M),
        "LAND_SPEED_HIGH": _Setting("LAND_SPD_HIGH_MS", 0.0),  # as any descent
        "LAND_ALT_LOW": _Setting("LAND_ALT_LOW_M", _SLOW_BELOW_M),
        "LAND_SPEED": _Setting("LAND_SPD_MS", _SLOW_MPS),
        "RTL_ALT": _Setting("RTL_ALT_M", float(return_height_m(drone)), _return_key(drone), 2, 3000),
        "RTL_SPEED": _Setting("RTL_SPEED_MS", 0.0),  # as any leg
    }.items():
        yield replace(setting, name=before_4_7, in_cm=True)
        yield setting
    yield _Setting("RTL_CONE_SLOPE", 0.0)  # no lower way home from near the depot
    yield _Setting("FENCE_ENABLE", 1)
    yield _Setting("FENCE_TYPE", _POLYGON_FENCE | _CEILING_FENCE)
    yield _Setting("FENCE_ALT_MAX", ceiling_m, "max_altitude_m", 10, _HIGHEST_FENCE_M)
    yield _Setting("FENCE_ALT_MAX_TP", _ABOVE_HOME)  # new in 4.7


def _ardupilot_failsafes(failsafes: Failsafes) -> Iterator[_Setting]:
    # Each has its own numbers for "RTL" and for "SmartRTL or RTL".
    for name, straight, by_route in (
        ("BATT_FS_LOW_ACT", 2, 3),
        ("FS_THR_ENABLE", 1, 4),
        ("FS_GCS_ENABLE", 1, 3),
        ("FENCE_ACTION", 1, 3),
    ):
        yield _Setting(name, by_route if failsafes.by_route else straight)
    yield _Setting("BATT_FS_CRT_ACT", 1)  # land
    yield _Setting("FS_OPTIONS", _KEEP_LANDING | _KEEP_PILOTING)
    if (rated_mah := failsafes.type.drone.battery_mah) is not None:
        # It counts down from the capacity, so the rated one would let a worn or cold pack run flat.
        held_mah = rated_mah * failsafes.charge_share
        yield _Setting("BATT_CAPACITY", round(held_mah))
        yield _Setting("BATT_LOW_MAH", round(held_mah * failsafes.return_share))
        yield _Setting("BATT_CRT_MAH", round(held_mah * failsafes.landing_share))


def _px4(drone: Drone, ceiling_m: float | None) -> Iterator[_Setting]:
    # Each speed in a mission is also held to the limit for all modes, so both are set.
    for name, key, least, most in (
        ("MPC_XY_VEL_MAX", "cruise_mps", 0, 20),
        ("MPC_XY_CRUISE", "cruise_mps", 3, 20),
        ("MPC_Z_VEL_MAX_UP", "climb_mps", 0.5, 8),
        ("MPC_Z_V_AUTO_UP", "climb_mps", 0.5, 8),
        ("MPC_TKO_SPEED", "climb_mps", 1, 5),
        ("MPC_Z_VEL_MAX_DN", "descent_mps", 0.5, 4),
        ("MPC_Z_V_AUTO_DN", "descent_mps", 0.5, 4),
    ):
        yield _Setting(name, float(getattr(drone, key)), key, least, most)
    yield _Setting("MPC_ACC_HOR", _LEVEL_MPS2)
    # The nearest that it takes. A climb at 5 m/s ends 2.5 s early.
    yield _Setting("MPC_ACC_UP_MAX", _PX4_LEAST_VERTICAL_MPS2)
    yield _Setting("MPC_ACC_DOWN_MAX", _PX4_LEAST_VERTICAL_MPS2)
    yield _Setting("NAV_ACC_RAD", _WAYPOINT_RADIUS_M)
    # It cannot land as slowly, so it slows down higher, and takes as long.
    slow_below_m = _SLOW_BELOW_M * _PX4_SLOWEST_MPS / _SLOW_MPS
    yield _Setting("MPC_LAND_ALT1", slow_below_m + 1)
    yield _Setting("MPC_LAND_ALT2", slow_below_m)
    yield _Setting("MPC_LAND_SPEED", _PX4_SLOWEST_MPS)
    yield _Setting("RTL_RETURN_ALT", float(return_height_m(drone)), _return_key(drone), 0, 150)
    yield _Setting("RTL_CONE_ANG", 0)
    yield _Setting("GF_MAX_HOR_DIST", 0.0)  # no circle
    yield _Setting("GF_MAX_VER_DIST", ceiling_m or 0.0, "max_altitude_m", 0, 10_000)


def _px4_failsafes(failsafes: Failsafes) -> Iterator[_Setting]:
    yield _Setting("BAT_LOW_THR", max(failsafes.return_share + _PX4_WARNING_LEAD, _PX4_LEAST_WARNING))
    yield _Setting("BAT_CRIT_THR", failsafes.return_share)
    yield _Setting("BAT_EMERGEN_THR", failsafes.landing_share)
    yield _Setting("COM_LOW_BAT_ACT", _PX4_RETURN_THEN_LAND)
    yield _Setting("NAV_RCL_ACT", _PX4_RETURN)
    yield _Setting("COM_RCL_EXCEPT", 0)  # in a mission too
    yield _Setting("NAV_DLL_ACT", _PX4_RETURN)
    yield _Setting("GF_ACTION", _PX4_HOLD)
    yield _Setting("RTL_TYPE", _PX4_BY_ROUTE if failsafes.by_route else _PX4_STRAIGHT)
    yield _Setting("RTL_LAND_DELAY", 0.0)  # it lands, and does not wait over the pad


def _return_key(drone: Drone) -> str:
    return "max_altitude_m" if return_height_m(drone) == drone.max_altitude_m else "min_altitude_m"
