"""What the map shades: footprints, with their users slot by slot.

A run that stores its sectors has a footprint for each. In any other, each region is one footprint.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from data.model.area import Site
from data.model.arrays import Array, Mask
from flows.report.congestion import NOTABLE_HARM_USERS, ROUNDING_USERS, counted_sectors, sector_rows
from flows.report.packing import averaged, rounding_unit, slots_of, stride_within
from flows.store.plan_tables import stored_demand, wide
from flows.store.result import Result

MOST_SHADES = 500_000
_BECAUSE = {
    "unserved": "when the most users go unserved",
    "shortfall": "the busiest time of the largest shortfall",
    "needed": "when the most users need a drone",
    "quiet": "the plan's start, since nobody needs a drone at any time",
}


@dataclass(frozen=True)
class Footprint:
    name: str
    shape: BaseGeometry
    shaded_per: float = 1.0
    """Its shade is its load over this."""
    region: int | None = None
    """The region whose stations share it out, each taking what is nearest. None if any may serve it."""


@dataclass(frozen=True, eq=False)
class Figure:
    """`values` is (steps, footprints). A step is `stride` slots, and values are drawn in whole `units`."""

    values: Array
    stride: int
    units: Array | float = 1.0


@dataclass(frozen=True, eq=False)
class Mast:
    name: str
    position: Array
    down: list[list[int]]
    """The first slot of each outage, and the one after its last."""
    footprints: list[int]


@dataclass(frozen=True, eq=False)
class Footprints:
    places: list[Footprint]
    figures: dict[str, Figure]
    """All have `load`, the users beyond the ground network's capacity, and `unserved`.

    Sectors also have `users`, `capacity`, `down`, and `needed`: the load that no other mast takes over.
    """
    totals: dict[str, Array]
    """For each slot. All have `needed`, the users who need a drone; sectors also have `unserved`."""
    masts: list[Mast]
    worst_slot: int
    worst_because: str
    """What sets that slot apart, as the end of the sentence "The map opens at …"."""


def footprints(result: Result) -> Footprints:
    return _of_regions(result) if result.sectors is None else _of_sectors(result)


def _of_sectors(result: Result) -> Footprints:
    """Each figure is the worst of a step's slots, and on the high forecast."""
    network, loads, rows = result.scenario.network, stored_demand(result), sector_rows(result)
    names, stride = pd.Index(network.names), stride_within(loads.capacity_users.size, MOST_SHADES)
    at = slots_of(rows["timestamp"], result), names.get_indexer(rows["sector"])

    def dense(column: str) -> Array:
        table = np.zeros(loads.capacity_users.shape)
        table[at] = rows[column]
        return table

    def most(table: Array) -> Array:
        return np.maximum.reduceat(table, np.arange(0, len(table), stride))

    needed, unserved = dense("needed_users"), dense("unserved_users")
    slight = (needed == 0) & (unserved < NOTABLE_HARM_USERS)
    tables = {
        "load": _whole_users(most(dense("overflow_users_high"))),
        "unserved": _whole_users(most(np.where(slight, 0, unserved))),
        "needed": _whole_users(most(needed)),
        "users": _whole_users(most(network.by_sector(loads.high.users))),
        "capacity": -most(-loads.capacity_users),
        "down": most(1.0 * (loads.high.down & names.isin(counted_sectors(result)))),
    }
    by_mast: dict[str, tuple[Array, list[int]]] = {}
    for index, sector in enumerate(network.sectors):
        if sector.position is not None:
            by_mast.setdefault(sector.mast, (sector.position, []))[1].append(index)
    # Summed before rounding, so that they agree with the text.
    totals = {"needed": _whole_users(needed.sum(axis=1)), "unserved": _whole_users(unserved.sum(axis=1))}
    worst = "unserved" if totals["unserved"].any() else "needed"
    return Footprints(
        places=[Footprint(each.name, each.footprint) for each in network.sectors],
        figures={name: Figure(table, stride) for name, table in tables.items()},
        totals=totals,
        masts=[
            Mast(name, position, _spans(np.any(tables["down"][:, own] > 0, axis=1), stride), own)
            for name, (position, own) in by_mast.items()
        ],
        worst_slot=int(totals[worst].argmax()),
        worst_because=_BECAUSE[worst if totals[worst].any() else "quiet"],
    )


def _of_regions(result: Result) -> Footprints:
    """The load is the mean of a step's slots, and on the mean forecast."""
    area, short = result.scenario.area, result.shortfalls
    users = wide(result.demand, "users", area.region_names)
    stride = stride_within(users.size, MOST_SHADES)
    load, unserved = averaged(users, stride).to_numpy(float), np.zeros(users.shape)
    columns = users.columns.get_indexer(short["region"])
    firsts, ends = slots_of(short["start"], result), slots_of(short["end"], result)
    for column, first, end, count in zip(columns, firsts, ends, short["users"], strict=True):
        unserved[first:end, column] = np.maximum(unserved[first:end, column], np.ceil(float(f"{count:.4g}")))
    totals = result.demand.groupby("timestamp")[["users", "users_high"]].sum().round(2)
    worst_slot, because = totals["users_high"].argmax(), "needed" if totals["users_high"].any() else "quiet"
    if len(short):  # the busiest slot of the largest shortfall
        worst, because = short["users"].argmax(), "shortfall"
        slots = np.arange(firsts[worst], ends[worst])
        worst_slot = slots[load[slots // stride, columns[worst]].argmax()]
    return Footprints(
        places=[
            Footprint(each.name, each.shape, each.shape.area / 1e6, index)
            for index, each in enumerate(area.regions)
        ],
        figures={
            "load": Figure(load, stride, np.array([rounding_unit(each) for each in load.T])),
            "unserved": Figure(unserved, 1),
        },
        totals={"needed": totals["users"].to_numpy()},
        masts=_masts_of_sites(result),
        worst_slot=int(worst_slot),
        worst_because=_BECAUSE[because],
    )


def _masts_of_sites(result: Result) -> list[Mast]:
    groups: dict[object, list[Site]] = {}
    for site in result.scenario.area.sites:
        groups.setdefault(site.mast or (site.x_m, site.y_m), []).append(site)

    def outages(sites: list[Site]) -> list[list[int]]:
        return [
            [
                (pd.Timestamp(each.start) - result.start) // result.slot,
                -((result.start - pd.Timestamp(each.end or result.end)) // result.slot),
            ]
            for each in result.scenario.settings.outages
            if any(site.name in each.sites or site.mast in each.sites for site in sites)
        ]

    return [
        Mast(own[0].mast or own[0].name, np.mean([(s.x_m, s.y_m) for s in own], axis=0), outages(own), [])
        for own in groups.values()
    ]


def _whole_users(users: Array) -> Array:
    return np.ceil(users - ROUNDING_USERS)


def _spans(steps: Mask, stride: int) -> list[list[int]]:
    """The first slot of each run of true steps, and the one after its last."""
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False)) * stride
    return [[int(first), int(end)] for first, end in edges.reshape(-1, 2)]
