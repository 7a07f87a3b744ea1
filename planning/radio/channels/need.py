"""A need with channels, which keeps the whole network's load, since a drone may harm any sector."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers, Mask
from planning.radio.need import Need
from planning.radio.user_points import UserPoints


@dataclass(frozen=True, eq=False)
class ChannelNeed(Need):
    network_users: Array
    """By slot and part of the network."""
    ground_users: Array
    """The same, without those beyond their own sector's capacity."""
    working: Mask
    """By slot and site."""
    near: Mask
    """By part: whether its users count."""
    centres: Array
    reach_m: float
    """Of each part, and how far from a district its drones' harm is counted."""
    quick: bool

    def of_slots(self, slots: slice | Integers | list[int]) -> "ChannelNeed":
        names = "users", "overflow", "help_users", "helped", "network_users", "ground_users", "working"
        return replace(self, **{name: vars(self)[name][slots] for name in names})

    def of_sectors(self, kept: Mask, points: UserPoints) -> "ChannelNeed":
        """The other districts' sectors are taken to be just full, so that they are spared but not served."""
        own, tables = np.isin(np.arange(len(self.near)), points.part), vars(super().of_sectors(kept, points))
        near = KDTree(self.centres[own]).query(self.centres)[0] <= self.reach_m
        return replace(
            self, **tables, network_users=np.where(own, self.network_users, self.ground_users), near=near
        )

    def peaks(self, scale: float) -> "ChannelNeed":
        ground, users = (each.max(axis=0, keepdims=True) for each in (self.ground_users, self.network_users))
        return replace(
            self,
            **vars(super().peaks(scale)),
            network_users=ground + (users - ground) * scale,
            ground_users=ground,
            working=np.atleast_2d(self.working.all(axis=0)),
        )
