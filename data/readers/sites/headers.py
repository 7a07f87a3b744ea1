"""The headers that vendors and planning tools give to azimuths and capacities.

A header must match as a whole, so one more word, such as "tilt", "Mbps" or "RRC", rules it out.
"""

import re
import unicodedata
from dataclasses import dataclass

from data.readers.tables.cells import words


@dataclass(frozen=True)
class Headers:
    """Patterns for one quantity's headers, as `letters` gives them."""

    ours: str
    sure: str
    """Headers that can mean nothing else."""
    vague: str
    """Headers that mean this only if the cells look like it."""
    related: str
    """Part of a header that is not used, though the user may expect it to be."""

    def rank(self, header: str) -> int | None:
        """0 for our own name, 1 for a sure one, 2 for a vague one, and None for any other."""
        header = re.sub(r" \(column \d+\)$", "", header)  # added to a header that a table repeats
        if words(header) == words(self.ours):
            return 0
        patterns = enumerate((self.sure, self.vague), 1)
        return next((rank for rank, each in patterns if re.fullmatch(each, letters(header))), None)

    def is_related(self, header: str) -> bool:
        return self.rank(header) is not None or bool(re.search(self.related, letters(header)))


def letters(header: str) -> str:
    """A header without spaces, punctuation or accents: "Capacité (max.)" gives "capacitemax"."""
    split = unicodedata.normalize("NFD", "".join(words(header.replace("º", "°"))))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", split))


_ANTENNA = "(?:antenna|antennen?|antena|ant|sector|sektor|cell|beam|main|tx|天线|小区|扇区)"
_DEGREES = "(?:angle)?(?:in|en)?(?:deg|degs|degrees?|degres|grad|gradi|grados|graus|град|度)?(?:true|tn)?"
_AZIMUTH = (
    "(?:a[zc]imuth?[eo]?|azymut|azim|azi|azm|az|boresight|(?:haupt|ab)?strahlrichtung|hsr|азимут"
    "|方位角|方向角|방위각)"
)
_DIRECTION = (
    "(?:bearing|direction|dir|orientation|heading|richtung|ausrichtung|orientacion|orientacao|orientamento"
    "|direzione|hoofdstraalrichting|方位)"
)
# A shapefile cuts its fields' names to ten letters. "antenna_di" may be a diameter, and "antenna_be" a
# beamwidth, so those two are left to the user.
_CUT_AZIMUTH = "azimuthde?|hauptstrah|antennaazi?|antennaori?|sectorazim?|cellazimu|sectordir"
AZIMUTH = Headers(
    ours="azimuth_deg",
    sure=(
        f"{_ANTENNA}*(?:true)?{_AZIMUTH}{_ANTENNA}?{_DEGREES}|{_ANTENNA}+{_DIRECTION}{_DEGREES}"
        f"|{_CUT_AZIMUTH}"
    ),
    vague=f"(?:true)?{_DIRECTION}{_ANTENNA}?{_DEGREES}|orientatio",
    related="a[zc][iy]mut|азимут|方位|方向角|bearing|strahlrichtung|^antenna(?:dir?|bea?)$",
)
AZIMUTH_WORD = re.compile(f"{_AZIMUTH}|.*(?:a[zc][iy]mut|азимут|方位角|方向角|strahlrichtung).*")
DIRECTION_WORD = re.compile(_DIRECTION)
OTHER_ANGLE = re.compile(
    "width|breite|ouverture|hpbw|tilt|elev|error|offset|delta|diff|toler|accura|spread|range|magnet|solar|wind"
    r"|宽|\b(?:m?rad|radians?|mils?|gon|gradians?|bw|min|max|start|end|from|to|old|prev\w*|new|plan\w*|propos\w*|sun)\b"
)
"""In a header's words, what makes it another angle than the one that an antenna faces today."""
OTHER_ANGLE_UNIT = re.compile("m?rad|radians?|mils?|gon|gradians?")

_OWNER = "(?:cell|sector|site|小区)?"
_MOST = "(?:max|maximum|maximal)"
_USERS = (
    "(?:number|num|no|nb|#)?(?:of)?(?:active|simultaneous|concurrent)?"
    "(?:users?|ues?|nutzer|benutzer|utilisateurs|usuarios|utenti|用户数?)(?:count|number|num)?"
)
_CAPACITY = "(?:capacity|kapazitat|kapazitaet|capacite|capacidade?|capacita|capaciteit|容量)"
_CUT_CAPACITY = "capacityus?|usercapaci?|maxactive"
CAPACITY = Headers(
    ours="capacity_users",
    sure=(
        f"{_OWNER}(?:{_MOST}{_USERS}|{_MOST}?{_USERS}(?:{_CAPACITY}|limit)|{_USERS}{_MOST}"
        f"|{_MOST}?{_CAPACITY}(?:in)?{_MOST}?{_USERS}|最大(?:激活|活跃)?用户数)(?:per(?:cell|sector|site))?"
        f"|{_CUT_CAPACITY}"
    ),
    vague=f"{_OWNER}{_MOST}?{_CAPACITY}|cellcapaci?",
    related="capac|kapazit|容量|(?:max|最大).*(?:user|ues?$|rrc|conn|用户)|(?:user|rrc).*max",
)
USERS_UNIT = re.compile(f"{_MOST}?(?:{_USERS})?(?:per)?{_OWNER}|count|number|num|no|#|int|integer|pcs|个|人")
OTHER_CAPACITY_UNIT = re.compile(
    r"(?<![a-z])(?:[kmgt]i?b(?:it|yte)?s?(?:ps)?|bps|bits?|erl(?:angs?)?|p?rbs?|[km]hz|[kmw]?wh?|ah|rrc"
    r"|connected)(?![a-z])|%",
    re.I,
)
