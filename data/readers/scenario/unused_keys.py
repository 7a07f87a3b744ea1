"""Keys that were set, but that this kind of scenario does not use."""

from pathlib import Path

from data.model.errors import Notice
from data.model.settings import Settings

_NEED_CHANNELS = {
    "ground": ("height_m", "power_dbm", "gain_dbi", "tilt_deg"),
    "radio": ("drone_bias_db", "pcis"),
    "users": ("indoor_share", "indoor_loss_db"),
    "drone": ("antenna_gain_dbi", "beamwidth_deg"),
    "tethered": ("antenna_gain_dbi", "beamwidth_deg"),
}


def unused_key_notices(settings: Settings, file: Path) -> tuple[Notice, ...]:
    """A key at its default does not count, since a stored run has them all filled in."""
    changed = [
        f"{name}.{key}"
        for name, keys in _NEED_CHANNELS.items()
        if (table := getattr(settings, name))
        for key in keys
        if getattr(table, key) != type(table).model_fields[key].default
    ]
    texts = []
    if changed and not settings.channels:
        texts.append(f"not used without [[channels]]: {', '.join(changed)}. Add channels, or remove these.")
    if settings.channels and settings.ground.range_m:
        texts.append("ground.range_m is not used with channels, where users go to the mast they hear best.")
    if settings.users.density and settings.placing != "sites":
        texts.append('users.density is not used in a plan by regions. Set plan.demand = "sites" to use it.')
    return tuple(Notice("unused-keys", f"{file.name}: {text}") for text in texts)
