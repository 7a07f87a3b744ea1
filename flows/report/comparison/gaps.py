"""What a paired difference between two variants means, in plain words."""

import math
from dataclasses import dataclass

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Gap:
    """A variant's figure less the reference's, with its 95% interval."""

    size: float
    low: float
    high: float
    less: str
    """The word for a gap below zero: "fewer" or "less"."""

    @property
    def verdict(self) -> str:
        if math.isnan(self.size):
            return "not known"
        if not any(abs(each) > _ROUNDING for each in (self.size, self.low, self.high)):
            return "the same"
        if math.isnan(self.low):
            return "too few days to tell"
        if self.high < -_ROUNDING:
            return f"surely {self.less}"
        return "surely more" if self.low > _ROUNDING else "too close to tell"
