"""The piece of path just ahead, fitted to the obstacles that the lidar finds there.

It is nudged off what it grazes, ended short of what it hits, and given a speed at each row.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control.dynamics import ACKERMANN, OMNIDIRECTIONAL, Law, clip, wrapped
from sddm_governor.control.path_law import (
    HEADING,
    LOOK,
    SLACK,
    SPACING,
    SPEED,
    TANGENT,
    X,
    Y,
)
from sddm_governor.geometry import Array
from sddm_governor.kernels import Fields, kernel, subroutine
from sddm_governor.outline import box_of, gap

COMFORT = 0.12  # m of room, beyond the margin's default, that is kept wherever there is that much
AMPLE = 0.6  # m; more room changes nothing
STAND_OFF = 0.15  # m of path left untravelled before an obstacle
NOISE = 0.004  # m by which the room flickers from scan to scan
NUDGE_BEND = 0.15  # 1/m; a nudge of n metres fades over √(n / this)
BLOCK = 8  # rows that share one sieve of the obstacles
SKIP = 12  # points between those of a first, rough pass

SLOWEST = 0.2  # m/s, with no room to spare
SPEED_PER_ROOM = 25.0  # 1/s; what each further metre of room adds
SLACK_SHARE = 0.3  # of the room beyond the margin, where there is no comfort to be had
END_SLACK = 0.02, 0.25  # m, plus a share of the leg that is left; more, and it circles the end
SLACK_SLOPE = 0.5  # m of slack for each metre before a place that has less
LEAST_SLACK = 0.008  # m
CUT = 0.1  # pure pursuit cuts a bend by about this, times the curvature and the look-ahead squared
NEAREST_LOOK = 0.12  # m
LEAST_LOOK_SHARE = 0.6  # of the look time; a base that aimed any nearer would weave
TURN_TIME = 1.2  # look times in which a base must be able to reach a bend's turn rate
SIDEWAYS_SHARE = 0.6  # of the acceleration limit, for a holonomic base's bends
SLOWING_SHARE = 0.9  # of it, for slowing ahead of a bend


class Rules(NamedTuple):
    """What a reference keeps to. `way` is 1 or −1, and `left` the length to the leg's end.

    `slack` is the farthest that the robot may stray from it, however much room there is.
    """

    radius: float
    margin: float
    slack: float
    nudge: float
    speed: float
    way: float
    left: float


class Reference(NamedTuple):
    """Rows from the robot's on, and their length. `obstructed` says that an obstacle ends them."""

    rows: Array
    length: float
    obstructed: bool


@kernel
def fit_reference(
    law_fields: Fields, rows: Array, first: int, returns: Array, corners: Array, rule_fields: Fields
) -> tuple[Array, float, bool]:
    """Return the fields of a Reference, from a window of path with the robot at row `first`."""
    law, rules = Law(*law_fields), Rules(*rule_fields)
    for i in range(len(rows)):
        if law.drive < OMNIDIRECTIONAL:
            rows[i, HEADING] = rows[i, TANGENT] + (math.pi if rules.way < 0 else 0.0)
        elif not len(corners) and (law.half_view >= math.pi or not rules.nudge):
            rows[i, HEADING] = math.nan
        elif math.isnan(rows[i, HEADING]) or not len(corners):  # it looks where it goes
            rows[i, HEADING] = rows[i, TANGENT]
    rooms = _rooms(rows, first, returns, corners, rules.radius)
    end, cramp, least = _obstruction(rooms, first, rules.margin)
    if cramp > 0 and rules.nudge > 0:
        nudged = _nudged(rows, rooms, first, law.drive < OMNIDIRECTIONAL, rules)
        wider = _rooms(nudged, first, returns, corners, rules.radius)
        farther, eased, tightest = _obstruction(wider, first, rules.margin)
        better = (
            farther == end == len(rows) and eased < cramp and tightest >= min(least, COMFORT / 2)
        )
        if better or farther > end + STAND_OFF / SPACING or farther == len(rows) > end:
            rows, rooms, end = nudged, wider, farther
    _set_speeds(law, rows, rooms, first, len(corners) > 0, rules)
    if end == len(rows):
        return rows[first:], min((len(rows) - 1 - first) * SPACING, rules.left), False
    end = max(end - round(STAND_OFF / SPACING), first + 1)
    return rows[first:end], (end - 1 - first) * SPACING, True


