"""Finds the properties that speak of times, at any depth, besides those that give a zone's hours."""

import re

from data.readers.tables.cells import folded, words
from data.readers.zones.raw import RawZone

_READ = re.compile(r"(start|end)(datetime)?|permanent|name|identifier")
_TIMETABLE = re.compile(r"(limited)?applicability")
_IN_FORCE = re.compile(
    r"\b(starts?|ends?|begins?|from|to|till?|until|valid\w*|exten(ded|sion)|expir\w*|effective|renewed)\b"
    r"|(start|end)(date|time)"
)
_LIKE_HOURS = re.compile(r"schedule|timestamp|timesofuse|\b(hours|times?|days|period|active|permanent)\b")
_TIME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4}|\b\d\d?:\d\d|\b(until|perm|permanent)\b")
_OF_THE_RECORD = re.compile(r"creat|updat|modif|edit|publish|issued|authority")


def other_times(zone: RawZone, limited: bool) -> tuple[dict[str, object], list[str]]:
    """By name, the values that may be a further start or end. Then the names of all that speak of times.

    A time in a remark matters only to a zone that is `limited` to certain hours.
    """
    dates, names = {}, []
    for path, value in zone.leaves.items():
        first, name = "".join(words(path[0])), " ".join(word for each in path for word in words(each))
        if _READ.fullmatch(first) or _TIMETABLE.fullmatch(first) or _OF_THE_RECORD.search(name):
            continue
        if _IN_FORCE.search(name):
            dates[".".join(path)] = value
        has_a_time = limited and _TIME.search(folded(str(value)))
        if has_a_time or _IN_FORCE.search(name) or _LIKE_HOURS.search(name):
            names.append(".".join(path))
    return dates, sorted(names)
