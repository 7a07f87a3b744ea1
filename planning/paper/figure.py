"""A redrawn figure, and what the paper's text says about it beside what we find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

TOLERANCE = 0.01
"""Two numbers agree when ours is within this share of the paper's."""


@dataclass(frozen=True)
class Number:
    """A number that the paper prints, and ours."""

    quantity: str
    paper: float
    ours: float

    @property
    def difference_share(self) -> float:
        return self.ours / self.paper - 1

    @property
    def agrees(self) -> bool:
        return bool(abs(self.difference_share) <= TOLERANCE)


@dataclass(frozen=True)
class Claim:
    """A statement that the paper makes without a number, and the evidence for or against it."""

    statement: str
    found: str
    holds: bool


@dataclass(frozen=True, eq=False)
class Figure:
    number: int
    title: str
    caption: str
    assumed: str
    """What we chose where the paper is silent, or did otherwise than its equations say."""
    tables: Mapping[str, pd.DataFrame]
    numbers: Sequence[Number] = ()
    claims: Sequence[Claim] = ()
    drops_factor: bool = False
    """Whether the path loss lacks (4πf/c)²."""


def number_table(figures: Sequence[Figure]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (
                figure.number,
                each.quantity,
                each.paper,
                each.ours,
                each.difference_share,
                TOLERANCE,
                each.agrees,
            )
            for figure in figures
            for each in figure.numbers
        ],
        columns=["figure", "quantity", "paper", "ours", "difference_share", "tolerance_share", "agrees"],
    )


def claim_table(figures: Sequence[Figure]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (figure.number, each.statement, each.found, bool(each.holds))
            for figure in figures
            for each in figure.claims
        ],
        columns=["figure", "statement", "found", "holds"],
    )
