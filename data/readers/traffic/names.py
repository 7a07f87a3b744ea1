"""The names of a table's regions or sites, without the rows and columns that are totals."""

import re

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError, listed
from data.readers.tables.cells import cell_name
from data.readers.traffic import vocabulary
from data.readers.traffic.layouts import TrafficCells


def read_names(
    cells: TrafficCells, values: Array, present: Mask, notes: dict[str, str | None]
) -> tuple[list[str] | None, Integers, Mask]:
    """The names, each cell's name, and whether the cell is wanted. What was left out goes into `notes`."""
    if cells.names is None:
        return None, np.zeros(len(present), dtype=np.int32), np.ones_like(present)
    texts = [cell_name(text) for text in cells.names.texts.tolist()]
    # Ids that have passed through a column of floats.
    if all(re.fullmatch(r"\d+\.0|\D*", text) for text in texts):
        texts = [text.removesuffix(".0") for text in texts]
    recoded, distinct = pd.factorize(np.array(texts, dtype=object))
    names, codes = list(distinct), recoded.astype(np.int32)[cells.names.codes]
    counts = np.bincount(codes if present.all() else codes[present], minlength=len(names))
    if "" in names and counts[names.index("")]:
        cell = int(np.argmax(present & (codes == names.index(""))))
        raise InputError(f"{cells.at(cell)}: the region's name is missing. Fill it in, or delete the row.")
    totals = np.array([vocabulary.is_total(name) for name in names]) & (counts > 0)
    if not counts[~totals].any():
        totals[:] = False
    if totals.any() and {"timestamp", "region", "traffic"} <= {each.name for each in cells.table.columns}:
        # In our own layout a region may really be called "All", so only the numbers can tell.
        sums = np.bincount(codes[present], values[present], len(names))
        totals &= np.isclose(sums, sums[~totals].sum(), rtol=0.02) & ((counts[~totals] > 0).sum() > 1)
    if totals.any():
        notes["totals"] = f"left out as a total of the others: {listed(distinct[totals])}."
    empty = [name for name, count in zip(names, counts, strict=True) if name and not count]
    if empty := [name for name in empty if not vocabulary.is_footer(name)]:
        notes["no-values"] = f"left out for having no values: {listed(empty)}."
    return names, codes, ~totals[codes]