@subroutine
def _rooms(rows: Array, first: int, returns: Array, corners: Array, radius: float) -> Array:
    """Return, for each row from `first`, the outline's gap to the right and left of travel."""
    rooms, near = np.full((len(rows), 2), AMPLE), np.empty((len(returns), 2))
    rear, front, right, left = box_of(corners, radius)
    for block in range(first, len(rows), BLOCK):
        middle, count = min(block + BLOCK // 2, len(rows) - 1), 0
        x, y, reach = rows[middle, X], rows[middle, Y], radius + AMPLE + BLOCK / 2 * SPACING
        for k in range(len(returns)):
            near[count, 0], near[count, 1] = returns[k, 0], returns[k, 1]
            count += (returns[k, 0] - x) ** 2 + (returns[k, 1] - y) ** 2 < reach * reach
        for i in range(block, min(block + BLOCK, len(rows)) if count else block):
            yaw = rows[i, HEADING] if len(corners) else rows[i, TANGENT]
            x, y, cos, sin = rows[i, X], rows[i, Y], math.cos(yaw), math.sin(yaw)
            onward_x, onward_y = math.cos(rows[i, TANGENT]), math.sin(rows[i, TANGENT])
            on_right = on_left = AMPLE
            # In order, each of a wall's points would be nearer than the last, and need measuring.
            for stride in (SKIP, 1):
                for k in range(0, count, stride):
                    dx, dy = near[k, 0] - x, near[k, 1] - y
                    u, v = cos * dx + sin * dy, cos * dy - sin * dx
                    leftward = onward_x * dy > onward_y * dx
                    room = on_left if leftward else on_right
                    a, b = max(rear - u, u - front), max(right - v, v - left)
                    if max(a, b) < room and (min(a, b) < 0 or a * a + b * b < room * room):
                        room = min(room, gap(u, v, corners, radius))
                        on_right, on_left = (on_right, room) if leftward else (room, on_left)
            rooms[i, 0], rooms[i, 1] = on_right, on_left
    return rooms


@subroutine
def _obstruction(rooms: Array, first: int, margin: float) -> tuple[int, float, float]:
    """Return the first row that runs into something, and the cramp and least room up to there.

    A start that is already too near runs into nothing for as long as it gets no nearer.
    """
    best, cramp, least = -math.inf, 0.0, AMPLE
    for i in range(first, len(rooms)):
        room = min(rooms[i, 0], rooms[i, 1])
        cramp, least = cramp + max(COMFORT - room, 0.0) ** 2, min(least, room)
        if room < min(margin, best - NOISE):
            return i, cramp + 1e-9, least
        best = max(best, room)
    return len(rooms), cramp, least


@subroutine
def _nudged(rows: Array, rooms: Array, first: int, wheeled: bool, rules: Rules) -> Array:
    """Return the rows moved sideways: to comfort, or to the middle of a gap that has none."""
    shifts, wanted = np.zeros(len(rows)), max(COMFORT, 2 * rules.margin)
    span = int(math.sqrt(2 * wanted / NUDGE_BEND) / SPACING)
    for i in range(len(rows)):
        low, high = -math.inf, math.inf
        for j in range(max(i - span, first), min(i + span + 1, len(rows))):
            fade = NUDGE_BEND * ((i - j) * SPACING) ** 2
            low, high = (
                max(low, wanted - rooms[j, 0] - fade),
                min(high, rooms[j, 1] - wanted + fade),
            )
        shift = min(max(0.0, low), high) if low <= high else (low + high) / 2
        to_end = max(rules.left - (i - first + 2) * SPACING, 0.0)
        shifts[i] = clip(shift, min(rules.nudge, to_end / 2))
    nudged, last = rows.copy(), len(rows) - 1
    for i in range(len(rows)):
        before, after = max(i - 2, 0), min(i + 2, last)
        shift = (
            shifts[before]
            + shifts[max(i - 1, 0)]
            + shifts[i]
            + shifts[min(i + 1, last)]
            + shifts[after]
        ) / 5
        nudged[i, X] -= shift * math.sin(rows[i, TANGENT])
        nudged[i, Y] += shift * math.cos(rows[i, TANGENT])
        slant = math.atan((shifts[after] - shifts[before]) / ((after - before) * SPACING))
        nudged[i, TANGENT] += slant
        nudged[i, HEADING] += slant * wheeled
    return nudged


@subroutine
def _set_speeds(
    law: Law, rows: Array, rooms: Array, first: int, polygon: bool, rules: Rules
) -> None:
    """Give each row the slack, look-ahead and speed that the room and bends from there on allow."""
    top = min(rules.speed, law.reverse_speed if rules.way < 0 else law.max_speed)
    near = int(min(max(top * law.look_time / 4 / SPACING, 2), 5))
    turning = min(law.max_turn_rate, law.max_turn_acceleration * law.look_time * TURN_TIME)
    speed, look, right, left = top, math.inf, math.inf, math.inf
    for i in range(len(rows) - 1, first - 1, -1):
        bend, swing = _curvature(rows, i, near, TANGENT), _curvature(rows, i, near, HEADING)
        on_right, on_left = _slack(rooms[i, 0], rules), _slack(rooms[i, 1], rules)
        # A cut bend is also a heading error, which moves a polygon's ends.
        a, b = CUT * bend, CUT * swing * rules.radius * polygon
        slack = min(on_right, on_left)
        farthest = max((math.sqrt(b * b + 4 * a * slack) - b) / (2 * a), NEAREST_LOOK)
        # The law spreads a turn over as far as it aims.
        spread = max(int(min(farthest, top * law.look_time) / 2 / SPACING), near)
        swing = _curvature(rows, i, spread, HEADING)
        spare = max(min(rooms[i, 0], rooms[i, 1]) - rules.margin, 0.0)
        cap = min(turning / swing, SLOWEST + SPEED_PER_ROOM * spare)
        cap = min(cap, farthest / (LEAST_LOOK_SHARE * law.look_time))
        if law.drive < OMNIDIRECTIONAL:
            cap = min(cap, math.sqrt(law.max_turn_acceleration / _twist(rows, i, spread)))
        if law.drive >= ACKERMANN:
            share = 1.0 if law.drive == ACKERMANN else SIDEWAYS_SHARE
            cap = min(cap, math.sqrt(share * law.max_acceleration / bend))
        slowed = math.sqrt(speed * speed + 2 * SLOWING_SHARE * law.max_acceleration * SPACING)
        speed, look = max(min(top, cap, slowed), law.min_speed), min(farthest, look + SPACING)
        to_end = math.inf if law.drive == ACKERMANN else rules.left - (i - first) * SPACING
        most = END_SLACK[0] + END_SLACK[1] * max(to_end, 0.0)
        right = min(on_right, right + SLACK_SLOPE * SPACING, most)
        left = min(on_left, left + SLACK_SLOPE * SPACING, most)
        rows[i, SPEED], rows[i, LOOK], rows[i, SLACK], rows[i, SLACK + 1] = speed, look, right, left


@subroutine
def _curvature(rows: Array, i: int, half: int, column: int) -> float:
    """Return the rate at which a column's angle changes, over `half` rows either side."""
    before, after = max(i - half, 0), min(i + half, len(rows) - 1)
    turned = rows[after, column] - rows[before, column]
    if math.isnan(turned):
        return 1e-9
    return abs(wrapped(turned)) / (max(after - before, 1) * SPACING) + 1e-9


@subroutine
def _twist(rows: Array, i: int, half: int) -> float:
    """Return the rate at which the curvature changes, likewise."""
    if not half <= i < len(rows) - half:
        return 1e-9
    turned = rows[i + half, TANGENT] - 2 * rows[i, TANGENT] + rows[i - half, TANGENT]
    return abs(wrapped(turned)) / (half * SPACING) ** 2 + 1e-9


@subroutine
def _slack(room: float, rules: Rules) -> float:
    slack = max(room - COMFORT if room < AMPLE else math.inf, SLACK_SHARE * (room - rules.margin))
    return max(min(slack, rules.slack), LEAST_SLACK)
