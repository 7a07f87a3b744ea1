"""Matches the traffic's names to the map's, where two programs write one name differently."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from data.readers.tables.cells import loose_name


def spellings(names: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """Each name's spelling among the `known`, where just one fits and no other name claims it."""
    found = {name: name for name in names if name in known}
    if len(found) == len(names):
        return found
    free = defaultdict(list)
    for name in known:
        if name not in found:
            free[loose_name(name)].append(name)

    def matches(texts: dict[str, str]) -> dict[str, str]:
        loose = {name: loose_name(text) for name, text in texts.items()}
        claims = Counter(loose.values())
        return {name: free[each][0] for name, each in loose.items() if len(free[each]) == claims[each] == 1}

    rest = [name for name in names if name not in found]
    by_key: dict[str, dict[str, str]] = defaultdict(dict)
    for name in rest:
        for key, value in label_parts(name).items():
            if not re.fullmatch(r"\d{1,2}", value):  # a number on its mast, which many cells share
                by_key[key][name] = value
    # Of keys that fit equally, a later one names a smaller part of the network.
    best = max(map(matches, [{name: name for name in rest}, *reversed(by_key.values())]), key=len)
    found |= best
    return {name: found[name] for name in names if name in found}


def label_parts(name: str) -> dict[str, str]:
    """Those of a vendor's label, such as "eNodeB Name=ELM, Cell Name=ELM_L1"."""
    return {key.strip(): value.strip(' "') for key, value in re.findall(r"([^=,;/:{]+)=([^,;}]*)", name)}
