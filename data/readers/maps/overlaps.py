"""Leaves each point of the map to one region: enclaves are cut out, slivers trimmed, the rest refused."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from data.model.errors import InputError, listed
from data.readers.maps.coordinates import rough_metres
from data.readers.maps.layer import FeatureLayer, Shapes
from data.readers.maps.polygons import polygonal

_ROUNDING_M = 0.5
_WIDEST_SLIVER_M = 20
_LARGEST_SLIVER_SHARE = 0.05


def without_overlaps(
    layer: FeatureLayer, names: list[str], venues: Collection[str], local: bool
) -> FeatureLayer:
    """`venues` are the regions that events name."""
    flat = rough_metres(layer.shapes, shapely.total_bounds(layer.shapes)[:2], local)
    areas, shapes = shapely.area(flat), layer.shapes.copy()
    pairs, common = _overlaps(flat)
    # In each pair the smaller comes first, and keeps its shape.
    pairs = np.where((areas[pairs[:, 0]] <= areas[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1])
    covered = np.bincount(pairs[:, 0], shapely.area(common), len(flat)) / areas
    lost = np.bincount(pairs[:, 1], shapely.area(common), len(flat)) / areas
    trimmed = []
    for (small, large), overlap in zip(pairs.tolist(), common, strict=True):
        share = overlap.area / areas[small]
        thin = overlap.buffer(-_WIDEST_SLIVER_M / 2).is_empty
        sliver = share <= (2 if thin else 1) * _LARGEST_SLIVER_SHARE
        # An enclave whose hole was not drawn. A town's outline round its own districts is none.
        enclave = share >= 1 - _LARGEST_SLIVER_SHARE and lost[large] <= 0.5
        # A venue may straddle several regions, but one that lies mostly outside them was misdrawn.
        venue = names[small] in venues and covered[small] >= 0.5
        rest = polygonal(shapes[large].difference(layer.shapes[small]))
        if rest is None or not (sliver or enclave or venue):
            raise InputError(
                f'{layer.place}: "{names[small]}" and "{names[large]}" overlap by {overlap.area:,.0f} m² '
                f"({share:.1%} of the first), so users there would count twice. Draw them apart."
            )
        shapes[large] = rest
        if sliver:
            trimmed.append((overlap.area, share, names[large]))
        elif venue:
            layer = layer.noting("venue", f'"{names[small]}" was cut out of "{names[large]}".')
        else:
            text = f'"{names[small]}" was cut out of "{names[large]}", whose traffic must not include it.'
            layer = layer.noting("enclave", text)
    if trimmed:
        area_m2, share, _ = max(trimmed)
        text = (
            f"small overlaps were trimmed from {listed(dict.fromkeys(name for *_, name in trimmed))}. The "
            f"largest has {area_m2:,.0f} m², or {share:.2%} of the neighbour that keeps it."
        )
        layer = layer.noting("slivers", text)
    return replace(layer, shapes=shapes)


def _overlaps(flat: Shapes) -> tuple[np.ndarray, Shapes]:
    """The pairs that share more than the rounding of their coordinates explains, and what they share."""
    flat = shapely.make_valid(flat)
    cores = shapely.buffer(flat, -_ROUNDING_M / 2, join_style="mitre")
    pairs = shapely.STRtree(cores).query(cores, "intersects").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    return pairs, shapely.intersection(flat[pairs[:, 0]], flat[pairs[:, 1]])
