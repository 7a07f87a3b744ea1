"""Longitudes and latitudes as site lists spell them."""

import re
import unicodedata

_PLAIN = re.compile(r"[-+]?(?:\d+\.\d*(?:E[-+]?\d+)?|\.\d+|\d+(?:E[-+]\d+)?)")
_MARKS = re.compile(r"DEG(?:REES?)?|MIN|SEC|[°˚*:'’′‘`\"”″“度分秒_ DM-]")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")


def degrees(cell: str, letters: str) -> float | None:
    """From 9.19, "9,19", 9°11'24"E, 9E11'24", 9-11-24 E or 0091124E. None if it is no such angle.

    `letters` are the axis's two, such as "EW". No angle has thousands, so a comma is no puzzle.
    """
    text = unicodedata.normalize("NFKC", re.sub("[º˚´]", "°", cell)).replace("−", "-").replace(",", ".")
    text = re.sub(r"(?<=m)( ?[\d.]+)s", r"\1", text).upper().lstrip("'").strip()  # the s of 9d11m24s
    if _PLAIN.fullmatch(text):
        return float(text)
    negative, text = text.startswith("-"), _MARKS.sub(" ", text.lstrip("+-"))
    sides = re.findall(r"[^\d. ]", text)
    parts = re.findall(r"[\d.]+", text)
    if sides and len(parts) == 1 and parts[0].count(".") > 1:
        parts = parts[0].split(".", 2)
    if sides and len(parts) == 1 and (packed := _PACKED.fullmatch(parts[0])):
        parts = list(packed.groups())
    whole = all(each.isdigit() for each in parts[:-1])
    if not (1 <= len(parts) <= 3 and whole and _PLAIN.fullmatch(parts[-1])) or sides not in (
        [],
        [letters[0]],
        [letters[1]],
    ):
        return None
    if any(float(each) > 60 for each in parts[1:]):
        return None
    size = sum(float(each) / 60**at for at, each in enumerate(parts))
    return -size if negative or sides == [letters[1]] else size
