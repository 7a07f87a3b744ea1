"""The unit and the multiplier that a weather column's header gives."""

import re
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.tables.units import FOOT_M


@dataclass(frozen=True)
class Unit:
    pattern: str
    factor: float = 1.0
    zero: float = 0.0

    def converted(self, values: Array) -> Array:
        if self is _BEAUFORT:
            # The scale's own law is 0.836 B^1.5 m/s, and a force reaches half a step above its number.
            return np.where(values < 0, -1, 0.836 * (abs(values) + 0.5) ** 1.5)
        return (values - self.zero) * self.factor


_PER = r"\W{0,3}(?:per )?"
_SECOND, _HOUR = (rf"{_PER}(?:{each})(?:\^?[-−]1)?" for each in ("s|secs?|second", "h|hr|hour"))
_BEAUFORT = Unit(r"bft|beaufort|bf")
SPEEDS = (
    Unit(rf"(?:km|kilomet(?:re|er)s?){_HOUR}|kph|kmph", 1 / 3.6),
    Unit(rf"(?:mp|mi|miles?){_HOUR}", 0.44704),
    Unit(r"kn|kts?|knots?", 1852 / 3600),
    Unit(rf"(?:m|met(?:re|er)s?){_SECOND}|mps"),
    Unit(rf"dm{_SECOND}", 0.1),
    Unit(rf"cm{_SECOND}", 0.01),
    Unit(rf"(?:ft|feet){_SECOND}|fps", FOOT_M),
    _BEAUFORT,
)
DEGREES = (
    Unit(r"(?:deg(?:rees?)? ?)?(?:c|celsius)"),
    Unit(r"(?:deg(?:rees?)? ?)?(?:f|fahrenheit)", 5 / 9, 32),
    Unit(r"k|kelvin", 1.0, 273.15),
)
_NAMES = {SPEEDS: "m/s, km/h, kn, mph or Bft", DEGREES: "°C, °F or K"}
_FRACTIONS = {
    r"0?[.,]1|0 1|1/10(?:ths?)?|10\^?[-−]1|1e-0?1|tenths?|10ths?": 0.1,
    r"0?[.,]01|0 01|1/100(?:ths?)?|10\^?[-−]2|1e-0?2|hundredths?|100ths?": 0.01,
}
_MARK = "\0"
"""Stands where the unit stood."""
_SCALING = re.compile(
    r"(?<![a-z])[x×*÷] ?\d|\d ?[x×*](?![a-z])|(?<![\da-z])0[.,]\d|\d/\d|\b(?:times|by) \d"
    rf"|\b(?:scal|tenth|tens\b|hundred|thousand|half|halves|deci\b|centi\b)|{_MARK} ?/ ?\d"
    rf"|[(\[] ?[\d.,^e-]+[ °]*{_MARK}"
)


def _whole(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z\d])"


def units_in(header: str, units: tuple[Unit, ...]) -> list[Unit]:
    return [each for each in units if re.search(_whole(each.pattern), header)]


def split_unit(header: str, units: tuple[Unit, ...]) -> tuple[float, str]:
    """The fraction that stands beside the unit, or 1, and the rest of the header."""
    for each in units:
        header = re.sub(_whole(each.pattern), _MARK, header)
    for pattern, fraction in _FRACTIONS.items():
        before = rf"(?<![a-z\d.])[x×*]? ?(?:{pattern})(?: of)?(?: an?)?[ x×*(\[]*[°º]? ?{_MARK}"
        after = rf"{_MARK}[ ,;x×*()\[\]]*(?:in )?(?:{pattern})(?= ?(?:[)\]]|$))"
        rest, count = re.subn(f"{before}|{after}", f" {_MARK}", header)
        if count == 1:
            return fraction, rest
    return 1.0, header


def converted(values: Array, header: str, units: tuple[Unit, ...], place: str) -> Array:
    """To m/s or °C. `place` names the file and the header."""
    fitting = units_in(header, units)
    if len(fitting) != 1:
        raise InputError(
            f"{place} gives no known unit, and units are never guessed. "
            f"Add {_NAMES[units]} to it, in brackets."
        )
    fraction, rest = split_unit(header, units)
    if _SCALING.search(rest):
        raise InputError(
            f"{place} seems to hold a multiplier, which could be read in two ways. If the cells are tenths, "
            'write the unit like "(0.1 m/s)" or "(0.1 °C)". Otherwise give plain values and a plain unit.'
        )
    return fitting[0].converted(values * fraction)
