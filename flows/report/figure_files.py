"""Saves a matplotlib figure as PNG, PDF or SVG."""

from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure as Canvas

# Without dates, and with a fixed salt for SVG's ids, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_TRUETYPE = 42  # publishers refuse matplotlib's default, Type 3 fonts


def figure_bytes(canvas: Canvas, file_format: str) -> bytes:
    """The content of a file whose suffix is `file_format`."""
    picture = BytesIO()
    with rc_context({"pdf.fonttype": _TRUETYPE, "svg.hashsalt": "uavplan"}):
        canvas.savefig(picture, format=file_format, metadata=_METADATA.get(file_format))
    return picture.getvalue()
