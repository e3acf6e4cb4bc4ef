"""How far to either side of its path the robot may go, at stations along it."""

import math

import numpy as np

from sddm_governor.control.path_law import SPACING, TANGENT, X, Y
from sddm_governor.geometry import Array
from sddm_governor.kernels import subroutine

EVERY = 5  # rows of the path between two stations
PITCH = EVERY * SPACING  # m
WALL_ROOM = 0.055  # m kept from a wall; passing someone is worth the slowness that it costs
TAPER = 1.0  # m sideways for each metre along, by which the room may change
NEARBY = 2.0  # m along the path
SKIP = 2  # every so many returns are enough to find a wall; the certificate has them all

# A station's columns, after X and Y. RIGHT and LEFT are the least and the most to its left.
COS, SIN, RIGHT, LEFT = 2, 3, 4, 5


@subroutine
def lay_out(rows: Array, widest: float, left: float) -> Array:
    """Return stations along a path, with `widest` to either side until it ends in `left`."""
    stations = np.empty(((len(rows) - 1) // EVERY + 1, 6))
    for s in range(len(stations)):
        row, room = s * EVERY, min(widest, max(TAPER * (left - s * PITCH), 0.0))
        stations[s, X], stations[s, Y] = rows[row, X], rows[row, Y]
        stations[s, COS] = math.cos(rows[row, TANGENT])
        stations[s, SIN] = math.sin(rows[row, TANGENT])
        stations[s, RIGHT], stations[s, LEFT] = -room, room
    return stations


@subroutine
def narrow(
    stations: Array, returns: Array, offset: float, half_length: float, half_width: float
) -> None:
    """Take from each station the room in which a robot would come too near these returns.

    Nearby, the room is that round the robot's own `offset` to the left, if there is any: what it
    has begun to pass, it keeps on the same side. Elsewhere it is the room round the path.
    """
    for s in range(len(stations)):
        x, y, cos, sin = stations[s, X], stations[s, Y], stations[s, COS], stations[s, SIN]
        right = own_right = -np.inf
        left = own_left = np.inf
        for k in range(0, len(returns), SKIP):
            dx, dy = returns[k, 0] - x, returns[k, 1] - y
            if abs(cos * dx + sin * dy) < half_length + PITCH / 2:
                aside = cos * dy - sin * dx
                right, left = (right, min(left, aside)) if aside > 0 else (max(right, aside), left)
                if aside > offset:
                    own_left = min(own_left, aside)
                else:
                    own_right = max(own_right, aside)
        room = half_width + WALL_ROOM
        right, left = min(right + room, 0.0), max(left - room, 0.0)
        if s * PITCH < NEARBY and own_left - own_right > 2 * room:
            right, left = own_right + room, own_left - room
        low, high = stations[s, RIGHT], stations[s, LEFT]
        stations[s, RIGHT], stations[s, LEFT] = (
            min(max(right, low), high),
            max(min(left, high), low),
        )
    for s in range(len(stations) - 2, -1, -1):
        stations[s, LEFT] = min(stations[s, LEFT], stations[s + 1, LEFT] + TAPER * PITCH)
        stations[s, RIGHT] = max(stations[s, RIGHT], stations[s + 1, RIGHT] - TAPER * PITCH)


@subroutine
def place_among(stations: Array, s: int, x: float, y: float) -> tuple[int, float, float]:
    """Return the station of a point, from `s` on, and its distance along and to the left."""
    while True:
        dx, dy = x - stations[s, X], y - stations[s, Y]
        along = stations[s, COS] * dx + stations[s, SIN] * dy
        if along < PITCH / 2 or s == len(stations) - 1:
            return s, s * PITCH + along, stations[s, COS] * dy - stations[s, SIN] * dx
        s += 1


@subroutine
def point_in_lane(stations: Array, distance: float, lane: float) -> tuple[float, float]:
    """Return the point so far along, and as nearly `lane` to the left as there is room for."""
    s = min(max(int(distance / PITCH + 0.5), 0), len(stations) - 1)
    along, aside = distance - s * PITCH, min(max(lane, stations[s, RIGHT]), stations[s, LEFT])
    cos, sin = stations[s, COS], stations[s, SIN]
    return stations[s, X] + cos * along - sin * aside, stations[s, Y] + sin * along + cos * aside
