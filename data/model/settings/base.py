"""What every table of a scenario file has in common."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from data.model.errors import InputError
from data.model.times import parse_duration, parse_time


class SettingsTable(BaseModel):
    """A table of a scenario: frozen, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def key(meaning: str, default: Any = ...) -> Any:
    """A key, with the sentence that explains it in the files that `init` writes."""
    return Field(default, description=meaning)


def is_stored(info: ValidationInfo) -> bool:
    """Whether the keys are a stored run's, which must open even where today's checks are stricter."""
    context = info.context or {}
    return bool(context.get("stored")) and info.field_name not in context["changed"]


def plausible_range(least: float, most: float) -> AfterValidator:
    """Limits far outside any real value, beyond which the arithmetic would fail. Zero is left to the type."""

    def check(value: float, info: ValidationInfo) -> float:
        if value and not least <= abs(value) <= most and not is_stored(info):
            shown = f"{value:g}" if abs(value) < 1e300 else "this"
            bound = f"at most {most:g}" if abs(value) > most else f"at least {least:g}"
            raise ValueError(f"{shown} is out of range. Give {bound}, and check its unit.")
        return value

    return AfterValidator(check)


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give a number.")
    return value


def _duration(text: str) -> str:
    parse_duration(text)
    return text


def _moment(value: str | date, info: ValidationInfo) -> datetime:
    return parse_time(value, (info.context or {}).get("timezone", "UTC"))


def _folded(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_folded)
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Minutes = Annotated[NonNegative, plausible_range(0, 5e7)]
"""Up to about a century, since a time must stay within the calendar."""
Whole = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0)]
Count = Annotated[Whole, plausible_range(0, 2**63 - 1)]
Name = Annotated[str, Field(min_length=1)]
Duration = Annotated[str, AfterValidator(_duration)]
Moment = Annotated[datetime, BeforeValidator(_moment)]


def check_encoding(name: str) -> str:
    """The name of a text encoding that Python knows."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f'"{name}" is not an encoding. Use one such as cp1252, cp1250, gbk or big5.'
        ) from None
    return name


EncodingName = Annotated[Name, AfterValidator(check_encoding)]
