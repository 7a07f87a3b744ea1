"""Notices a counter whose name does not fit `traffic.unit`, since that can multiply the fleet."""

from data.model.errors import Notice
from data.model.scenario import Scenario
from data.readers.tables.cells import words

_UNITS = {unit: unit for unit in ("kbps", "mbps", "gbps", "kb", "mb", "gb")} | {
    f"{prefix}{word}": f"{prefix}b" for prefix in "kmg" for word in ("byte", "bytes")
}


def counter_notices(scenario: Scenario) -> tuple[Notice, ...]:
    """A `traffic.scale` shows that the user has thought about it."""
    keys = scenario.settings.traffic
    if not keys.value_column or keys.scale != 1:
        return ()
    said = words(keys.value_column.lower().replace("b/s", "bps").replace("bit/s", "bps"))
    named = {_UNITS[word] for word in said if word in _UNITS}
    if named and keys.unit not in named:
        doubt = f'seems to be in {min(named)}, but traffic.unit is "{keys.unit}". Correct the unit if so.'
    elif keys.unit == "users" and {"rrc", "connected"} & set(words(keys.value_column)):
        doubt = (
            "seems to count connected users, most of whom are idle, so the plan may be far too large. "
            "Use a counter of active users, or set traffic.scale to the share that is active."
        )
    else:
        return ()
    return (Notice("doubtful-counter", f'The counter "{keys.value_column}" {doubt}'),)
