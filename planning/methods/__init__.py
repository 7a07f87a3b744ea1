"""Each method takes a problem and returns a placement for every slot."""

from collections.abc import Callable

from data.model.arrays import Integers
from data.model.errors import InputError
from planning.methods import best, exact, paper
from planning.methods.exact_limits import too_large
from planning.methods.problem import SearchProblem

BUILT_IN: dict[str, Callable[[SearchProblem], Integers]] = {
    "lazy": paper.lazy,
    "diligent": paper.diligent,
    "smgd": paper.smgd,
    "exact": exact.exact,
    "best": best.best,
}


def solve(problem: SearchProblem, name: str, source: object) -> Integers:
    """By a built-in method. `source` is what an error calls the scenario."""
    if name == "exact" and (reason := too_large(problem)):
        raise InputError(
            f"{source}, plan.method: {reason} Use best, which has no such limit, "
            "or shorten plan.horizon, or lengthen plan.slot."
        )
    return BUILT_IN[name](problem)
