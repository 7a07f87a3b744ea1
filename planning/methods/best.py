"""Our method: any count in any region at any slot, and never worse than the others."""

from data.arrays import Integers
from planning.methods.exact import cheaper_than, too_large
from planning.methods.paper import diligent, lazy, smgd
from planning.regions.joint_search import improve_jointly
from planning.regions.problem import RegionProblem as Problem
from planning.regions.single_search import region_by_region
from planning.regions.sizing import SAME_USERS


def best(problem: Problem) -> Integers:
    """Plan each region alone and improve that jointly; do the same to any other method's plan that wins."""
    alone, options = region_by_region(problem)
    counts = improve_jointly(problem, alone, options)
    energy_j = problem.energy_j(counts)
    # Rationing rounds each region's unserved users, so a rival may be that much better or worse.
    most_unserved = (
        problem.least_unserved.sum() + SAME_USERS * problem.users.size * problem.least_unserved.any()
    )

    def take(rival: Integers | None) -> bool:
        nonlocal counts, energy_j
        if rival is None or problem.unserved_users(rival).sum() > most_unserved:
            return False
        rival_j = problem.energy_j(rival, give_up_at_j=energy_j)
        if rival_j >= energy_j:
            return False
        counts, energy_j = rival, rival_j
        return True

    take(alone)
    beaten = take(lazy(problem))
    if too_large(problem):
        beaten |= take(smgd(problem)) | take(diligent(problem))
    else:  # those two are among the plans that exact chooses from
        beaten |= take(cheaper_than(problem, energy_j))
    if beaten:
        take(improve_jointly(problem, counts, options))
    return counts
