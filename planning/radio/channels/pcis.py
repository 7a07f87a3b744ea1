"""Two physical cell identities for each station: one for its drone, and one for that drone's relief."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Integers
from planning.radio.channels.cells import Cells

USUAL_PCIS = range(504)
"""LTE's, which NR has too."""
Pair = tuple[int, int]


@dataclass(frozen=True)
class Rules:
    """By each station's `Cells.number`."""

    barred: dict[int, set[int]]
    """The cells that it hears or is heard by, and their neighbours. It shares no PCI with them."""
    strongest: dict[int, set[int]]
    """The cells that are at some time the strongest that it hears."""


def pci_rules(moments: Iterable[Mapping[int, Sequence[int]]], bordering: Mapping[int, set[int]]) -> Rules:
    """Each moment gives, for each station that is on the air, the cells heard, strongest first."""
    barred, strongest = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for heard in moments:
        linked = defaultdict[int, set[int]](set)
        for station, cells in heard.items():
            linked[station].update(cells)
            barred.setdefault(station, set())
            strongest[station].update(cells[:1])
            for each in cells:
                linked[each].add(station)
        for station in heard:
            for each in linked[station]:
                barred[station] |= {each, *linked[each], *bordering.get(each, ())}
            barred[station].discard(station)
    return Rules(dict(barred), dict(strongest))


def assign_pcis(
    cells: Cells, of_sites: Integers, rules: Rules, allowed: Sequence[int], kept: Mapping[int, Pair]
) -> tuple[dict[int, Pair], list[int]]:
    """Each station's pair, and the stations that break a rule because the PCIs ran out.

    `of_sites` is -1 for a site without one. A station has its `kept` pair, unless that breaks a rule.
    """
    pool = np.unique(allowed)
    order = sorted(rules.barred, key=lambda each: (each not in kept, -len(rules.barred[each]), each))
    tries = []
    # Reusing a PCI as far off as possible is safest. Taking the lowest that is free needs fewer of them.
    for spread in (True, False):
        pcis = np.full((max(cells.number.max(initial=0) + 1, len(of_sites)), 2), -1)
        pcis[: len(of_sites)] = of_sites[:, None]
        for station in order:
            taken, pair = pcis[list(rules.barred[station])], kept.get(station)
            if (
                pair is None
                or pair[0] == pair[1]
                or np.isin(pair, taken).any()
                or not np.isin(pair, pool).all()
            ):
                strongest = pcis[list(rules.strongest[station])].ravel()
                same_shift = np.isin(pool % 3, strongest[strongest >= 0] % 3)
                barred, reuse_m = np.isin(pool, taken), _reuse_m(cells, pcis, station)[pool]
                keys = (-reuse_m, same_shift, barred) if spread else (-reuse_m * barred, barred)
                first, second = np.resize(pool[np.lexsort(keys)], 2).tolist()
                pair = first, second
            pcis[station] = pair
        pairs = {each: (int(pcis[each, 0]), int(pcis[each, 1])) for each in order}
        clashing = [
            each
            for each in order
            if len(pool) < 2 or np.isin(pcis[each], pcis[list(rules.barred[each])]).any()
        ]
        tries.append((pairs, sorted(clashing)))
        if not clashing:
            break
    return min(tries, key=lambda each: len(each[1]))


def _reuse_m(cells: Cells, pcis: Integers, station: int) -> np.ndarray:
    """For each PCI, how far off the nearest cell is that has it on one of the station's channels."""
    own, found = cells[cells.number == station], np.full(max(pcis.max(), 1007) + 2, 1e9)
    others = np.isin(cells.channel, own.channel)
    distance_m = np.hypot(*(cells.places[others, :2] - own.places[0, :2]).T)
    np.minimum.at(found, pcis[cells.number[others]].ravel(), distance_m.repeat(2))
    return found
