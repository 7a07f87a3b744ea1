"""Decides which columns of a site list are used for what, and says so."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from data.model.errors import listed
from data.readers.maps.field_values import (
    angle_deg,
    as_field,
    azimuths_deg,
    capacities_users,
    checked_capacities_users,
    is_given,
    priorities,
)
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.azimuths import is_plainly_azimuth
from data.readers.sites.headers import (
    AZIMUTH,
    CAPACITY,
    OTHER_ANGLE_UNIT,
    OTHER_CAPACITY_UNIT,
    USERS_UNIT,
    Headers,
    letters,
)
from data.readers.sites.radio_columns import radio_fields, read_radio_columns
from data.readers.tables.cells import MISSING, Kind, kind_of, words

_MAST = re.compile(
    r"(mast|tower|site|enodeb|enb|gnodeb|gnb|nodeb|bts|bs|basestation|standort|基站)(id|name|code|名称)?"
)
_MOST_LISTED = 60


def with_our_columns(layer: FeatureLayer, name: str, radios: bool) -> FeatureLayer:
    """The fields name, mast, capacity_users, azimuth_deg and priority. `name` is the field of names.

    With `radios`, those of `read_radio_columns` follow.
    """
    others = [each for each in layer.fields if each != name and any(map(is_given, layer.fields[each]))]
    layer, mast = _mast_field(layer, name)
    layer, capacity = _capacity_field(layer, others)
    layer, azimuth = _azimuth_field(layer, others)
    priority = layer.find("priority") if layer.find("priority") != name else None
    blank = [""] * len(layer.shapes)
    fields = {
        "name": layer.fields[name],
        "mast": ["" if each.lower() in MISSING - {"na"} else each for each in layer.values(mast or "mast")],
        "capacity_users": blank,
        "azimuth_deg": blank,
        "priority": blank,
    }
    if capacity and capacity == _own_capacity_field(layer):
        fields["capacity_users"] = as_field(checked_capacities_users(layer, capacity))
    elif capacity:
        layer, values = capacities_users(layer, capacity)
        layer, fields["capacity_users"] = _one_each(
            layer, name, capacity, as_field(values), "ground.capacity_users"
        )
    if azimuth:
        layer, values = azimuths_deg(layer, azimuth)
        fields["azimuth_deg"] = as_field(values)
    if priority:
        layer, values = priorities(layer, name)
        layer, fields["priority"] = _one_each(layer, name, priority, as_field(values), "priority 0")
    used = [mast, capacity, azimuth, priority]
    if radios:
        # A channel may be called "none", so a column under our own name is read whatever it holds.
        layer, found = read_radio_columns(layer, [*others, *({"channel"} & layer.fields.keys() - {name})])
        for ours, (field, cells) in found.items():
            layer, fields[ours] = _one_each(layer, name, field, cells, "the default")
            used.append(field)
    elif idle := radio_fields(others):
        text = f"{listed(idle, _MOST_LISTED)} would be used only if the scenario had [[channels]]."
        layer = layer.noting("radio-columns", text)
    if unused := [each for each in others if each not in used]:
        layer = layer.noting("unused-columns", f"these columns are not used: {listed(unused, _MOST_LISTED)}.")
    return replace(layer, fields=fields)


def is_mast_field(field: str) -> bool:
    return bool(_MAST.fullmatch("".join(words(field))))


def capacity_errors(layer: FeatureLayer) -> dict[str, str]:
    """The cells of our own capacity column that are no number of users, by their row's label."""
    if not (field := _own_capacity_field(layer)) or _other_capacity_unit(layer, field):
        return {}
    return {
        label: f'"{cell[:40]}" in {field} is not a number of users; give one, or empty the cell'
        for label, cell in zip(layer.labels, layer.fields[field], strict=True)
        if re.search(r"\d", cell)
        and is_given(cell)
        and not re.fullmatch(r"['+]?[\d.,'’\s]+([eE][-+]?\d+)?", cell)
    }


def _one_each(
    layer: FeatureLayer, name: str, field: str, values: list[str], default: str
) -> tuple[FeatureLayer, list[str]]:
    """The rows of one name share the value that they give, or have none if they disagree."""
    given: dict[str, set[str]] = {}
    for site, value in zip(layer.fields[name], values, strict=True):
        given.setdefault(site, set()).update({value} - {""})
    if several := [site for site, found in given.items() if len(found) > 1]:
        layer = layer.noting(
            "rows-differ",
            f'{len(several)} site(s) have rows that differ in "{field}": {listed(several)}. Each has '
            f"{default} instead. Give its rows one value, or each its own name.",
        )
    return layer, [min(given[site]) if len(given[site]) == 1 else "" for site in layer.fields[name]]


