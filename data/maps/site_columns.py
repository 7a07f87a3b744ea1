"""Decides which columns of a site list are used for what, and says so."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from data.errors import InputError, listed
from data.maps.field_values import angle_deg, as_field, azimuths_deg, capacities_users, is_given, priorities
from data.maps.layer import Layer
from data.maps.site_headers import AZIMUTH, CAPACITY, Headers, letters
from data.table_reader.cells import MISSING, Kind, kind_of, words

_MAST = re.compile(r"(mast|tower|site|enodeb|enb|gnodeb|gnb|nodeb|bts|standort|基站)(id|name|code|名称)?")
_MOST_LISTED = 60


def with_our_columns(layer: Layer, name: str) -> Layer:
    """The fields name, mast, capacity_users, azimuth_deg and priority. `name` is the field of names."""
    others = [each for each in layer.fields if each != name and any(map(is_given, layer.fields[each]))]
    layer, mast = _mast_field(layer, name)
    layer, capacity = _capacity_field(layer, others)
    layer, azimuth = _azimuth_field(layer, others)
    priority = layer.find("priority") if layer.find("priority") != name else None
    blank = [""] * len(layer.shapes)
    fields = {
        "name": layer.fields[name],
        "mast": ["" if each.lower() in MISSING - {"na"} else each for each in layer.values(mast or "mast")],
        "capacity_users": as_field(capacities_users(layer, capacity)) if capacity else blank,
        "azimuth_deg": as_field(azimuths_deg(layer, azimuth)) if azimuth else blank,
        "priority": as_field(priorities(layer)) if priority else blank,
    }
    if unused := [each for each in others if each not in (mast, capacity, azimuth, priority)]:
        layer = layer.noting("unused-columns", f"these columns are not used: {listed(unused, _MOST_LISTED)}.")
    return replace(layer, fields=fields)


def _mast_field(layer: Layer, name: str) -> tuple[Layer, str | None]:
    if field := layer.find("mast"):
        return layer, field
    fields = [each for each in layer.fields if each != name and _MAST.fullmatch("".join(words(each)))]
    field = next((each for each in fields if len(set(layer.fields[each])) < len(layer.shapes)), None)
    return layer.noting("mast-field", f'masts come from "{field}".') if field else layer, field


def _capacity_field(layer: Layer, fields: Collection[str]) -> tuple[Layer, str | None]:
    def counts_users(field: str) -> bool:
        units = [each for each in fields if re.fullmatch("(capacity)?(units?|uom)", letters(each))]
        if any(
            not re.fullmatch("(active)?(users?|ues?)|", letters(c)) for u in units for c in layer.fields[u]
        ):
            return False
        return any(kind_of(cell) is Kind.NUMBER for cell in layer.fields[field])

    field = _best(layer, fields, CAPACITY, counts_users)
    if field and CAPACITY.rank(field):
        layer = layer.noting(
            "capacity-field",
            f'capacities come from "{field}", as the users that a site can serve at once, such as '
            f"{_example(layer, field)}. If it holds something else, rename it.",
        )
    if passed := _passed_over(fields, CAPACITY, field):
        layer = layer.noting(
            "capacity-field",
            f"not used as a capacity: {listed(passed, _MOST_LISTED)}. A capacity counts users who are active "
            "at once, not connected users or another unit. Call the column that does capacity_users.",
        )
    return layer, field


def _azimuth_field(layer: Layer, fields: Collection[str]) -> tuple[Layer, str | None]:
    field = _best(
        layer, fields, AZIMUTH, lambda each: any(angle_deg(c) is not None for c in layer.fields[each])
    )
    if field and AZIMUTH.rank(field):
        layer = layer.noting(
            "azimuth-field",
            f'azimuths come from "{field}", as degrees clockwise from north, such as '
            f"{_example(layer, field)}. If it holds something else, rename it.",
        )
    if passed := _passed_over(fields, AZIMUTH, field):
        layer = layer.noting(
            "azimuth-field",
            f"not used as an azimuth: {listed(passed, _MOST_LISTED)}. Call the column that gives degrees "
            "clockwise from north azimuth_deg.",
        )
    if field and {angle for cell in layer.fields[field] if (angle := angle_deg(cell)) and angle < 0} == {-1}:
        layer = layer.noting(
            "azimuth-minus-one",
            f'-1 in "{field}" was read as 359°. If it means no direction, empty those cells.',
        )
    return layer, field


def _best(layer: Layer, fields: Collection[str], headers: Headers, fits: Callable[[str], bool]) -> str | None:
    """The field with the surest header. One with a vague header counts only if it `fits`."""
    for rank in (0, 1, 2):
        found = [each for each in fields if headers.rank(each) == rank and (rank < 2 or fits(each))]
        if any(layer.fields[each] != layer.fields[found[0]] for each in found):
            raise InputError(
                f"{layer.place}: {len(found)} columns could be {headers.ours}, and they differ: "
                f"{listed(found)}. Give that name to the right one alone."
            )
        if found:
            return found[0]
    return None


def _passed_over(fields: Collection[str], headers: Headers, chosen: str | None) -> list[str]:
    """What a user may have meant instead. Our own name leaves no doubt."""
    if chosen and headers.rank(chosen) == 0:
        return []
    return [each for each in fields if each != chosen and headers.is_related(each)]


def _example(layer: Layer, field: str) -> str:
    return listed([next(filter(is_given, layer.fields[field]))[:20]])
