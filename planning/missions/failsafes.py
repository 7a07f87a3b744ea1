"""When a drone gives up its mission, by which way it comes home, and how to tell the crew."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from data.model.scenario import Scenario
from planning.flights.failsafe import return_height_m
from planning.flights.sorties import Sortie
from planning.vehicles.air import Air
from planning.vehicles.drone_type import DroneType

# PX4 takes 0.05 to 0.5, and warns before that. ArduPilot gets the same, so that a crew learns one rule.
RETURN_SHARES = 0.05, 0.45
_LEAST_LANDING_SHARE = 0.03
_OFF_TIMETABLE = "A returning drone is off the timetable, and is not kept apart from the others."


@dataclass(frozen=True)
class Failsafes:
    """Those of one type. A drone keeps its settings from sortie to sortie."""

    type: DroneType
    by_route: bool
    """The straight way home of some sortie crosses something."""
    charge_share: float
    """What a pack holds after wear and the cold. The reserve is a share of that."""

    @staticmethod
    def of(
        drone_type: DroneType, scenario: Scenario, sorties: Sequence[Sortie], blocked: Collection[str]
    ) -> "Failsafes":
        """`blocked` names the sorties whose straight way home crosses something."""
        by_route = any(each.id in blocked and each.type.name == drone_type.name for each in sorties)
        air = Air.of(scenario.weather.rows, drone_type.drone, 0)
        return Failsafes(drone_type, by_route, air.charge_share)

    @property
    def return_share(self) -> float:
        """The reserve, which a sortie flown as planned never touches."""
        return min(max(self.type.drone.reserve or 0, RETURN_SHARES[0]), RETURN_SHARES[1])

    @property
    def landing_share(self) -> float:
        """Low, so that most of the reserve is there for the way home."""
        return max(self.return_share / 4, _LEAST_LANDING_SHARE)

    @property
    def levels_to_set(self) -> str:
        """ArduPilot counts in mAh, which do not follow from `battery_wh`."""
        return (
            f"set BATT_CAPACITY to {_percent(self.charge_share)} of the pack's mAh, then BATT_LOW_MAH to "
            f"{_percent(self.return_share)} and BATT_CRT_MAH to {_percent(self.landing_share)} of that"
        )

    def explained(self) -> list[str]:
        """What the parameter files, or a DJI route, make a drone do."""
        drone, firmwares = self.type.drone, firmwares_of(self.type)
        straight = (
            f"straight to its launch point, at least {return_height_m(drone):g} m above it, and lands there"
        )
        if not firmwares:
            onward = (
                "Where way_home_crosses in sorties.csv names something, a lost link does not call the "
                "aircraft back: it flies on along its route, holds included. A return for a low battery "
                "still goes straight, so take over then."
            )
            return [f"Lost link: the aircraft flies {straight}.", *[onward] * self.by_route, _OFF_TIMETABLE]
        lines = [
            f"Battery: at {_percent(self.return_share)} left the drone returns, and at "
            f"{_percent(self.landing_share)} it lands wherever it is. From a far station that may not get it "
            "home, so call it back as soon as the battery falls faster than planned.",
            "Lost link: the drone returns if it loses the pilot's radio or the ground station. Keep both "
            "connected from before arming.",
        ]
        if not self.by_route:
            lines.append(f"A returning drone flies {straight}.")
        if "ardupilot" in firmwares:
            if self.by_route:
                lines.append(
                    "ArduPilot returns back along the way it came (SmartRTL). If it has lost that path, it "
                    f"flies {straight}: take over, as that way is not clear."
                )
            lines.append("Fence: ArduPilot returns, or lands where it is if it gets 100 m past the fence.")
            if drone.battery_mah is None:
                lines.append(f"ArduPilot's file lacks the battery levels: {self.levels_to_set}.")
        if "px4" in firmwares:
            if self.by_route:
                lines.append("PX4 returns along its mission's route, without the holds.")
            lines.append("Fence: PX4 stops and hovers until the pilot takes over.")
        return [*lines, _OFF_TIMETABLE]


def firmwares_of(drone_type: DroneType) -> tuple[str, ...]:
    """Those that it gets parameter files for."""
    return tuple(each for each in ("ardupilot", "px4") if drone_type.drone.autopilot in (None, each))


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
