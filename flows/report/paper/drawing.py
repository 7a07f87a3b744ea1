"""Turns a figure's tables into pictures."""

from collections.abc import Callable, Iterable

from matplotlib import style
from matplotlib.figure import Figure as Canvas

from flows.report.figure_files import figure_bytes
from flows.report.paper import coverage, forecast_error, updates
from flows.report.paper.look import STYLE, Tables
from planning.paper.figure import Figure

# For each figure: its height in inches, and what draws it.
_DRAWINGS: dict[int, tuple[float, Callable[[Canvas, Tables], None]]] = {
    3: (6, coverage.patterns),
    5: (4, coverage.altitudes),
    6: (4.5, coverage.radii),
    7: (5.5, coverage.discs),
    8: (4, updates.held_radii),
    9: (7, updates.methods),
    10: (4.5, updates.starts),
    11: (4.5, forecast_error.rises),
    12: (4.5, forecast_error.samples),
}


def pictures(figure: Figure, formats: Iterable[str]) -> dict[str, bytes]:
    """By format. They are the same whatever the user's own matplotlib settings are."""
    height_in, draw = _DRAWINGS[figure.number]
    with style.context(["default", STYLE]):
        canvas = Canvas(figsize=(10, height_in), dpi=130, layout="constrained")
        # A picture may travel without the page, so it carries this warning itself.
        note = ", without the factor (4πf/c)²" if figure.drops_factor else ""
        canvas.suptitle(f"Figure {figure.number}. {figure.title}{note}")
        draw(canvas, figure.tables)
        return {each: figure_bytes(canvas, each) for each in formats}
