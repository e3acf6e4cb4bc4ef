"""The one test that every manoeuvre must pass.

The ellipses of the chain rule out most points. Each of the rest is tested against the true
outline, all along the manoeuvre and between its samples. Movers are tested where they will be.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control import ellipse_chain as chain
from sddm_governor.geometry import Array
from sddm_governor.kernels import Fields, kernel, subroutine
from sddm_governor.outline import box_of, gap, gap_to_segment, offset

SLACK = 0.002  # m that a point inside the margin may come closer; no polygon could turn without
LEAST_GAP = 0.002  # m; no allowance goes below this, unless the point is nearer already
MOVER = -2  # the culprit, if it is not a point's index
NOBODY = -1
LAST_BIT = 0.02  # m of a manoeuvre that give the direction in which it would run on
NEVER_AT_REST = 1e6  # the harm of a manoeuvre that does not end


class Terms(NamedTuple):
    """What a manoeuvre must keep to, and when it is played.

    `margin` is the gap to keep. What the commands in flight have already brought nearer need only
    stay beyond `floor`. `entry` is the pose and gap on coming inside the margin, or NaN.
    From a top speed v, the base may run on past the end by `lateness`·v + `weakness`·v².
    Row 0 is at the time `start`. `single` makes the whole manoeuvre one ellipse round a disc.
    """

    radius: float
    margin: float
    floor: float
    entry_x: float
    entry_y: float
    entry_yaw: float
    entry_gap: float
    start: float
    period: float
    stray_speed: float
    single: float
    lateness: float
    weakness: float


@kernel
def certify(
    trail: Array,
    manoeuvre: Array,
    points: Array,
    movers: Array,
    corners: Array,
    ratios: Array,
    terms_fields: Fields,
) -> tuple[float, int, Array]:
    """Return the harm in a manoeuvre, the first culprit, and the chain. No harm is a certificate.

    `trail` holds the poses under the commands in flight. The harm is the depth by which the
    outline falls short of the gap that it must keep, summed over the distance that it moves.
    """
    terms = Terms(*terms_fields)
    sent, count = len(trail) - 1, len(trail) + len(manoeuvre)
    poses, sag = np.empty((count, 5)), 0.0  # x, y, yaw, cos, sin
    beyond = _overrun(manoeuvre, terms)
    for i in range(count):
        source = trail[i] if i < sent else manoeuvre[min(i - sent, len(manoeuvre) - 1)]
        x, y = (source[0], source[1]) if i < count - 1 else beyond
        poses[i, 0], poses[i, 1], poses[i, 2] = x, y, source[2]
        poses[i, 3], poses[i, 4] = math.cos(source[2]), math.sin(source[2])
        if i:  # how far the arc between two samples bulges from their chord
            step = math.hypot(x - poses[i - 1, 0], y - poses[i - 1, 1])
            sag = max(sag, step * abs(source[2] - poses[i - 1, 2]) / 4)
    reach = terms.radius + terms.margin + sag
    pieces, inside = chain.cut(poses, terms.single > 0), np.empty(len(points), np.int64)
    depths, culprit, soonest = np.zeros(count), NOBODY, count
    for piece in pieces:
        if terms.single:
            chain.fit_clear(piece, poses, ratios, points, reach, inside)
        else:
            chain.fit(piece, poses, ratios, reach)
        first, last = int(piece[chain.FIRST]), int(piece[chain.LAST])
        for k in range(chain.survey(piece, points, reach, inside)):
            x, y = points[inside[k], 0], points[inside[k], 1]
            if terms.single and math.hypot(x - poses[0, 0], y - poses[0, 1]) > reach:
                when, depths[last] = last, depths[last] + terms.margin
            else:
                when = _settle(x, y, poses, first, last, sent, corners, terms, depths)
            if when < soonest:
                culprit, soonest = inside[k], when
    if _meet_movers(manoeuvre, movers, corners, terms, depths[sent:]) + sent < min(
        soonest, count - 1
    ):
        culprit = MOVER
    harm = NEVER_AT_REST * (manoeuvre[-1, 3] != 0 or manoeuvre[-1, 4] != 0 or manoeuvre[-1, 5] != 0)
    for i in range(1, count):
        moved = math.hypot(poses[i, 0] - poses[i - 1, 0], poses[i, 1] - poses[i - 1, 1])
        harm += depths[i] * (moved + terms.radius * abs(poses[i, 2] - poses[i - 1, 2]) + 1e-9)
    return harm, culprit, pieces


@subroutine
def _overrun(manoeuvre: Array, terms: Terms) -> tuple[float, float]:
    """Return where a base comes to rest that acts late and brakes weakly."""
    x, y, squared, dx, dy = manoeuvre[-1, 0], manoeuvre[-1, 1], 0.0, 0.0, 0.0
    for i in range(len(manoeuvre) - 1, -1, -1):
        squared = max(squared, manoeuvre[i, 3] ** 2 + manoeuvre[i, 4] ** 2)
        if dx * dx + dy * dy < LAST_BIT**2:
            dx, dy = x - manoeuvre[i, 0], y - manoeuvre[i, 1]
    length = terms.lateness * math.sqrt(squared) + terms.weakness * squared
    share = length / (math.sqrt(dx * dx + dy * dy) + 1e-9)
    return x + share * dx, y + share * dy


@subroutine
def _in_base(x: float, y: float, poses: Array, i: int, turns: bool) -> tuple[float, float]:
    dx, dy = x - poses[i, 0], y - poses[i, 1]
    if not turns:  # turning leaves a disc where it was
        return dx, dy
    return poses[i, 3] * dx + poses[i, 4] * dy, poses[i, 3] * dy - poses[i, 4] * dx


@subroutine
def _settle(
    x: float,
    y: float,
    poses: Array,
    first: int,
    last: int,
    sent: int,
    corners: Array,
    terms: Terms,
    depths: Array,
) -> int:
    """Test a point against the outline over some poses; return the first that is too near it.

    Seen from the base, the point moves on a curve that strays from the chord between two samples
    by at most an eighth of the chord times the angle turned, and as much again for the speeds'
    changing.
    """
    rear, front, right, left = box_of(corners, terms.radius)
    turns, needed, soonest = len(corners) > 0, math.nan, len(poses)
    u, v = _in_base(x, y, poses, first, turns)
    for i in range(first + 1, last + 1):
        u0, v0 = u, v
        u, v = _in_base(x, y, poses, i, turns)
        chord = abs(u - u0) + abs(v - v0)
        sag = chord * abs(poses[i, 2] - poses[i - 1, 2]) / 4
        boxed = max(rear - max(u, u0), min(u, u0) - front, right - max(v, v0), min(v, v0) - left)
        if boxed - sag >= terms.margin or chord == 0:
            continue
        least = gap_to_segment(u0, v0, u, v, corners, terms.radius) - sag
        if least < terms.margin:
            if math.isnan(needed):
                needed = _allowance(x, y, poses, sent, corners, terms)
            floor = min(needed, terms.floor) if i <= sent else needed
            if least + min(sag, LEAST_GAP / 4) < floor - 1e-6:
                depths[i], soonest = max(depths[i], floor - least), min(soonest, i)
    return soonest


@subroutine
def _allowance(x: float, y: float, poses: Array, sent: int, corners: Array, terms: Terms) -> float:
    """Return the gap to keep from a point: the margin, or what there was on coming inside that.

    It is measured at the entry and not at the last step, or it would ratchet down to contact. A
    point ahead or behind counts by its gap from the line of the robot's side, so that a wall
    can be driven along. None need stay much farther off than the nearest was, so that a polygon can
    turn from its nose to its tail.
    """
    turns = len(corners) > 0
    u, v = _in_base(x, y, poses, 0, turns)
    now = gap(u, v, corners, terms.radius)
    u, v = _in_base(x, y, poses, sent, turns)
    needed = min(terms.margin, max(gap(u, v, corners, terms.radius), min(terms.floor, now)))
    if not math.isnan(terms.entry_x):
        dx, dy = x - terms.entry_x, y - terms.entry_y
        cos, sin = math.cos(terms.entry_yaw), math.sin(terms.entry_yaw)
        u, v = cos * dx + sin * dy, cos * dy - sin * dx
        then = gap(u, v, corners, terms.radius)
        _, _, right, left = box_of(corners, terms.radius)
        if turns and max(right - v, v - left) > 0:
            then = min(then, max(right - v, v - left, terms.entry_gap))
        needed = min(
            needed, max(then - SLACK, LEAST_GAP), max(terms.entry_gap + SLACK, terms.floor)
        )
    return needed


@subroutine
def _meet_movers(
    manoeuvre: Array, movers: Array, corners: Array, terms: Terms, depths: Array
) -> int:
    """Return the first row at which the robot may be moving toward a mover that it touches.

    A mover is (x, y, vx, vy, radius, time). It may be anywhere within a distance of its forecast
    that grows at the stray speed.
    """
    soonest = len(manoeuvre)
    for i in range(1, len(manoeuvre) if len(movers) else 0):
        row, before = manoeuvre[i], manoeuvre[i - 1]
        dx, dy = row[0] - before[0], row[1] - before[1]
        step, yaw = math.hypot(dx, dy), (row[2] + before[2]) / 2
        turned = (row[2] - before[2]) * (len(corners) > 0)
        if step + abs(turned) < 1e-6:
            continue
        cos, sin = math.cos(yaw), math.sin(yaw)
        for k in range(len(movers)):
            vx, vy = movers[k, 2], movers[k, 3]
            ahead = max(terms.start + (i - 0.5) * terms.period - movers[k, 5], 0.0)
            x = movers[k, 0] + vx * ahead - row[0] + dx / 2
            y = movers[k, 1] + vy * ahead - row[1] + dy / 2
            closing = math.sqrt((vx * terms.period - dx) ** 2 + (vy * terms.period - dy) ** 2)
            doubt = terms.stray_speed * (ahead + terms.period / 2) + closing / 2
            needed = movers[k, 4] + terms.radius * abs(turned) / 2 + terms.margin
            if x * x + y * y > (needed + doubt + terms.radius) ** 2:
                continue
            u, v = cos * x + sin * y, cos * y - sin * x
            away_u, away_v, room = offset(u, v, corners, terms.radius)
            toward = step > 1e-6 and x * dx + y * dy >= -doubt * step
            # A turn swings the outline's nearest point along, which may bring that toward it too.
            swung = turned * ((u - away_u) * away_v - (v - away_v) * away_u)
            swung += (cos * dx + sin * dy) * away_u + (cos * dy - sin * dx) * away_v
            depth = needed + doubt - room
            if depth > 0 and (toward or (turned and swung * room > 0)):
                depths[i], soonest = max(depths[i], depth), min(soonest, i)
    return soonest
