"""Tells heights from pictures of them: shaded relief, maps of slope or aspect, and coloured maps."""

import re
from pathlib import PurePath
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from scipy import ndimage

from data.model.arrays import Array
from data.model.errors import InputError, Notice

_PICTURE_WORDS = re.compile(
    r"hill.?shad[a-z]*|shaded|schummer|ombrage|sombreado|colou?r.?relief"
    r"|(?<![a-z])(shade|hs|slope|aspect|roughness)(?![a-z])"
)
_MOST_SHADE, _MOST_ANGLE = 255, 360
# Level ground under the usual sun, 45° high, has the shade 180, and slopes darken it more than they light it.
_USUAL_SHADES = (150, 190)
# Loose ground rests at about 35°, so little land is steeper than this over half of its area.
_STEEPEST = 0.7
_CURE = 'Give a raster of elevations instead. If these are heights, set area.terrain_unit = "m".'


def check_not_a_picture(
    raster: Any, values: Array, sides_m: Array, place: str, unit: str | None
) -> list[Notice]:
    """Firm signs refuse the file and doubts warn. A declared unit makes each of them one step milder."""
    known = values[~np.isnan(values)]
    if not known.size:
        return []
    small = known.min() >= -1 and known.max() <= _MOST_ANGLE
    eight_bit = raster.dtypes[0] in ("uint8", "int8") and raster.scales[0] == 1 and not raster.offsets[0]
    word = _PICTURE_WORDS.search(f"{PurePath(place).name} {raster.descriptions[0] or ''}".lower())
    looks = _looks(values, known, sides_m) if small else ""
    signs = [
        f'it is called "{word[0]}"' if word else "",
        "it has a table of colours" if (coloured := raster.colorinterp[0] is ColorInterp.palette) else "",
        f"it holds 8-bit values ({known.min():.0f} to {known.max():.0f})" if eight_bit else "",
        looks,
    ]
    firm = (word and small) or (eight_bit and coloured)
    declared = unit or raster.units[0]
    text = f"{place}: {', and '.join(filter(None, signs))}, so it"
    if firm and not declared:
        raise InputError(f"{text} seems to be a picture and not elevations. {_CURE}")
    if firm or (any(signs) and not declared):
        doubt = "may be a picture. It is read as heights, so if it is one, drones may fly into hills."
        return [Notice("terrain-picture", f"{text} {doubt} {'Check the file.' if declared else _CURE}")]
    return []


def _looks(values: Array, known: Array, sides_m: Array) -> str:
    """What the values themselves show, whatever type they are stored as. Empty if they could be land."""
    if min(values.shape) < 8 or not np.ptp(known):
        return ""
    if known.min() >= 0 and known.max() <= 1:
        return "its values all lie between 0 and 1"
    filled = np.where(np.isnan(values), np.median(known), values)
    if np.median(np.hypot(*np.gradient(filled, *sides_m))) > _STEEPEST:
        return "most of it would be cliffs"
    usual = _USUAL_SHADES[0] <= np.median(known) <= _USUAL_SHADES[1]
    if usual and known.max() <= _MOST_SHADE and known.std() > 3 and _evens_out(filled):
        return "its values scatter round the grey of shaded relief"
    if known.min() >= 0 and known.max() > 3 and _hollows_at_zero(filled) >= 4:
        return "it falls to zero in many separate hollows, as a map of slopes does"
    return ""


def _evens_out(values: Array) -> bool:
    """Every hill has a light and a dark side, so wide parts of a shaded picture have alike means."""
    means = [part.mean() for rows in np.array_split(values, 3) for part in np.array_split(rows, 3, axis=1)]
    return bool(np.std(means) < 0.35 * values.std())


def _hollows_at_zero(values: Array) -> int:
    """A slope is zero on every top and in every dip, whereas land near the sea's level drains to an edge."""
    labels, count = ndimage.label(values < 0.1 * np.percentile(values, 95), np.ones((3, 3)))
    if (labels > 0).mean() > 0.3:  # a coast, with its pools
        return 0
    at_edges = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    return int(count) - len(set(at_edges.tolist()) - {0})
