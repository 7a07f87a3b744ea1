"""The vehicle settings that a plan relies on, as a parameter file for each autopilot.

Names, units and ranges are those in the autopilots' sources: ArduPilot's `AC_WPNav.cpp`, `AC_Fence.cpp`
and Copter's `Parameters.cpp`, and PX4's parameter files in `mc_pos_control` and `navigator`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from data.model.area import Area
from data.model.errors import Notice
from data.model.settings.hardware import Drone
from planning.flights.failsafe import return_height_m
from planning.vehicles.drone_type import DroneType

ARDUPILOT_FILE, PX4_FILE = "ardupilot.param", "px4.params"

_LEVEL_MPS2, _VERTICAL_MPS2 = 2.5, 1.0
_WAYPOINT_RADIUS_M = 2.0
_SLOW_BELOW_M, _SLOW_MPS = 10.0, 0.5
# More than ArduPilot's FENCE_MARGIN of 2 m and a barometer's drift, so the highest station breaches nothing.
_HEADROOM_M = 5.0
_CM = 100
_CEILING_FENCE, _POLYGON_FENCE = 1, 4
_PX4_SLOWEST_MPS, _PX4_LEAST_VERTICAL_MPS2, _PX4_HOLD = 0.6, 2.0, 2
_MAV_INT32, _MAV_REAL32 = 6, 9


@dataclass(frozen=True)
class _Setting:
    """A value in SI units, or an `int` for a choice."""

    name: str
    wanted: float
    key: str = ""
    """The key of `[drone]` that it follows, if any. Only then can it be out of range."""
    least: float = 0
    most: float = float("inf")
    scale: int = 1
    """The parameter's units in one SI unit."""

    @property
    def allowed(self) -> float:
        return min(max(self.wanted, self.least), self.most)

    @property
    def text(self) -> str:
        return f"{self.allowed * self.scale:g}"


def parameter_files(drone_type: DroneType, area: Area) -> dict[str, str]:
    """Each file's name and text. A value that an autopilot does not take becomes the nearest that it does."""
    drone = _over_hills(drone_type.drone, area)
    ardupilot = [
        "# What this plan relies on, for ArduCopter 4.5.",
        *(f"{each.name},{each.text}" for each in _ardupilot(drone)),
    ]
    px4 = [
        "# What this plan relies on, for a PX4 multicopter whose MAV_SYS_ID is 1.",
        "#",
        "# Vehicle-Id Component-Id Name Value Type",
        *(
            f"1\t1\t{each.name}\t{each.text}\t{_MAV_INT32 if isinstance(each.wanted, int) else _MAV_REAL32}"
            for each in _px4(drone)
        ),
    ]
    texts = ("\n".join(each) + "\n" for each in (ardupilot, px4))
    return dict(zip(parameter_file_names(drone_type), texts, strict=True))


def parameter_file_names(drone_type: DroneType) -> tuple[str, str]:
    """ArduPilot's and PX4's. Each of `[[drones]]` has its own."""
    return drone_type.prefix + ARDUPILOT_FILE, drone_type.prefix + PX4_FILE


def settings_notices(drone_type: DroneType) -> list[Notice]:
    """One for each autopilot that cannot be set to this type."""
    drone, notices = drone_type.drone, []
    for autopilot, file, settings in zip(
        ("ArduCopter", "PX4"), parameter_file_names(drone_type), (_ardupilot(drone), _px4(drone)), strict=True
    ):
        if faults := [_fault(each, drone_type.table) for each in settings if each.allowed != each.wanted]:
            message = (
                f"{autopilot} cannot be set to fly as planned: {'; '.join(faults)}. {file} has the nearest "
                f"values that it takes. If your drones run {autopilot}, bring these keys within range and "
                "plan again."
            )
            notices.append(Notice("vehicle-settings", message))
    return notices


def _over_hills(drone: Drone, area: Area) -> Drone:
    """An autopilot counts its ceiling from the launch point, so it is raised by the highest ground."""
    if not area.terrain or drone.max_altitude_m is None:
        return drone
    rise_m = float(area.terrain.heights_m.max() - area.ground_m(area.depot_points).min())
    return drone.model_copy(update={"max_altitude_m": drone.max_altitude_m + round(rise_m)})


def _fault(setting: _Setting, table: str) -> str:
    unit = "m/s" if setting.key.endswith("_mps") else "m"
    return (
        f"{table}.{setting.key} asks for {setting.wanted:g} {unit}, and {setting.name} takes "
        f"{setting.least:g} to {setting.most:g} {unit}"
    )


def _ardupilot(drone: Drone) -> Iterator[_Setting]:
    yield _Setting("WPNAV_SPEED", drone.cruise_mps, "cruise_mps", 0.2, 20, _CM)
    yield _Setting("WPNAV_SPEED_UP", drone.climb_mps, "climb_mps", 0.1, 10, _CM)
    yield _Setting("WPNAV_SPEED_DN", drone.descent_mps, "descent_mps", 0.1, 5, _CM)
    yield _Setting("WPNAV_ACCEL", _LEVEL_MPS2, scale=_CM)
    yield _Setting("WPNAV_ACCEL_Z", _VERTICAL_MPS2, scale=_CM)
    yield _Setting("WPNAV_RADIUS", _WAYPOINT_RADIUS_M, scale=_CM)
    yield _Setting("LAND_SPEED_HIGH", 0)  # as WPNAV_SPEED_DN
    yield _Setting("LAND_ALT_LOW", _SLOW_BELOW_M, scale=_CM)
    yield _Setting("LAND_SPEED", _SLOW_MPS, scale=_CM)
    yield _Setting("RTL_ALT", return_height_m(drone), _return_key(drone), 2, 3000, _CM)
    yield _Setting("RTL_CONE_SLOPE", 0)  # no lower way home from near the depot
    yield _Setting("RTL_SPEED", 0)  # as WPNAV_SPEED
    yield _Setting("FENCE_ENABLE", 1)
    if drone.max_altitude_m is None:
        yield _Setting("FENCE_TYPE", _POLYGON_FENCE)
    else:
        yield _Setting("FENCE_TYPE", _POLYGON_FENCE | _CEILING_FENCE)
        yield _Setting("FENCE_ALT_MAX", drone.max_altitude_m + _HEADROOM_M, "max_altitude_m", 10, 1000)


def _px4(drone: Drone) -> Iterator[_Setting]:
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
    yield _Setting("GF_ACTION", _PX4_HOLD)
    yield _Setting("GF_MAX_HOR_DIST", 0.0)  # no circle
    ceiling_m = 0.0 if drone.max_altitude_m is None else drone.max_altitude_m + _HEADROOM_M
    yield _Setting("GF_MAX_VER_DIST", ceiling_m, "max_altitude_m", 0, 10_000)


def _return_key(drone: Drone) -> str:
    return "max_altitude_m" if return_height_m(drone) == drone.max_altitude_m else "min_altitude_m"
