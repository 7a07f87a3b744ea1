"""What a single cell looks like: nothing, a number, a time or text."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from itertools import pairwise

from data.readers.tables.formulas import unguard_cell
from data.readers.tables.units import UNIT

MISSING = frozenset(
    {"", "-", "--", "---", "/", ".", "?", "–", "—", "na", "n/a", "n.a.", "nan", "nat", "nil", "null", "none"}
    | {"undefined", "missing", "inf", "-inf", "infinity", "\\n", "#n/a", "#div/0", "#div/0!", "/0", "#value!"}
    | {"#ref!", "#name?", "#num!", "#null!"}
)
_NUMBER = re.compile(r"[+\-−]?(?:\d+(?:[.,'’\s]\d{2,3})*(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?", re.I)
_MONTH = (
    r"(?:jan|gen|ene|f[eé][bv]|m[aä]r|mrt|mrz|a[pbv]r|ma[iyg]|mei|ju[nli]|giu|lug|a[ugo][gou]|août|se[pt]"
    r"|o[cktu]t|nov|d[eié][czs])[^\W\d]{0,7}"
)
_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(?:"
    r"(?:\d{4}|\d{1,2})([-/.]) ?\d{1,2}\1 ?(?:\d{4}|\d{1,2})(?![\d/]|\.\d)(?:$|[\sT_,.:+Z-])"
    r"|\d{4}\s?[年년]|\d{8}[T _-]\d\d"
    rf"|(?:\d{{4}}|\d{{1,2}}(?:st|nd|rd|th)?)[-/. ]*(?:de )?{_MONTH}[-/., ]*(?:de )?\d"
    rf"|{_MONTH}[-/. ]+\d{{1,2}}(?:st|nd|rd|th)?[-/., ]+\d\d)",
    re.I,
)
_CLOCK = re.compile(r"\d{1,2}(?::\d\d(?!\d)|\s?[ap]\.?m\b|h\d\d$)", re.I)
_WORD = re.compile(r"[^\W\d_]+|\d+|[%#]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-zA-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


@lru_cache(maxsize=1 << 16)
def kind_of(cell: str) -> Kind:
    """A first look, to find headers and columns by. The parsers have the last word."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return Kind.NUMBER
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell.casefold() in MISSING:
        return Kind.MISSING
    if _DATE.match(cell) or _CLOCK.match(cell):
        return Kind.TIME
    return Kind.NUMBER if _NUMBER.fullmatch(re.sub(UNIT, "", cell)) else Kind.TEXT


def counted_times(cells: Sequence[str]) -> bool:
    """Whether numbers rise by one step of whole minutes, as seconds since 1970 or a spreadsheet's days do."""
    for pattern, unit_s in ((r"1\d{9}", 1), (r"1\d{9}000", 1e-3), (r"[3-5]\d{4}(\.\d+)?", 86_400)):
        if len(cells) >= 3 and all(re.fullmatch(pattern, cell) for cell in cells):
            steps = {round((float(b) - float(a)) * unit_s / 60) for a, b in pairwise(cells)}
            return len(steps) == 1 and 1 <= steps.pop() <= 360
    return False


def has_date(cell: str) -> bool:
    """Whether a time names its day."""
    return bool(_DATE.search(unicodedata.normalize("NFKC", cell)))


def lacks_year(cell: str) -> bool:
    """Whether it is a date such as 3-Mar, Mar 3 or 03/04, with or without a time of day."""
    day = rf"\d\d?[-. ]+{_MONTH}\.?|{_MONTH}[-. ]+\d\d?|\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d-\d\d"
    return bool(re.fullmatch(rf"(?:{day})(?:,? \d\d?:\d\d.*)?", cell, re.I))


def folded(text: str) -> str:
    """Text without letter case, odd spaces or full-width forms, for comparing what people typed."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=1 << 16)
def words(header: str) -> tuple[str, ...]:
    """A header's words: "Cell Name", "cell_name" and "CellName" all give ("cell", "name")."""
    return tuple(_WORD.findall(folded(_HUMP.sub(" ", header))))


def clean_name(text: str) -> str:
    """A name without the padding round it, and with accents in one form however they were typed."""
    return unicodedata.normalize("NFC", text).replace("\0", "").strip().strip("\ufeff\u200b")


def cell_name(cell: str) -> str:
    """A name from a table, without what kept a spreadsheet from taking it for a number or formula."""
    formula = re.fullmatch(r'="(.*)"', cell)
    return clean_name(formula[1] if formula else unguard_cell(cell))


def loose_name(name: str) -> str:
    """What two spellings of one name share: "007" and "7.0", or "Old  Town" and "old_town"."""
    if re.fullmatch(r"\d{1,3}([., ]\d{3})+|\d+(\.0+)?", folded(name)):
        return re.sub(r"\D", "", re.sub(r"\.0{1,2}$", "", folded(name))).lstrip("0")
    return re.sub(r"[\s_-]+", "", folded(name))
