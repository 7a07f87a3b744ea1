"""Our method: any placement at any slot, and never worse than the others."""

from data.model.arrays import Integers
from planning.methods.exact import cheaper_than
from planning.methods.exact_limits import too_large
from planning.methods.paper import diligent, lazy, smgd
from planning.methods.problem import SearchProblem


def best(problem: SearchProblem) -> Integers:
    """The problem's own search. If another method's plan wins, the search goes on from that."""
    plan, *others = problem.searched()
    energy_j = problem.energy_j(plan)

    def take(rival: Integers | None) -> bool:
        nonlocal plan, energy_j
        if rival is None or not problem.serves_enough(rival):
            return False
        rival_j = problem.energy_j(rival, give_up_at_j=energy_j)
        if rival_j >= energy_j:
            return False
        plan, energy_j = rival, rival_j
        return True

    for other in others:
        take(other)
    beaten = take(lazy(problem))
    if too_large(problem):
        beaten |= take(smgd(problem)) | take(diligent(problem))
    else:  # those two are among the plans that exact chooses from
        beaten |= take(cheaper_than(problem, energy_j))
    if beaten:
        take(problem.improved(plan))
    return plan
