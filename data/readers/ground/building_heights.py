"""How tall each building is: the tallest reading of its fields and corners, or else by assumption."""

import numpy as np

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice, listed
from data.readers.ground.building_corners import TALLEST_M, corner_heights_m
from data.readers.ground.building_fields import StatedSize, stated_size
from data.readers.maps.layer import FeatureLayer

STOREY_M, ROOF_M, LEAST_ASSUMED_M = 3.5, 2.0, 30.0
_LEAST_STOREY_M = 3.0
"""A height that leaves each storey less than this disagrees with the storeys."""
_ROUNDING_M = 0.5
_RULE = f"{STOREY_M:g} m a storey and {ROOF_M:g} m for the roof"
_CURE = 'Call a height above the ground "height_m" or "height_ft", and a count of storeys "levels"'


def building_heights_m(layer: FeatureLayer, ground_m: Array | None) -> tuple[Array, list[Notice]]:
    """`ground_m` is the terrain under each building, if there is any."""
    columns = {name: each for name, each in layer.extras.items() if name not in layer.fields} | layer.fields
    sizes = [
        stated_size({name: each[row] for name, each in columns.items() if each[row]})
        for row in range(len(layer.shapes))
    ]
    notices: list[Notice] = []

    def tell(rows: Mask, code: str, text: str) -> None:
        if rows.any():
            notices.append(buildings_notice(layer, rows, code, text))

    given_m = np.array([each.most("height") for each in sizes])
    least_m = np.array([min(each.readings["height"].values(), default=np.nan) for each in sizes])
    differ = given_m - least_m > _ROUNDING_M
    names = {name: None for row in np.flatnonzero(differ) for name in sizes[row].readings["height"]}
    tell(differ, "building-conflict", f"have heights that differ ({listed(names)}), and the tallest counts")

    storeys = np.array([each.most("storeys") for each in sizes])
    counted_m = storeys * STOREY_M + np.array([_roof_m(each) for each in sizes])
    for row in np.flatnonzero((counted_m > TALLEST_M) & ~np.isnan(given_m)):
        sizes[row].suspects += sizes[row].readings["storeys"]
    too_low = (given_m < storeys * _LEAST_STOREY_M) & (counted_m <= TALLEST_M)
    counted = np.isnan(given_m) & ~np.isnan(storeys)
    heights_m = np.where(too_low | counted, counted_m, given_m)
    _refuse_absurd(layer, heights_m)

    drawn_m, is_roof, top_m = corner_heights_m(layer, ground_m, ~np.isnan(heights_m))
    unknown = np.isnan(heights_m) & ~is_roof
    known_m = np.fmax(heights_m, drawn_m)[~unknown]
    assumed_m = max(LEAST_ASSUMED_M, float(np.ceil(np.percentile(known_m, 95))) if len(known_m) else 0)
    heights_m[unknown] = assumed_m
    # Words may mean "at least", so they only ever raise a height.
    worded_m = np.array([max(each.worded_m.values(), default=0.0) for each in sizes])
    worded = worded_m > np.fmax(heights_m, drawn_m)
    heights_m[worded] = worded_m[worded]
    for row in np.flatnonzero(worded):
        sizes[row].suspects.remove(max(sizes[row].worded_m, key=sizes[row].worded_m.__getitem__))
    text = f"have a height among words, up to {worded_m[worded].max(initial=0):g} m, which counts"
    tell(worded, "building-conflict", f"{text}. Write it as a plain number")
    text = f"are too low for their storeys, and count as {_RULE}. Correct the height or the storeys"
    tell(too_low & ~worded, "building-conflict", text)
    tell(counted & ~worded, "building-floors", f"have storeys but no readable height, and count as {_RULE}")
    raised = drawn_m > np.nan_to_num(heights_m + _ROUNDING_M, nan=0)
    heights_m = np.where(raised, drawn_m, heights_m)
    text = (
        f"take their height, up to {heights_m[raised].max(initial=0):,.0f} m, from their corners' third "
        "coordinate (Z), the tallest reading. If Z is above the sea, give area.terrain or a height_m"
    )
    tell(raised, "building-corners", text)
    text = (
        "have corners with a third coordinate (Z) that is not used, as it may be above the sea. "
        'If it is the height above the ground, copy it to "height_m"'
    )
    tell(np.isnan(drawn_m) & (top_m > heights_m + _ROUNDING_M), "building-corners", text)
    text = f"have no readable height or storeys, and count as {assumed_m:g} m. Give taller ones a height"
    tell(unknown & ~raised & ~worded, "building-heights", text)

    # Where nothing gives the height, any number could be it.
    suspects, others = [], []
    for size, lacks in zip(sizes, unknown, strict=True):
        roof = [*size.readings["roof height"], *size.readings["roof storeys"]]
        taller_roof = size.most("roof height") > size.most("height", np.inf)
        suspects.append(size.suspects + (size.others + roof if lacks else roof if taller_roof else []))
        others.append([] if lacks else size.others)
    for code, unused in (("building-fields", suspects), ("unused-columns", others)):
        names = {name: None for each in unused for name in each}
        text = f"have values that are not used, in {listed(names, 20)}. {_CURE}"
        tell(np.array([bool(each) for each in unused]), code, text)
    return heights_m.round(3), notices


def buildings_notice(layer: FeatureLayer, rows: Mask, code: str, text: str) -> Notice:
    names = layer.values("name")
    named = listed((names[row] or layer.labels[row] for row in np.flatnonzero(rows)), 3)
    return Notice(code, f"{layer.place}: {rows.sum():,} building(s) ({named}) {text}.")


def _roof_m(size: StatedSize) -> float:
    """What stands above the storeys."""
    return max(ROOF_M, size.most("roof height", 0), size.most("roof storeys", 0) * STOREY_M)


def _refuse_absurd(layer: FeatureLayer, heights_m: Array) -> None:
    if (absurd := heights_m > TALLEST_M).any():
        raise InputError(
            f"{layer.place}, {layer.labels[absurd.argmax()]}: no building is {heights_m[absurd][0]:,.0f} m "
            "tall. Give its height above the ground, in metres."
        )
