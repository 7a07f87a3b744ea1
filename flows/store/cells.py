"""A plan's stations as cells: who their neighbours are, and cells.csv."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from data.model.arrays import Integers
from data.model.resource_blocks import subcarriers
from flows.store.plan_tables import stored_demand
from flows.store.result import Result
from flows.store.signal import station_cells
from planning.radio.channels.cells import Cells
from planning.radio.channels.masts import Masts
from planning.radio.channels.neighbours import NeighbourFinder, Neighbours

_MOST_NEIGHBOURS = 32
"""An LTE phone's list of cells to measure holds no more (TS 36.331, maxCellMeas)."""


class PlanCells:
    """`stations` has a row for each placement, and the rows of one station share a number."""

    def __init__(self, result: Result) -> None:
        self._result, masts = result, Masts(result.scenario)
        self.sites = Cells.of_sites(masts)[masts.sends]
        self.site_pcis = np.array([-1 if each.pci is None else each.pci for each in masts.sites])
        codes, names = pd.factorize(result.placements["station"])
        self.names = [*(each.name for each in masts.sites), *names]
        self.stations = replace(
            station_cells(result.placements, result.scenario), number=codes + len(masts.sites)
        )

    def moments(self) -> Iterator[tuple[Integers, list[Neighbours]]]:
        """Whenever the stations or the working sites change: the rows held, and the neighbours of each."""
        table, demand, last = self._result.placements, stored_demand(self._result), None
        find = NeighbourFinder(self._result.scenario, self.sites)
        for time, working in zip(demand.slots, demand.mean.working, strict=True):
            rows = np.flatnonzero((table["start"] <= time) & (time < table["end"]))
            if len(rows) and (state := (rows.tobytes(), working.tobytes())) != last:
                last = state
                yield rows, find(self.stations[rows], working)


def cells_table(result: Result) -> pd.DataFrame:
    """A row for each station and each time that it keeps one channel and one power."""
    table, cells = result.placements.reset_index(drop=True), PlanCells(result)
    earlier = table.sort_values("start").groupby("station")[["end", "channel", "transmit_w"]].shift()
    same = (earlier["end"] == table["start"].loc[earlier.index]).sort_index()
    for name in ("channel", "transmit_w"):
        same &= earlier[name].sort_index() == table[name]
    spell = (~same).loc[table.sort_values(["station", "start"]).index].cumsum().sort_index().to_numpy()
    ranks: dict[int, dict[int, int]] = {each: {} for each in spell.tolist()}
    for rows, found in cells.moments():
        for row, near in zip(rows, found, strict=True):
            for rank, cell in (*enumerate(near.heard.tolist()), *enumerate(near.across.tolist())):
                ranks[spell[row]][cell] = min(rank, ranks[spell[row]].get(cell, rank))
    firsts = np.flatnonzero(~same)
    rows, own = table.iloc[firsts], cells.stations[firsts]
    channels = [result.scenario.settings.channels[each] for each in own.channel]
    power_dbm = 10 * np.log10(rows["transmit_w"].to_numpy(float).clip(1e-12)) + 30
    spread_db = 10 * np.log10([subcarriers(each.carrier_mhz, each.bandwidth_mhz) for each in channels])
    neighbours = [
        sorted(ranks[each], key=ranks[each].__getitem__)[:_MOST_NEIGHBOURS] for each in spell[firsts]
    ]
    return pd.DataFrame(
        {
            "cell": rows["station"] + "-" + (rows.groupby("station").cumcount() + 1).astype("str"),
            **{name: rows[name] for name in ("station", "kind", "start")},
            "end": table.groupby(spell)["end"].transform("max").iloc[firsts],
            **{name: rows[name] for name in result.scenario.area.projection.columns},
            "height_m": rows["altitude_m"],
            "channel": rows["channel"],
            "carrier_mhz": [each.carrier_mhz for each in channels],
            "bandwidth_mhz": [each.bandwidth_mhz for each in channels],
            "power_dbm": power_dbm.round(2),
            "reference_signal_dbm": (power_dbm - spread_db).round(2),
            "gain_dbi": (own.sent_dbw + 30 - power_dbm).round(2) + 0.0,
            "azimuth_deg": 0,
            "tilt_deg": 90,
            "beamwidth_deg": own.beamwidth_deg.clip(max=360),
            **{name: rows[name] for name in ("pci", "relief_pci")},
            "neighbours": ["; ".join(cells.names[cell] for cell in each) for each in neighbours],
        }
    )
