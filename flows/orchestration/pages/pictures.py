"""Small charts, inlined as PNG because the UI shows no other kind. They live in Prefect's database."""

import base64
import io
import logging
from collections.abc import Mapping

import pandas as pd

_COLOURS = ("#1f6fb2", "#d9730d", "#3c8d53", "#7a7a7a")
_FEW_POINTS = 40


def chart(description: str, panels: Mapping[str, pd.DataFrame], steps: bool = False) -> str:
    """A Markdown image with a panel for each title, and in it a line over time for each column."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it announces the making of its font cache
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(9, 2.6), dpi=90, layout="constrained")
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (title, lines) in zip(row, panels.items(), strict=True):
        clock = lines.index.tz_localize(None)
        style = {"drawstyle": "steps-post"} if steps else {"marker": "o" if len(lines) < _FEW_POINTS else ""}
        for name, colour in zip(lines, _COLOURS, strict=False):
            axes.plot(clock, lines[name], label=name, color=colour, linewidth=1.4, markersize=3, **style)
        if len(clock) == 1:
            axes.set_xlim(clock[0] - pd.Timedelta(days=1), clock[0] + pd.Timedelta(days=1))
        locator = AutoDateLocator(minticks=2, maxticks=6)
        axes.xaxis.set(
            major_locator=locator, major_formatter=ConciseDateFormatter(locator, show_offset=False)
        )
        axes.set_ylim(bottom=min(0, lines.min(axis=None)))
        axes.set_title(title, loc="left", fontsize=10)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
        if lines.shape[1] > 1:
            axes.legend(fontsize=8, frameon=False)
    drawn, small = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png")
    Image.open(drawn).convert("RGB").quantize(64).save(small, format="png", optimize=True)
    return f"![{description}](data:image/png;base64,{base64.b64encode(small.getvalue()).decode()})"
