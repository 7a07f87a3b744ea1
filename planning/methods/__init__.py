"""Each method takes a problem and returns a placement for every slot."""

from collections.abc import Callable

from data.model.arrays import Integers
from planning.methods import best, exact, paper
from planning.methods.problem import SearchProblem

BUILT_IN: dict[str, Callable[[SearchProblem], Integers]] = {
    "lazy": paper.lazy,
    "diligent": paper.diligent,
    "smgd": paper.smgd,
    "exact": exact.exact,
    "best": best.best,
}
