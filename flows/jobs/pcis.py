"""Gives the stations and the sorties of a plan with channels their PCIs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.model.errors import Notice
from flows.report.crew import stops
from flows.report.wording import counted
from flows.store.cells import PlanCells
from flows.store.result import Result
from flows.store.summarize import with_notices
from flows.store.tables import positions
from planning.radio.channels.neighbours import bordering
from planning.radio.channels.pcis import USUAL_PCIS, Pair, assign_pcis, pci_rules

if TYPE_CHECKING:
    from planning.flights import Flights, Handover

_RUN_OUT, _UNKNOWN = "pcis-run-out", "unknown-pcis"
_SAME_M = 0.5
_COLUMNS = ["pci", "relief_pci"]


def with_pcis(result: Result, earlier: Sequence[pd.DataFrame] = ()) -> Result:
    """Where it may, a station keeps its PCIs from the first `earlier` table of placements that has it."""
    settings = result.scenario.settings
    if not settings.channels:
        return result
    cells = PlanCells(result)
    numbers = cells.stations.number
    moments = [
        {int(numbers[row]): own.heard.tolist() for row, own in zip(rows, found, strict=True)}
        for rows, found in cells.moments()
    ]
    rules, kept = pci_rules(moments, bordering(cells.sites)), _kept(result, cells, earlier)
    pairs, clashing = assign_pcis(
        cells.sites + cells.stations, cells.site_pcis, rules, settings.radio.pcis or USUAL_PCIS, kept
    )
    table = result.placements.copy()
    table[_COLUMNS] = np.array([pairs[each] for each in numbers], dtype=np.int64).reshape(-1, 2)
    near = sorted(set().union(*rules.barred.values()))
    unknown = [each for each in near if each < len(cells.site_pcis) and cells.site_pcis[each] < 0]
    notices = _notices(*([cells.names[each] for each in group] for group in (clashing, unknown)))
    others = tuple(each for each in result.warnings if each.code not in (_RUN_OUT, _UNKNOWN))
    summary = with_notices(replace(result.figures, warnings=others), notices)
    return replace(result.with_figures(summary), placements=table)


def with_sortie_pcis(result: Result, flights: "Flights", earlier: "Handover | None") -> "Flights":
    """A station's drones take its two PCIs in turn. One that is already in the air keeps its own."""
    if "pci" not in result.placements:
        return flights
    given = {(each.drone, each.launch): each.pcis for each in earlier.airborne} if earlier else {}
    sorties = {
        each.id: replace(each, pcis=given.get((each.drone, each.launch), ())) for each in flights.sorties
    }
    hovers, radios = stops.hovers(replace(result, flights=flights)), stops.Radios(result)
    visits = [(stop, name) for name, own in hovers.items() for stop in own if radios.during(stop)]
    busy_until: dict[tuple[str, int], pd.Timestamp] = {}
    last_sortie: dict[str, str] = {}
    fixed = {name for name, each in sorties.items() if each.pcis}
    for stop, name in sorted(visits, key=lambda each: each[0].start):
        sortie, row = sorties[name], radios.during(stop)[0]
        if name in fixed:
            pci = sortie.pci_at(stop.start)
        else:
            pair = [int(row[each]) for each in _COLUMNS]
            pair.sort(key=lambda each: busy_until.get((stop.name, each), pd.Timestamp(0, tz="UTC")))
            # A drone that only stepped aside is still the last to have come, and keeps its PCI.
            pci = pair[last_sortie.get(stop.name) == name]
            if not sortie.pcis or sortie.pcis[-1][1] != pci:
                sorties[name] = replace(
                    sortie, pcis=(*sortie.pcis, ((stop.start - sortie.launch).total_seconds(), pci))
                )
        assert pci is not None
        last_sortie[stop.name], busy_until[stop.name, pci] = name, stop.end
    return replace(flights, sorties=tuple(sorties.values()))


def _kept(result: Result, cells: PlanCells, earlier: Sequence[pd.DataFrame]) -> dict[int, Pair]:
    kept: dict[int, Pair] = {}
    for table in earlier[::-1]:
        if len(table) and set(_COLUMNS) <= set(table):
            tree = KDTree(positions(table, result.scenario.area.projection))
            (distance_m, rows), pairs = tree.query(cells.stations.places), table[_COLUMNS].to_numpy(int)
            for at in np.flatnonzero(distance_m < _SAME_M):
                kept[int(cells.stations.number[at])] = int(pairs[rows[at], 0]), int(pairs[rows[at], 1])
    return kept


def _notices(clashing: list[str], unknown: list[str]) -> list[Notice]:
    notices = []
    if clashing:
        message = (
            f"The PCIs ran out for {counted(len(clashing), 'station')}, such as {clashing[0]}. Each shares "
            "one with a cell near it, so phones may confuse the two and handovers may fail. Allow more in "
            "radio.pcis: a station needs two."
        )
        notices.append(Notice(_RUN_OUT, message))
    if unknown:
        message = (
            f"The site list gives no PCI for {counted(len(unknown), 'site')} near the drones and on their "
            f"channel, such as {unknown[0]}, so a station's PCI may clash with theirs. Add a pci column, "
            "or set radio.pcis to some that no mast uses."
        )
        notices.append(Notice(_UNKNOWN, message))
    return notices
