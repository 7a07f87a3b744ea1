"""Decides which field of a map or site list holds the names."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import reduce
from itertools import permutations

from data.model.errors import InputError, listed, suggestion
from data.readers.maps.field_values import angle_deg
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.headers import AZIMUTH, CAPACITY
from data.readers.tables.cells import loose_name, words
from data.readers.traffic import vocabulary
from data.readers.users.name_variants import label_parts

KnownNames = Callable[[], Collection[str]]
"""The names in the traffic. It is read only where a file leaves doubt."""

_OTHER_USES = {"environment", "pattern"}
_NAME_WORDS = {"name", "nom", "nome", "nombre", "naam", "namn", "navn", "nazwa", "label", "title", "名称"}


def name_field(
    layer: FeatureLayer, wanted: str | None, setting: str, known: KnownNames
) -> tuple[FeatureLayer, str]:
    """The field, and the layer with a notice if it had to be chosen."""
    if wanted:
        layer = with_joined(layer, wanted)
        if found := layer.find(wanted):
            return layer, found
        cure = suggestion(wanted, layer.fields) if layer.fields else "Add it."
        raise InputError(f'{layer.place}: there is no field "{wanted}", which {setting} names. {cure}')
    if (found := layer.find("name")) and any(layer.fields[found]):
        return layer, found
    fields = [
        each for each in _not_quantities(layer) if any(layer.fields[each]) and each.lower() not in _OTHER_USES
    ]
    if not fields:
        raise InputError(f'{layer.place}: nothing in it has a name. Add a field "name", and fill it in.')
    chosen = fields[0] if len(fields) == 1 else matching_field(layer, known()) or _likeliest(layer, fields)
    if chosen is None:
        examples = listed(
            (f"{each} ({layer.fields[each][0][:20]})" for each in _distinct(layer, fields) or fields), 12
        )
        raise InputError(f'{layer.place}: no field is called "name". Set {setting} to one of {examples}.')
    layer = with_joined(layer, chosen)
    text = (
        f'names come from "{chosen}", such as {listed(layer.fields[chosen], 2)}. {setting} picks another '
        "field."
    )
    return layer.noting("name-field", text), chosen


def matching_field(layer: FeatureLayer, names: Collection[str]) -> str | None:
    """The field that has most of these names, if any has one."""
    wanted = {loose_name(each) for name in names for each in (name, *label_parts(name).values())}

    def score(field: str) -> tuple[int, int, int, bool]:
        values = set(layer.fields[field]) - {""}
        return (
            len(wanted & set(map(loose_name, values))),
            len(values & set(names)),
            len(values),
            _is_name_header(field),
        )

    best = max(_not_quantities(layer), key=score, default=None) if wanted else None
    if best is not None and not score(best)[0]:  # a cell may be known only by its mast and its number on it
        places = sorted(
            filter(words, _not_quantities(layer)), key=lambda each: not vocabulary.names_place(each)
        )[:6]
        pairs = [f"{one}+{other}" for one, other in permutations(places, 2)]
        layer = reduce(with_joined, pairs, layer)
        best = max(pairs, key=score, default=None)
    return best if best is not None and score(best)[0] else None


def with_joined(layer: FeatureLayer, wanted: str) -> FeatureLayer:
    """With the field that "Mast+Cell" stands for, if it names others so."""
    parts = [layer.find(each.strip()) for each in wanted.split("+")]
    if layer.find(wanted) or not all(parts):
        return layer
    rows = zip(*(layer.fields[each] for each in parts if each), strict=True)
    return replace(layer, fields=layer.fields | {wanted: ["-".join(row) if all(row) else "" for row in rows]})


def _not_quantities(layer: FeatureLayer) -> list[str]:
    """Priorities and azimuths may all differ, and may even match numbered sites, yet they name nothing.

    They are kept only where no other field tells the features apart.
    """

    def is_quantity(field: str) -> bool:
        ranks = {AZIMUTH.rank(field), CAPACITY.rank(field)} - {None}
        if ranks == {2}:  # a "direction" may well name the regions North and South
            return any(each[:1].isdigit() for each in layer.fields[field])
        if ranks:  # "AZ" may well hold codes
            return any(angle_deg(each) is not None for each in layer.fields[field])
        return words(field) == ("priority",)

    def could_name(field: str) -> bool:
        places: dict[str, object] = {}
        return field.lower() not in _OTHER_USES and all(
            name and places.setdefault(name, shape) == shape
            for name, shape in zip(layer.fields[field], layer.shapes, strict=True)
            if shape is not None
        )

    others = [each for each in layer.fields if not is_quantity(each)]
    if any(map(could_name, others)):
        return others
    return [each for each in layer.fields if each in others or could_name(each)]


def _distinct(layer: FeatureLayer, fields: list[str]) -> list[str]:
    return [each for each in fields if len(set(layer.fields[each]) - {""}) == len(layer.shapes)]


def _likeliest(layer: FeatureLayer, fields: list[str]) -> str | None:
    distinct = _distinct(layer, fields)
    for found in (
        [each for each in distinct if _is_name_header(each)],
        [each for each in distinct if words(each) and vocabulary.names_place(each)],
    ):
        if found:
            return found[0]
    return distinct[0] if len(distinct) == 1 else None


def _is_name_header(field: str) -> bool:
    return bool(_NAME_WORDS & set(words(field))) or field.lower().endswith("name")
