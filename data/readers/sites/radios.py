"""Gives each site its channel, antenna and power, from the radio columns of its row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import log10

from data.model.area import GROUND_KEYS, Site
from data.model.errors import InputError, Notice, listed
from data.model.resource_blocks import subcarriers
from data.model.settings import Settings
from data.model.settings.channels import Channel
from data.model.settings.demand import Ground
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.carriers import Carrier, first_number

_DIPOLE_DBI = 2.15
_POWERS_DBM = (-30, 70)


def with_radios(
    sites: Sequence[Site], layer: FeatureLayer, settings: Settings
) -> tuple[tuple[Site, ...], list[Notice]]:
    """`layer` has a row for each site. One outside every region is left out, so it needs no channel."""
    matches = cache(lambda carrier: carrier.matches(settings.channels))
    usual = next((each for each in settings.channels if each.name == settings.ground.channel), None)
    found, differing, bare = [], [], []
    for site, label, row in zip(sites, layer.labels, layer.rows(), strict=True):
        if site.region is not None:
            carrier, place = Carrier.of(row), f"{layer.place}, {label}"
            channel = _only_channel(carrier, matches(carrier), settings.channels, place)
            differing += [site.name] if channel and carrier.differs_from(channel) else []
            bare += [] if channel or usual else [site.name]
            own = channel or usual or settings.all_channels[-1]
            count = subcarriers(own.carrier_mhz, carrier.bandwidth_mhz or own.bandwidth_mhz)
            site = replace(
                site,
                channel=channel.name if channel else None,
                height_m=first_number(row, "height_m"),
                power_dbm=_power_dbm(row, count, settings.ground.gain_dbi, place),
                gain_dbi=first_number(row, "gain_dbi"),
                tilt_deg=_tilt_deg(row),
                pci=int(float(row["pci"])) if row.get("pci") else None,
            )
        found.append(site)
    upward = [site.name for site in found if (site.tilt_deg or 0) < 0]
    doubts = {
        "channel-differs": (
            differing,
            "have another frequency or bandwidth than their channel, whose own is used. Check [[channels]]",
        ),
        "no-channel": (
            bare,
            "name no carrier, so drones neither hear nor harm them. If they share one, set ground.channel",
        ),
        "tilt-upward": (upward, "have a negative tilt, which points upward. If it means downward, negate it"),
    }
    return tuple(found), [
        Notice(code, f"{layer.place}: {len(names)} site(s), such as {listed(names[:3])}, {text}.")
        for code, (names, text) in doubts.items()
        if names
    ] + _outranked_keys(found, settings.ground, layer.place)


def _outranked_keys(sites: Sequence[Site], ground: Ground, place: str) -> list[Notice]:
    """Keys that were set but reach no site, as when a stored run's full list is planned again."""
    keys = [
        f"ground.{name}"
        for name in GROUND_KEYS
        if (value := getattr(ground, name)) != Ground.model_fields[name].default
        and not any(getattr(each, name) in (None, value) for each in sites if each.region is not None)
    ]
    text = f"{place} gives every site its own value, so these keys are not used: {', '.join(keys)}."
    return [Notice("ground-keys-unused", f"{text} Blank the cells that should take them.")] if keys else []


def _only_channel(
    carrier: Carrier, fitting: list[Channel], channels: Sequence[Channel], place: str
) -> Channel | None:
    if len(fitting) > 1:
        raise InputError(
            f'{place}: its carrier "{carrier.label}" fits {listed(each.name for each in fitting)} alike. '
            "Give the list a column called channel, with those names, or an EARFCN."
        )
    if carrier.label and not fitting:
        raise InputError(
            f'{place}: its carrier "{carrier.label}" is none of the channels '
            f"({listed(each.name for each in channels)}). Correct it, or add a [[channels]] table for it, "
            "with drones = false if they may not use it."
        )
    return fitting[0] if fitting else None


def _power_dbm(
    row: Mapping[str, str], subcarrier_count: int, usual_gain_dbi: float, place: str
) -> float | None:
    """The whole cell's, into the antenna."""
    gain_dbi = float(row.get("gain_dbi") or usual_gain_dbi)
    added_db = {
        "power_dbm": 0.0,
        "reference_dbm": 10 * log10(subcarrier_count),
        "eirp_dbm": -gain_dbi,
        "erp_dbm": _DIPOLE_DBI - gain_dbi,
    }
    if not (source := next((name for name in added_db if row.get(name)), None)):
        return None
    power_dbm = round(float(row[source]) + added_db[source], 6)
    if not _POWERS_DBM[0] <= power_dbm <= _POWERS_DBM[1]:
        raise InputError(
            f"{place}: its {source} of {float(row[source]):g} makes a cell of {power_dbm:.0f} dBm, which "
            "none has. Put the column's unit in its header."
        )
    return power_dbm


def _tilt_deg(row: Mapping[str, str]) -> float | None:
    """The sum of both parts, or else the whole tilt, or else the one part that is given."""
    parts = [float(row[name]) for name in ("mechanical_deg", "electrical_deg") if row.get(name)]
    if len(parts) < 2 and row.get("tilt_deg"):
        return float(row["tilt_deg"])
    return round(sum(parts), 6) if parts else None
