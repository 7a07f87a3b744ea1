"""Whether two rows of motion come too near. Routing asks this of a few pairs at a time, very often.

It uses plain floats, since numpy takes longer to start than this takes to finish. The audit measures the
finished tracks with `reservations.closest`, which shares no code with it.
"""

from collections.abc import Sequence

_TINY = 1e-18


def in_conflict(ours: Sequence[float], theirs: Sequence[float], slip_s: float, least_m: float) -> bool:
    """Whether they come nearer than `least_m`, if they may run `slip_s` against each other."""
    start_s, end_s, x, y, z, ux, uy, uz, _ = ours
    other_start_s, other_end_s, other_x, other_y, other_z, vx, vy, vz, _ = theirs
    if start_s - slip_s >= other_end_s or other_start_s >= end_s + slip_s:
        return False
    x, y, z, least2 = x - other_x, y - other_y, z - other_z, least_m * least_m
    # The square distance is convex in the two times. So it is least at the most slip one way or the other,
    # or else where the segments are nearest.
    wx, wy, wz = ux - vx, uy - vy, uz - vz
    speed2 = wx * wx + wy * wy + wz * wz + _TINY
    for shift_s in (-slip_s, slip_s):
        first_s, last_s = other_start_s - shift_s, other_end_s - shift_s
        first_s, last_s = start_s if start_s > first_s else first_s, end_s if end_s < last_s else last_s
        if first_s <= last_s:
            dx, dy, dz = x - shift_s * vx, y - shift_s * vy, z - shift_s * vz
            at_s = -(dx * wx + dy * wy + dz * wz) / speed2
            at_s = first_s if at_s < first_s else last_s if at_s > last_s else at_s
            dx, dy, dz = dx + at_s * wx, dy + at_s * wy, dz + at_s * wz
            if dx * dx + dy * dy + dz * dz < least2:
                return True

    x += ux * start_s - vx * other_start_s
    y += uy * start_s - vy * other_start_s
    z += uz * start_s - vz * other_start_s
    own2, other2 = ux * ux + uy * uy + uz * uz + _TINY, vx * vx + vy * vy + vz * vz + _TINY
    both = ux * vx + uy * vy + uz * vz
    along_own, along_other = ux * x + uy * y + uz * z, vx * x + vy * y + vz * z
    length_s, other_length_s = end_s - start_s, other_end_s - other_start_s
    skew = own2 * other2 - both * both
    own_s = (both * along_other - along_own * other2) / (skew if skew > _TINY else _TINY)
    own_s = 0.0 if own_s < 0 else length_s if own_s > length_s else own_s
    other_s = (both * own_s + along_other) / other2
    other_s = 0.0 if other_s < 0 else other_length_s if other_s > other_length_s else other_s
    own_s = (both * other_s - along_own) / own2
    own_s = 0.0 if own_s < 0 else length_s if own_s > length_s else own_s
    if abs(start_s + own_s - other_start_s - other_s) > slip_s:
        return False
    x, y, z = x + ux * own_s - vx * other_s, y + uy * own_s - vy * other_s, z + uz * own_s - vz * other_s
    return x * x + y * y + z * z < least2
