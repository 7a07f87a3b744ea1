"""What `best` searches by regions: any count in any region at any slot."""

from functools import cached_property

from data.model.arrays import Integers
from planning.placement.regions.joint_search import improve_jointly
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.single_search import CountChoices, region_by_region

_MANY_REGIONS = 16


class RegionSearch(RegionProblem):
    """Plans each region alone, and improves that jointly."""

    def searched(self) -> list[Integers]:
        return [self.improved(self._alone[0]), self._alone[0]]

    def searched_quickly(self) -> Integers:
        """On a large map the joint step gains about a hundredth of a per cent, and is left out."""
        return self._alone[0] if len(self.regions) > _MANY_REGIONS else self.improved(self._alone[0])

    def improved(self, plan: Integers) -> Integers:
        return improve_jointly(self, plan, self._alone[1])

    @cached_property
    def _alone(self) -> tuple[Integers, list[CountChoices]]:
        return region_by_region(self)
