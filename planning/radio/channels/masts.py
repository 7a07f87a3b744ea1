"""The ground network's transmitters, and what users receive from them."""

import numpy as np
from scipy import sparse

from data.model.arrays import Array, Integers
from data.model.scenario import Scenario
from planning.radio.channels import links
from planning.radio.channels.obstruction import obstruction
from planning.radio.link import sight_probability


class Masts:
    """Arrays follow the order of `area.sites`, and sites at one point and height share a mast's luck.

    Without a site list, each region has one site that carries its users and sends nothing.
    """

    def __init__(self, scenario: Scenario) -> None:
        settings, network, self._area = scenario.settings, scenario.network, scenario.area
        self.channels, self.sites = settings.all_channels, network.sites

        def figure(name: str) -> Array:
            usual = getattr(settings.ground, name)
            return np.array([usual if (own := getattr(each, name)) is None else own for each in self.sites])

        numbers = {each.name: at for at, each in enumerate(self.channels)}
        self.channel = np.array([numbers.get(each, len(numbers) - 1) for each in figure("channel")])
        self.capacity_users, self.tilt_deg = figure("capacity_users"), figure("tilt_deg")
        self.sent_dbw = figure("power_dbm") + figure("gain_dbi") - 30
        self.azimuth_deg = np.array([each.azimuth_deg for each in self.sites], dtype=float)
        places = np.column_stack([[(each.x_m, each.y_m) for each in self.sites], figure("height_m")])
        self.places, self.mast = np.unique(places, axis=0, return_inverse=True)
        """Each mast as (x, y, height), and each site's mast."""
        number = {each.name: at for at, each in enumerate(self.sites)}
        entries = [
            (share, at, number[site.name])
            for at, each in enumerate(network.sectors)
            for site, share in each.sites
        ]
        shares, *cells = map(np.array, zip(*entries, strict=True))
        self.shares = sparse.csr_array((shares, cells), (len(network.sectors), len(self.sites)), dtype=float)
        """Shaped (sector, site)."""
        self.sector = np.asarray(self.shares.argmax(axis=0))
        self.sends = (self.shares.sum(axis=0) > 0) & bool(self._area.sites)
        """False for a site outside every region, which is left out."""

    def received_w(
        self,
        sites: Integers,
        users: Array,
        town: Array,
        own_shadow: Array,
        anchor: Integers,
        random: np.random.Generator,
    ) -> Array:
        """Shaped (user, site), outdoors, for one draw of each link's line of sight and shadow.

        `users` are rows of (x, y, elevation) in one `town`. Obstacles are traced from each one's `anchor`.
        """
        masts, mast = np.unique(self.mast[sites], return_inverse=True)
        tops = self._area.with_elevation(self.places[masts])
        east_m, north_m, rise_m = (tops[:, axis] - users[:, axis, None] for axis in range(3))
        level_m = np.hypot(east_m, north_m)
        distance_m, elevation_deg = (
            np.hypot(level_m, rise_m).clip(links.NEAREST_M),
            np.degrees(np.arctan2(rise_m, level_m)),
        )
        in_sight = random.random(level_m.shape) < sight_probability(elevation_deg, town[0], town[1])
        shadow = (own_shadow[:, None] + random.standard_normal(level_m.shape)) / np.sqrt(2)
        bearing_deg = np.degrees(np.arctan2(-east_m, -north_m))
        anchors, anchor = np.unique(anchor, return_inverse=True)
        found = np.empty((len(users), len(sites)))
        for channel in np.unique(self.channel[sites]).tolist():
            carrier_mhz, own = self.channels[channel].carrier_mhz, self.channel[sites] == channel
            edge_db: Array | float = 0.0
            if self._area.terrain or self._area.buildings:
                ends = np.repeat(users[anchors], len(tops), axis=0), np.tile(tops, (len(anchors), 1))
                edges = obstruction(self._area, *ends, carrier_mhz).reshape(len(anchors), -1)[anchor]
                edge_db, in_sight = (
                    10 * np.log10(np.abs(edges)),
                    edges > 0 if self._area.buildings else in_sight,
                )
            clear_db = links.in_sight_db(distance_m, carrier_mhz, town[2]) + links.SHADOW_DB[0] * shadow
            blocked_db = links.blocked_db(distance_m, carrier_mhz, town[2], self.places[masts, 2], town[3])
            loss_db = np.where(in_sight, clear_db, blocked_db + links.SHADOW_DB[1] * shadow) + edge_db
            turn_deg = bearing_deg[:, mast[own]] - self.azimuth_deg[sites[own]]
            turn_deg = np.nan_to_num(turn_deg - 360 * np.rint(turn_deg / 360))
            off_db = links.sector_pattern_db(
                turn_deg, elevation_deg[:, mast[own]] - self.tilt_deg[sites[own]]
            )
            found[:, own] = np.exp(
                (self.sent_dbw[sites[own]] - off_db - loss_db[:, mast[own]]) * np.log(10) / 10
            )
        return found
