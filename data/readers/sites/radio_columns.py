"""Reads a site list's radio columns into our units."""

import re
from collections.abc import Collection
from statistics import median

from data.model.errors import InputError, listed
from data.readers.maps.field_values import is_given
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.headers import letters
from data.readers.sites.radio_headers import QUANTITIES, VENDORS_UNITS, Quantity
from data.readers.tables.cells import folded

_CELL = re.compile(r"'?([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?) ?(\D*)")
_CODED_BLOCKS = re.compile(r"(?:cell_bw_)?n(\d+)")
_LTE_BLOCKS_ALONE = 75  # no channel is 75 MHz wide
_LTE_WIDTH_MHZ = 20
_USUAL_WATTS = {5, 10, 20, 30, 40, 60}
_RIVALS = (
    ("power_dbm", "reference_dbm", "eirp_dbm", "erp_dbm"),
    ("earfcn", "nr_arfcn", "arfcn", "carrier_mhz"),
)


def radio_fields(fields: Collection[str]) -> list[str]:
    return [field for field in fields if any(each.unit_in(field) for each in QUANTITIES)]


def read_radio_columns(
    layer: FeatureLayer, fields: Collection[str]
) -> tuple[FeatureLayer, dict[str, tuple[str, list[str]]]]:
    """By our name for each quantity that the list has: its field, and its values, blank where not given."""
    found, said = {}, []
    for quantity in QUANTITIES:
        if not (field := _field_of(layer, fields, quantity)):
            continue
        values, unit = layer.fields[field], ""
        if quantity.units:
            layer, values, unit = _numbers(layer, field, quantity)
        found[quantity.ours] = field, values
        if field != quantity.ours:
            said.append(f'{quantity.ours} from "{field}"' + (f" (in {unit})" if unit else ""))
    text = f"it gives {', '.join(said)}. If a unit is wrong, put the right one in the header."
    for rivals in _RIVALS:
        if len(given := [found[each][0] for each in rivals if each in found]) > 1:
            text += f" Of {listed(given)}, a site uses the first that it has."
    if "tilt_deg" in found and found.keys() & {"mechanical_deg", "electrical_deg"}:
        text += f' "{found["tilt_deg"][0]}" is the whole tilt, unless a site has both of its parts.'
    return layer.noting("radio-field", text) if said else layer, found


def _field_of(layer: FeatureLayer, fields: Collection[str], quantity: Quantity) -> str | None:
    if (own := layer.find(quantity.ours)) in fields:
        return own
    found = [each for each in fields if quantity.unit_in(each)]
    if any(layer.fields[each] != layer.fields[found[0]] for each in found):
        raise InputError(
            f"{layer.place}: {listed(found)} could each be {quantity.ours}, and they differ. Give that name "
            "to the right one, or delete the others."
        )
    return found[0] if found else None


def _numbers(layer: FeatureLayer, field: str, quantity: Quantity) -> tuple[FeatureLayer, list[str], str]:
    """A cell that cannot be used counts as blank, with a notice. If most cannot, the column is refused."""
    cells = layer.fields[field]
    parsed = {row: _parsed(cell) for row, cell in enumerate(cells) if is_given(cell)}
    unit, tenths = _unit(
        layer, field, quantity, [each[0] for each in parsed.values() if each and not each[1]]
    )
    if unit == "dbm" and quantity.ours == "power_dbm" and _may_be_watts(layer, field):
        text = f'"{field}" has no unit, and is read as dBm. If it is in watts, add "(W)" to its header.'
        layer = layer.noting("power-unit", text)
    values, (low, high) = [""] * len(cells), quantity.limits
    for row, cell in parsed.items():
        if cell and (convert := quantity.units.get(cell[1] or unit)):
            value = convert(cell[0] / (10 if tenths and not cell[1] else 1))
            values[row] = repr(round(float(value), 6)) if value is not None and low <= value <= high else ""
    unit = "" if unit == "number" else f"tenths of {unit}" if tenths else unit
    if bad := [row for row in parsed if not values[row]]:
        text = f'{layer.labels[bad[0]]}, {field}: "{cells[bad[0]][:40]}" is no {quantity.ours}'
        text += f" when read in {unit}" if unit else ""
        if len(bad) > len(parsed) / 2:
            raise InputError(
                f'{layer.place}, {text}. Put the column\'s unit in its header, as in "Power (W)", or '
                "rename it if it holds something else."
            )
        layer = layer.noting("radio-value", f"{text}. {len(bad)} such cell(s) count as blank. Correct them.")
    return layer, values, unit


def _may_be_watts(layer: FeatureLayer, field: str) -> bool:
    bare = {_parsed(cell) for cell in layer.fields[field]} - {None}
    said = letters(field + layer.units.get(field, ""))
    return "dbm" not in said and bare <= {(watts, "") for watts in _USUAL_WATTS}


def _parsed(cell: str) -> tuple[float, str] | None:
    """The number, and any unit after it."""
    text = folded(cell.replace("º", "°")).replace("−", "-")
    if blocks := _CODED_BLOCKS.fullmatch(text):
        return float(blocks[1]), "rb"
    if not (found := _CELL.fullmatch(text)):
        return None
    return float(found[1].replace(",", ".")), {"'": "ft", "°": "deg"}.get(found[2], letters(found[2]))


def _unit(layer: FeatureLayer, field: str, quantity: Quantity, bare: list[float]) -> tuple[str, bool]:
    """That of the `bare` numbers, and whether they are tenths of it."""
    unit, tenths = quantity.unit_in(field) or ("", False)
    usual, under = next(iter(quantity.units)), layer.units.get(field) or VENDORS_UNITS.get(field, "")
    if not (unit or tenths) and letters(under) and usual != "number":
        if not (found := quantity.unit_in(f"{field} {under}")):
            raise InputError(
                f'{layer.place}: "{field}" is in "{under[:40]}", which is not a known unit. Give it in '
                f"one of {listed(quantity.units)}."
            )
        unit, tenths = found
    if unit or tenths or not bare:
        return unit or usual, tenths
    if quantity.ours == "bandwidth_mhz":
        if median(bare) >= 1400:
            return "khz", False
        # 25, 50 and 100 are widths of NR, but beside an EARFCN they count LTE's resource blocks.
        is_lte = any("earfcn" in letters(each) for each in layer.fields) or _LTE_BLOCKS_ALONE in bare
        if is_lte and max(bare) > _LTE_WIDTH_MHZ and _LTE_WIDTH_MHZ not in bare:
            return "rb", False
    if (
        quantity.ours == "power_dbm"
        and max(bare) > quantity.limits[1]
        and median(bare) <= quantity.tenths_above
    ):
        raise InputError(
            f'{layer.place}: "{field}" goes up to {max(bare):g}, which is too much for dBm. Put its unit '
            'in its header, as in "Power (W)".'
        )
    return usual, median(bare) > quantity.tenths_above
