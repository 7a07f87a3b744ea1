"""A quick count of the unserved, compiled. Users are sorted into bins by what they would take of a cell.

Each user has at most one way to the ground, where a sector's channels are pooled, and one to a station.
With a
single way for each, as on one shared channel, the count is that of the linear program.
"""

from typing import NamedTuple

import numpy as np

from data.model.arrays import Array, Integers
from planning.compiled import compiled, inlined
from planning.radio.channels import links

_efficiency = inlined(links.spectral_efficiency)
GROUND_STEPS = np.array([1.02, 1.1, 1.25, 1.5, 2, 3, 5, 10])
"""Between the bins, in units of a sector's capacity."""
STATION_STEPS = np.array([3.5, 2.5, 1.7, 1.1, 0.6, 0.3])
"""Between the bins, in bits a second for each hertz."""
GROUND_BINS, STATION_BINS = len(GROUND_STEPS) + 1, len(STATION_STEPS) + 1
_MOST_UNITS = 1e3
# A user's record: what is fixed while one more station on one channel is tried.
SIGNAL, OTHERS, DIN, LOUDEST, STATION, WORTH, ROOM, GUEST = range(8)
OTHER_RATE, OTHER_ROOM, OTHER_AIRTIME, OTHER_BITS, OTHER_STATION, HOST = range(8, 14)


class Ground(NamedTuple):
    """One slot before any drone. The first five are shaped (channel, user)."""

    signal_w: Array
    others_w: Array
    """The other masts' interference, and the noise."""
    din_w: Array
    """The same with the loudest mast's own, which is what a station has against it."""
    worth: Array
    """The spectral efficiency at which the user takes one unit of a sector's capacity."""
    host: Integers
    """The sector that may carry the user, or -1."""
    guest: np.ndarray
    users: Array
    room: Array
    """Shaped (channel, sector)."""
    airtime_bits: Array
    """By channel: the spectral efficiency at which one user would take all of a station's airtime."""
    bias: float
    queue: Integers
    """By sector: its queue for stations, or -1 if it has room to spare."""
    may_leave: np.ndarray
    """By user: whether a station that serves the user relieves the host."""
    stranded: Integers
    """By user: the queue that the user is in when there is no way to the ground."""
    weights: Array
    """By queue, which are sorted by it, the highest first: what a user counts for."""
    sector_weights: Array


@compiled
def records(ground: Ground, heard: Array, channel: int) -> Array:
    """`heard` is shaped (channel, 3, user), as `add_station` fills it."""
    found, own = np.zeros((len(ground.users), 14)), np.zeros((1, 14))
    for user in range(len(found)):
        rate, room, airtime, bits, station, host, least = 0.0, 0.0, np.inf, 0.0, -1, -1, np.inf
        for at in range(len(heard)):
            record, row, sector = (
                found if at == channel else own,
                user if at == channel else 0,
                ground.host[at, user],
            )
            record[row, SIGNAL], record[row, OTHERS] = (
                ground.signal_w[at, user],
                ground.others_w[at, user] + heard[at, 0, user],
            )
            record[row, DIN], record[row, LOUDEST] = (
                ground.din_w[at, user] + heard[at, 0, user],
                heard[at, 1, user],
            )
            record[row, STATION], record[row, WORTH] = heard[at, 2, user], ground.worth[at, user]
            record[row, ROOM], record[row, GUEST] = (
                ground.room[at, sector] if sector >= 0 else 0.0,
                ground.guest[user],
            )
            if sector >= 0 and ground.others_w[at, user] < least * (ground.signal_w[at, user] + 1e-300):
                host, least = sector, ground.others_w[at, user] / (ground.signal_w[at, user] + 1e-300)
            host = sector if host < 0 else host
            if at != channel:
                units, own_bits, own_station = way(own, 0, 0.0, -1, ground.bias)
                if units:
                    rate, room = rate + own[0, ROOM] / units, room + own[0, ROOM]
                if own_station >= 0 and ground.airtime_bits[at] / own_bits < airtime:
                    airtime, bits, station = ground.airtime_bits[at] / own_bits, own_bits, own_station
        found[user, OTHER_RATE], found[user, OTHER_ROOM], found[user, OTHER_AIRTIME] = rate, room, airtime
        found[user, OTHER_BITS], found[user, OTHER_STATION], found[user, HOST] = bits, station, host
    return found


