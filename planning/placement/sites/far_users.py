"""Warns of users who count as served only by a station that is far away, or low on their horizon."""

from collections.abc import Sequence

import numpy as np

from data.model.arrays import Array, Mask
from data.model.errors import Notice
from planning.placement.sites.setting import SiteSetting

# Under a few degrees nearly every link is blocked, and the mean loss of the paper's model, which grows only
# as free space does, is far too kind. So low a station is still trusted within a small cell's usual range.
_FAR_M, _NEAR_M, _LOW_DEG = 2000.0, 1000.0, 3.0
_NOTABLE_SHARE = 0.1
"""Of the users whom drones serve in one sector and slot."""
_MOST_NAMED = 3


def far_users_notices(setting: SiteSetting, held: Sequence[Array], unserved: Array) -> tuple[Notice, ...]:
    """`held` has each slot's stations. Each sector's nearest users are taken to be the ones served."""
    settings, need, points = setting.scenario.settings, setting.high, setting.high.points
    if settings.channels:
        return ()
    served, far = need.overflow - unserved, np.zeros(unserved.shape)
    stations = [
        np.vstack([own, world.fixed.stations]) for own, world in zip(held, setting.worlds, strict=True)
    ]
    slots_of: dict[bytes, list[int]] = {}
    for slot in np.flatnonzero((served >= 1).any(axis=1)).tolist():
        slots_of.setdefault(stations[slot].tobytes(), []).append(slot)
    for slots in slots_of.values():
        level_m, elevation_deg, _ = _links(setting, stations[slots[0]])
        near = np.bincount(points.group, _is_near(level_m, elevation_deg), len(points.sizes)) / points.sizes
        far[slots] = served[slots] - points.by_sector(need.users[slots] * near)
    far *= far >= np.maximum(_NOTABLE_SHARE * served, 1)
    if not (count := int(far.any(axis=0).sum())):
        return ()
    named = []
    for sector in np.argsort(-far.max(axis=0), kind="stable")[: min(count, _MOST_NAMED)]:
        slot, own = int(far[:, sector].argmax()), points.sector[points.group] == sector
        links = _links(setting, stations[slot])[:, own]
        users = (need.users[slot] / points.sizes)[points.group[own]]
        order = np.lexsort((links[2], ~_is_near(links[0], links[1])))
        last = order[min(np.searchsorted(users[order].cumsum(), served[slot, sector]), len(order) - 1)]
        level_m, elevation_deg, loss_db = links[:, last]
        named.append(
            f"{far[slot, sector]:,.0f} in {setting.scenario.network.names[points.sectors[sector]]}, out to "
            f"{level_m / 1000:.1f} km, where the station is {elevation_deg:.1f}° above the horizon and the "
            f"loss is {loss_db:.0f} dB"
        )
    more = f"; and some in {count - len(named):,} more" if count > len(named) else ""
    message = (
        f"Users of {count:,} {'sector' if count == 1 else 'sectors'} count as served by a distant station: "
        f"{'; '.join(named)}{more}. Real links so long and low often fail. "
        f"{'Lower' if settings.radio.max_path_loss_db else 'Set'} radio.max_path_loss_db to the most loss "
        "that you trust, such as 115, or plan with [[channels]]."
    )
    return (Notice("far-users", message),)


def _is_near(level_m: Array, elevation_deg: Array) -> Mask:
    return level_m <= np.where(elevation_deg < _LOW_DEG, _NEAR_M, _FAR_M)


def _links(setting: SiteSetting, stations: Array) -> Array:
    """Three rows, with each point's distance from its station, that station's elevation, and the loss."""
    points, propagation = setting.high.points, setting.worlds[0].service.propagation
    best, loss = propagation.strongest(points.fine, stations, (points.cluster, points.coarse.points))
    tops = setting.scenario.area.with_elevation(stations)[best]
    level_m = np.hypot(*(tops[:, :2] - points.fine.points).T)
    elevation_deg = np.degrees(np.arctan2(tops[:, 2] - propagation.ground_m(points.fine), level_m))
    return np.array([level_m, elevation_deg, 10 * np.log10(loss)])
