"""What all the pictures share. Lines differ in dash or marker as well as in colour."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure as Canvas

Tables = Mapping[str, pd.DataFrame]

# Okabe and Ito's palette for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
MARKERS = "os^Dv"
STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "grid.color": "0.9",
    "legend.frameon": False,
}


def stroke(index: int) -> dict:
    return {"color": COLOURS[index], "linestyle": _DASHES[index]}


def star(index: int) -> dict:
    return {"color": COLOURS[index], "marker": "*", "markersize": 14, "markeredgecolor": "k", "zorder": 3}


def legend(canvas: Canvas) -> None:
    """One legend under the picture, for the first panel's lines."""
    handles, labels = canvas.axes[0].get_legend_handles_labels()
    canvas.legend(handles, labels, loc="outside lower center", ncols=len(labels))