@inlined
def way(record: Array, user: int, watts: float, station: int, bias: float) -> tuple[float, float, int]:
    """On the record's channel, with `watts` more from a station: the units of a sector's capacity that
    the user
    takes, or zero; and the spectral efficiency from a station, and its number or -1."""
    loudest_w = max(record[user, LOUDEST], watts)
    if loudest_w * bias > record[user, SIGNAL]:
        sinr = loudest_w / (record[user, DIN] + watts - loudest_w)
        station = station if watts > record[user, LOUDEST] else int(record[user, STATION])
        return (0.0, _efficiency(sinr), station) if sinr >= links.LEAST_SINR else (0.0, 0.0, -1)
    sinr = record[user, SIGNAL] / (record[user, OTHERS] + watts)
    if not record[user, ROOM] or (record[user, GUEST] and sinr < links.LEAST_SINR):
        return 0.0, 0.0, -1
    if not loudest_w and not record[user, GUEST]:
        return 1.0, 0.0, -1
    return min(max(record[user, WORTH] / _efficiency(sinr), 1), _MOST_UNITS), 0.0, -1


@inlined
def bins_of(
    ground: Ground, record: Array, user: int, channel: int, watts: float, station: int, stations: int
) -> tuple[int, float, int, float]:
    """The user's bin on the ground and its units, and that at a station, or -1, and its airtime.

    The bins are each sector's, then one for each queue's stranded users, then each queue's at each station.
    """
    units, bits, station = way(record, user, watts, station, ground.bias)
    airtime = ground.airtime_bits[channel] / bits if station >= 0 else np.inf
    if record[user, OTHER_AIRTIME] < airtime:
        airtime, bits, station = (
            record[user, OTHER_AIRTIME],
            record[user, OTHER_BITS],
            int(record[user, OTHER_STATION]),
        )
    if record[user, OTHER_ROOM]:
        room = record[user, ROOM] if units else 0.0
        units = (record[user, OTHER_ROOM] + room) / (record[user, OTHER_RATE] + room / max(units, 1))
    first = len(ground.queue) * GROUND_BINS
    if units:
        host = int(record[user, HOST])
        on_ground, queue = host * GROUND_BINS, ground.queue[host] if ground.may_leave[user] else -1
        for step in range(GROUND_BINS - 1):
            on_ground += units > GROUND_STEPS[step]
    else:
        on_ground, queue = first + ground.stranded[user], ground.stranded[user]
    if station < 0 or queue < 0:
        return on_ground, units, -1, 0.0
    in_air = first + len(ground.weights) + (queue * stations + station) * STATION_BINS
    for step in range(STATION_BINS - 1):
        in_air += bits < STATION_STEPS[step]
    return on_ground, units, in_air, airtime


@inlined
def put(bins: Array, users: float, found: tuple[int, float, int, float]) -> None:
    """Each bin sums its users, and what they take."""
    bins[found[0], 0] += users
    bins[found[0], 1] += users * found[1]
    if found[2] >= 0:
        bins[found[2], 0] += users
        bins[found[2], 1] += users * found[3]


@compiled
def binned(ground: Ground, record: Array, channel: int, stations: int) -> tuple[Array, Integers]:
    """The bins, and each user's on the ground."""
    size = len(ground.queue) * GROUND_BINS + len(ground.weights) * (1 + stations * STATION_BINS)
    bins, own = np.zeros((size, 2)), np.empty(len(record), dtype=np.int64)
    for user in range(len(record)):
        found = bins_of(ground, record, user, channel, 0.0, -1, stations)
        put(bins, ground.users[user], found)
        own[user] = found[0]
    return bins, own


