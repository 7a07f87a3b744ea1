"""Numbers as people write them: decimal points or commas, thousands separators, and words for "missing"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data.model.arrays import Array, Mask
from data.model.errors import InputError
from data.readers.tables.cells import MISSING
from data.readers.tables.table import DictionaryColumn
from data.readers.tables.units import UNIT, converted

DECIMALS = {"point": ".", "comma": ","}
_GAPS = " '’"
_HEAD_CELLS = 200
_SHOWS_MARK = re.compile(r"0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,})")
_USUAL_BLANKS = sorted({form for word in MISSING for form in (word, word.upper(), word.title())})


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where missing."""

    values: Array
    blanks: tuple[str, ...] = ()
    """The words that were taken to mean "missing"."""
    remark: str | None = None
    """How marks were read, unless in the plain way."""
    unit: str = ""
    """What the units in the cells were converted to, as `units.converted` names it."""


@dataclass(frozen=True)
class NumberStyle:
    """What is known of a file's numbers before a column is read."""

    separator: str
    cure: str
    """How the user settles a doubt."""
    decimal: str | None = None
    neighbours: Sequence[str] = ()
    """Numbers from the file's other columns, which may show the decimal mark."""
    units: bool = False
    """Whether cells may end in a unit."""


def parse_numbers(cells: pa.ChunkedArray, style: NumberStyle, at: Callable[[int], str]) -> Numbers:
    """Read a column. `at` names a row's place. A cell with digits that make no number is refused."""
    if plain := _plain_numbers(cells, style):
        return plain
    coded = DictionaryColumn.of(cells)
    texts = _normalised(coded.texts)
    units = texts.str.extract(UNIT)[0].fillna("") if style.units else pd.Series("", texts.index)
    texts = texts.str.replace(UNIT, "", regex=True) if style.units else texts
    blank = (texts.str.lower().isin(MISSING) | ~texts.str.contains("[0-9]")).to_numpy()

    def first(among: Mask) -> str:
        row = int(np.argmax(among[coded.codes]))
        return f'{at(row)}: "{coded.text(row)[:60]}"'

    fits = {mark: _fits(texts, mark) | blank for mark in ".,"}
    if not (readable := fits["."] | fits[","]).all():
        raise InputError(f"{first(~readable)} is not a number. Leave only the number, or empty the cell.")
    mark = style.decimal or _decimal_mark(texts, fits, style, first)
    if not fits[mark].all():
        raise InputError(
            f'{first(~fits[mark])} does not have "{mark}" as its decimal mark, as the other numbers do. '
            "Write them all in one way."
        )
    other = "," if mark == "." else "."
    plain_texts = texts.mask(blank).str.replace(f"[{other}{_GAPS}]", "", regex=True).str.replace(",", ".")
    values = pc.cast(pa.array(plain_texts), pa.float64()).to_numpy(zero_copy_only=False)
    unusual = np.flatnonzero(texts.str.contains("," if mark == "." else "[.,]").to_numpy() & ~blank)
    remark = (
        f'numbers such as "{texts[unusual[0]]}" were read as {values[unusual[0]]:.12g}.'
        if len(unusual)
        else None
    )
    kinds, sizes = (
        units.map({unit: converted(unit)[at] for unit in units.unique()}).to_numpy() for at in (0, 1)
    )
    counted = values > 0  # zero is the same in any unit
    unit = max(Counter(kinds[counted]).items(), key=itemgetter(1), default=("", 0))[0]
    if (odd := counted & (kinds != unit)).any():
        raise InputError(f"{first(odd)} is not a number in the unit of the others. Export plain numbers.")
    blanks = tuple(text for text in coded.texts[blank] if text)
    return Numbers((values * sizes.astype(float))[coded.codes], blanks, remark, unit)


def _plain_numbers(cells: pa.ChunkedArray, style: NumberStyle) -> Numbers | None:
    """The common case, at speed: no thousands, and a decimal mark that the first cells leave in no doubt."""
    head = cells[:_HEAD_CELLS].to_pylist()
    shown = next(filter(None, map(_SHOWS_MARK.fullmatch, head)), None)
    mark = (
        style.decimal or (shown and (shown[1] or shown[2])) or ("." if style.separator in ("", ",") else None)
    )
    if mark != "." and pc.any(pc.match_substring(cells, ".")).as_py():
        return None
    blank = pc.is_in(cells, pa.array(_USUAL_BLANKS))
    blanks = tuple(filter(None, cells.filter(blank).unique().to_pylist()))
    numbers = pc.if_else(blank, None, cells) if pc.any(blank).as_py() else cells
    try:
        values = pc.cast(pc.replace_substring(numbers, ",", ".") if mark == "," else numbers, pa.float64())
    except pa.ArrowInvalid:
        return None
    return Numbers(
        values.to_numpy(), blanks, "commas in numbers were read as decimal marks." if mark == "," else None
    )


def _normalised(texts: pd.Series) -> pd.Series:
    unusual = ~texts.str.isascii()
    texts = texts.copy()
    texts[unusual] = [unicodedata.normalize("NFKC", text).replace("−", "-") for text in texts[unusual]]
    return texts.str.lstrip("'+")


def _fits(texts: pd.Series, mark: str) -> Mask:
    group = f"[{',' if mark == '.' else '.'}{_GAPS}]"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+{lakhs})"
    return texts.str.fullmatch(
        f"-?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    ).to_numpy()


def _decimal_mark(
    texts: pd.Series, fits: dict[str, Mask], style: NumberStyle, first: Callable[[Mask], str]
) -> str:
    """The mark that the numbers themselves show. "1.234" and "1,234" alone show nothing."""
    if not (fits["."] & fits[","]).all():
        return max(fits, key=lambda mark: fits[mark].sum())
    doubtful = texts.str.contains("[0-9][.,][0-9]").to_numpy()
    if not doubtful.any():
        return "."
    neighbours = _normalised(pd.Series(style.neighbours, dtype="str"))
    point, comma = _fits(neighbours, "."), _fits(neighbours, ",")
    if (point & ~comma).any() != (comma & ~point).any():
        return "." if (point & ~comma).any() else ","
    seen = "." if "." in texts[doubtful].iloc[0] else ","
    whole_numbers = texts.str.fullmatch("[1-9][0-9]*").any()
    if style.separator == "," or (seen == "." and style.separator != ";" and not whole_numbers):
        return "."
    if seen == "." and not style.separator:
        return "."
    # Decimals that are padded with zeros never stand beside bare whole numbers; thousands do.
    if (
        whole_numbers
        and texts[doubtful].str.endswith("0").any()
        and not texts.str.fullmatch("[0-9]{4,}").any()
    ):
        return "," if seen == "." else "."
    raise InputError(f'{first(doubtful)} may have decimals or thousands after its "{seen}". {style.cure}')
