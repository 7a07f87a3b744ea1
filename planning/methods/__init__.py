"""Each method takes a problem and returns a count of stations for every slot and region."""

from collections.abc import Callable

from data.arrays import Integers
from planning.methods import best, exact, paper
from planning.regions.problem import RegionProblem as Problem

BUILT_IN: dict[str, Callable[[Problem], Integers]] = {
    "lazy": paper.lazy,
    "diligent": paper.diligent,
    "smgd": paper.smgd,
    "exact": exact.exact,
    "best": best.best,
}