@compiled
def settle(ground: Ground, bins: Array, seats: Array, left_out: Array, room: Array) -> tuple[float, float]:
    """The unserved, by priority and plain. Each cell takes its cheapest users first.

    Sets the users `left_out` of each bin on the ground, and each station's `room` in seats and in airtime.
    """
    sectors, queues, stations = len(ground.queue), len(ground.weights), len(seats)
    waiting, wanted, first = np.zeros(queues), np.zeros(queues), sectors * GROUND_BINS + queues
    for sector in range(sectors):
        capacity = 0.0
        for channel in range(len(ground.room)):
            capacity += ground.room[channel, sector]
        for at in range(sector * GROUND_BINS, (sector + 1) * GROUND_BINS):
            fits = bins[at, 1] <= capacity + 1e-7
            left_out[at] = 0.0 if fits else max(bins[at, 0], 0) * (1 - capacity / bins[at, 1])
            capacity = max(capacity - bins[at, 1], 0)
            if ground.queue[sector] >= 0:
                waiting[ground.queue[sector]] += left_out[at]
    for queue in range(queues):
        left_out[first - queues + queue] = max(bins[first - queues + queue, 0], 0)
        wanted[queue] = waiting[queue] = waiting[queue] + left_out[first - queues + queue]
    for station in range(stations):
        room[0, station], room[1, station] = seats[station], 1.0
    used, offers, start = np.zeros(len(bins) - first), bins[first:], 0
    while start < queues:
        stop = start + 1
        while stop < queues and ground.weights[stop] == ground.weights[start]:
            stop += 1
        for level in range(STATION_BINS):
            for queue in range(start, stop):
                for station in range(stations if waiting[queue] > 0 else 0):
                    at = (queue * stations + station) * STATION_BINS + level
                    waiting[queue] -= _take(offers, used, room, at, station, waiting[queue])
        for queue in range(start, stop):
            for station in range(stations):
                if waiting[queue] > 1e-6:
                    waiting[queue] -= _by_shifting(offers, used, room, queue, station, waiting[queue], queues)
        start = stop
    ranked, plain = 0.0, 0.0
    for at in range(first):
        if left_out[at] > 0:
            is_stranded = at >= first - queues
            queue = at - first + queues if is_stranded else ground.queue[at // GROUND_BINS]
            left_out[at] *= waiting[queue] / wanted[queue] if queue >= 0 else 1.0
            weight = ground.weights[queue] if is_stranded else ground.sector_weights[at // GROUND_BINS]
            ranked, plain = ranked + left_out[at] * weight, plain + left_out[at]
    return ranked, plain


@inlined
def _take(offers: Array, used: Array, room: Array, at: int, station: int, most: float) -> float:
    """Serves up to so many users of a bin, or gives some back. Gives how many."""
    if offers[at, 0] <= 1e-9 or offers[at, 1] <= 0:
        return 0.0
    airtime = offers[at, 1] / offers[at, 0]
    users = max(min(most, offers[at, 0] - used[at], room[0, station], room[1, station] / airtime), -used[at])
    used[at] += users
    room[0, station] -= users
    room[1, station] -= users * airtime
    return users


@inlined
def _by_shifting(
    offers: Array, used: Array, room: Array, queue: int, full: int, most: float, queues: int
) -> float:
    """Serves more of a queue at a full station, by handing its other users to stations that have room."""
    stations, gained, own = room.shape[1], 0.0, (queue * room.shape[1] + full) * STATION_BINS
    offered = 0.0
    for at in range(own, own + STATION_BINS):
        offered += offers[at, 0] - used[at]
    for other in range(stations if offered > 1e-6 else 0):
        for rival in range(
            queues if other != full and room[0, other] > 1e-6 and room[1, other] > 1e-6 else 0
        ):
            theirs, there = (
                (rival * stations + full) * STATION_BINS,
                (rival * stations + other) * STATION_BINS,
            )
            held, moved = 0.0, 0.0
            for at in range(theirs, theirs + STATION_BINS):
                held += used[at]
            held = min(held, most - gained, offered - gained)
            if rival == queue or held <= 1e-6:
                continue
            for at in range(there, there + STATION_BINS):
                moved += _take(offers, used, room, at, other, held - moved)
            for at in range(theirs + STATION_BINS - 1, theirs - 1, -1):
                moved += _take(offers, used, room, at, full, -moved)
            for at in range(own, own + STATION_BINS):
                gained += _take(offers, used, room, at, full, most - gained)
    return gained
