"""Which search suits which service model."""

from dataclasses import replace
from typing import Protocol

from data.model.arrays import Array
from planning.placement.sites.local_search import SlotSearch
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.station_space import StationSpace
from planning.radio.need import Need
from planning.radio.service import Coverage
from planning.world import World


class Result(Protocol):
    @property
    def coverage(self) -> Coverage: ...


class Search(Protocol):
    """Of one slot."""

    fewest: int
    """No fewer stations could serve everyone."""

    def serving_all(self, start: Coverage, most: int) -> Result: ...

    def serving_most(self, start: Coverage, most: int) -> Result: ...

    def joined(self, stations: Array) -> Result: ...


def search_params(world: World) -> SiteSearchParams:
    if world.service.name == "channels":
        params = SiteSearchParams(
            block_slots=1, slack_share=0.002, slack_users=0.2, like_share=0.01, passes=0
        )
        if world.propagation.shaded:  # a good place is then harder to find
            params = replace(params, failures=6, places=12, retuned=3, passes=1)
    else:
        params = SiteSearchParams()
    if all(each.pinned or each.type.tethered for each in world.settled):
        return params
    # Beside another type's stations, hardly two slots are alike.
    return replace(params, block_slots=1, like_share=0.01, leads=False).quick()


def slot_search(space: StationSpace, params: SiteSearchParams, need: Need) -> Search:
    if space.world.service.name == "channels":
        from planning.placement.sites.channel_search import ChannelSearch

        return ChannelSearch(space, params, need)
    return SlotSearch(space, params, need)
