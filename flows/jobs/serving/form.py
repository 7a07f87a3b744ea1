"""The boxes of the Run form, whose errors name the box rather than an option or a file."""

from dataclasses import dataclass

from data.model.errors import InputError, placed, suggestion
from data.model.settings import Settings
from data.model.settings.methods import LONGEST_HORIZON, METHODS
from data.model.times import parse_duration, parse_time
from flows.jobs.timing import NOW
from forecasting import MAX_HORIZON

AS_IN_SCENARIO = "as in the scenario"
_QUOTED = 30
"""The most characters of a box that go into a run's name."""


@dataclass(frozen=True)
class Form:
    """An empty box leaves the scenario's value."""

    method: str = ""
    start: str = ""
    horizon: str = ""
    drones: str = ""
    batteries: str = ""

    @classmethod
    def of(cls, **boxes: object) -> "Form":
        """Programs may send null, or numbers."""
        return cls(
            **{name: str(each).strip() for name, each in boxes.items() if each not in (None, AS_IN_SCENARIO)}
        )

    def overrides(self, settings: Settings) -> list[str]:
        """As KEY=VALUE, once every box has been checked."""
        if self.method and self.method.lower() not in METHODS:
            raise InputError(
                f'The box Method: "{self.method}" is unknown. {suggestion(self.method, METHODS)}'
            )
        with placed("The box Start"):
            if self.start.lower() not in ("", NOW):
                parse_time(self.start, settings.timezone)
        with placed("The box Horizon"):
            longest = LONGEST_HORIZON if settings.forecast.path else MAX_HORIZON
            if self.horizon and parse_duration(self.horizon) > longest:
                raise InputError(f'"{self.horizon}" is over the limit of {longest.days} days. Shorten it.')
        for box, text in (("Drones", self.drones), ("Batteries", self.batteries)):
            if text and not (text.isascii() and text.isdigit() and len(text) < 7):
                raise InputError(f'The box {box}: "{text}" is not a count. Give a whole number, such as 6.')
        keys = {"plan.method": self.method, "plan.horizon": self.horizon}
        keys |= {"fleet.drones": self.drones, "fleet.batteries": self.batteries}
        keys["plan.flights"] = "true" if self.drones or self.batteries else ""  # or they would bind nothing
        return [f"{key}={value}" for key, value in keys.items() if value]

    def asked(self, kind: str, start: str = "") -> str:
        """Such as "What-if from 2025-06-14 18:00 (lazy, 6h, 4 drones)". `start` is the one that was found."""
        drones = self.drones and f"{self.drones} {'drone' if self.drones == '1' else 'drones'}"
        batteries = (
            self.batteries and f"{self.batteries} {'battery' if self.batteries == '1' else 'batteries'}"
        )
        boxes = ", ".join(each[:_QUOTED] for each in (self.method, self.horizon, drones, batteries) if each)
        start = start or self.start[:_QUOTED]
        return f"{kind}{start and f' from {start}'}{boxes and f' ({boxes})'}"

    def blamed(self, error: InputError) -> InputError:
        """An error that only shows with the traffic, such as a start long after its end."""
        message = (
            str(error)
            .replace("leave out --start", "leave the box Start empty")
            .replace("--start", "the box Start")
        )
        filled = ", ".join(f'{name.title()} "{value}"' for name, value in vars(self).items() if value)
        return InputError(f"With {filled} in the form: {message}" if filled else message)