def _own_capacity_field(layer: FeatureLayer) -> str | None:
    # A shapefile cuts its fields' names to ten letters.
    return layer.find("capacity_users") or layer.find("capacity_u")


def _other_capacity_unit(layer: FeatureLayer, field: str) -> str | None:
    """The unit under the header or in a cell, if it is not users."""
    unit = layer.units.get(field, "")
    if OTHER_CAPACITY_UNIT.search(unit):
        return unit
    if field == _own_capacity_field(layer):
        return None
    if not USERS_UNIT.fullmatch(letters(unit)) and CAPACITY.rank(unit) is None:
        return unit
    return next(
        (found[0] for cell in layer.fields[field] if (found := OTHER_CAPACITY_UNIT.search(cell))), None
    )


def _mast_field(layer: FeatureLayer, name: str) -> tuple[FeatureLayer, str | None]:
    if field := layer.find("mast"):
        return layer, field
    fields = [each for each in layer.fields if each != name and is_mast_field(each)]
    field = next((each for each in fields if len(set(layer.fields[each])) < len(layer.shapes)), None)
    return layer.noting("mast-field", f'masts come from "{field}".') if field else layer, field


def _capacity_field(layer: FeatureLayer, fields: Collection[str]) -> tuple[FeatureLayer, str | None]:
    def counts_users(field: str) -> bool:
        units = [each for each in fields if re.fullmatch("(capacity)?(units?|uom)", letters(each))]
        if any(
            not re.fullmatch("(active)?(users?|ues?)|", letters(c)) for u in units for c in layer.fields[u]
        ):
            return False
        return any(kind_of(cell) is Kind.NUMBER for cell in layer.fields[field])

    units = {each: _other_capacity_unit(layer, each) for each in fields if CAPACITY.rank(each) is not None}
    for each, unit in units.items():
        if unit:
            layer = layer.noting(
                "capacity-field",
                f'"{each}" is in "{unit[:60]}", not users, so it is not used as a capacity. Give the users '
                "that a site can serve at once in a column called capacity_users.",
            )
    fields = [each for each in fields if not units.get(each)]
    field, tied = _own_capacity_field(layer), list[str]()
    if field not in fields:
        field, tied = _best(layer, fields, CAPACITY, counts_users)
    if tied:
        return _noting_tie(layer, tied, CAPACITY, "capacity-field", "ground.capacity_users"), None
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


def _azimuth_field(layer: FeatureLayer, fields: Collection[str]) -> tuple[FeatureLayer, str | None]:
    turned = [
        each
        for each in fields
        if AZIMUTH.rank(each) is not None and OTHER_ANGLE_UNIT.fullmatch(letters(layer.units.get(each, "")))
    ]
    for each in turned:
        layer = layer.noting(
            "azimuth-field",
            f'"{each}" is in "{layer.units[each]}", so it is not used as an azimuth. Give it in degrees.',
        )
    fields = [each for each in fields if each not in turned]
    field, tied = _best(
        layer, fields, AZIMUTH, lambda each: any(angle_deg(c) is not None for c in layer.fields[each])
    )
    if not field and not tied:
        field, tied = _agreed(layer, [each for each in fields if is_plainly_azimuth(layer, each)])
    if tied:
        return _noting_tie(layer, tied, AZIMUTH, "azimuth-field", "no azimuth"), None
    if field and AZIMUTH.rank(field) != 0:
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


def _best(
    layer: FeatureLayer, fields: Collection[str], headers: Headers, fits: Callable[[str], bool]
) -> tuple[str | None, list[str]]:
    """The field with the surest header, or those that tie and differ. A vague one needs `fits`."""
    for rank in (0, 1, 2):
        found = [each for each in fields if headers.rank(each) == rank and (rank < 2 or fits(each))]
        if found:
            return _agreed(layer, found)
    return None, []


def _agreed(layer: FeatureLayer, found: list[str]) -> tuple[str | None, list[str]]:
    """The first of fields that are all alike, or else all of them as a tie."""
    if any(layer.fields[each] != layer.fields[found[0]] for each in found):
        return None, found
    return next(iter(found), None), []


def _noting_tie(
    layer: FeatureLayer, tied: list[str], headers: Headers, code: str, default: str
) -> FeatureLayer:
    return layer.noting(
        code,
        f"{len(tied)} columns could be {headers.ours}, and they differ: {listed(tied)}. None is used, so "
        f"the sites have {default}. Give that name to the right one alone.",
    )


def _passed_over(fields: Collection[str], headers: Headers, chosen: str | None) -> list[str]:
    """What a user may have meant instead. Our own name leaves no doubt."""
    if chosen and headers.rank(chosen) == 0:
        return []
    return [each for each in fields if each != chosen and headers.is_related(each)]


def _example(layer: FeatureLayer, field: str) -> str:
    return listed([next(filter(is_given, layer.fields[field]))[:20]])
