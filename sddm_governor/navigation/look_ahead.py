"""Look some seconds ahead along each lane at each speed, and find the course that costs least.

A cost is in seconds: the time lost, and a price for each mover by how near it would be passed.
Nothing here is a guarantee. The course that wins must still earn a certificate.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control.dynamics import ACKERMANN, OMNIDIRECTIONAL, Law, Motion, clip, shorten
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.navigation.lanes import (
    COS,
    LEFT,
    RIGHT,
    SIN,
    lay_out,
    narrow,
    place_among,
    point_in_lane,
)
from sddm_governor.outline import box_of

STEPS = 20  # along a course
LANES = (0.0, -0.2, 0.2, -0.45, 0.45, -0.8, 0.8, -1.3, 1.3, -2.0, 2.0, -3.0, 3.0)  # m to the left
PACES = (1.0, 0.85, 0.7, 0.55, 0.4, 0.27, 0.15, 0.0)  # of the top speed
AIM_TIME, NEAREST_AIM = 0.8, 0.5  # s and m along its lane at which a course aims
STEERING = 3.0  # 1/s; the turn rate for each radian off that aim

# The gap that is comfortable is the sum of these, so that a slow robot may pass close.
COMFORT = 0.2  # m
COMFORT_BY_SPEED = 0.12  # s, times the sum of the two speeds
COMFORT_BY_TIME = 0.1  # m/s, since a forecast gets worse
# A mover's way counts as its own for so many seconds ahead, so that the robot crosses behind it.
# The difference settles which of two robots goes first.
WAY_FROM_LEFT, WAY_FROM_RIGHT = 0.4, 0.8
CROWDING = 4.0  # s; the price of no gap at all, now
IN_ITS_WAY = 0.5  # of that, for no gap to a mover's way
CONTACT = 4.0  # s more, for touching a mover now
REFUSED = 4.0  # s more, for driving at one so near that the certificate would not allow it
MARGIN = 0.04  # m that the certificate adds to its doubt, at rest and again for each m/s
EASING = 0.25  # s that a gentle stop takes beyond braking at the limit
PATIENCE = 2.0  # s ahead at which those prices have halved
LINGERING = 3.0  # s; the price of ending a course right where a mover is heading
LATER = 4.0  # s after the end within which it would get there
OFF_LANE = 20.0  # s for each metre and second beyond the room that there is
RETURN = 0.3  # m of progress that each metre off the path will cost
FICKLE = 0.15  # s for each metre between this course and the last, halfway along
KEEP_RIGHT = 0.6  # s against a left lane, over the metres of room, so two who meet choose alike


class Outlook(NamedTuple):
    """What a choice rests on, beyond the obstacles.

    A course starts at the time `start` and lasts `seconds`. It keeps within `widest` of a path
    that ends in `left` metres. The last choice was to be at `last_x`, `last_y` halfway, or inf.
    """

    start: float
    seconds: float
    radius: float
    stray_speed: float
    widest: float
    left: float
    last_x: float
    last_y: float


@kernel
def choose_course(
    law: Law,
    motion: Motion,
    rows: Array,
    returns: Array,
    in_view: Array,
    movers: Array,
    corners: Array,
    outlook: Outlook,
    course: Array,
) -> tuple[float, float]:
    """Write the best course along `rows` into `course`; return its lane and speed."""
    box = box_of(corners, outlook.radius)
    stations = lay_out(rows, outlook.widest, outlook.left)
    offset = place_among(stations, 0, motion[0], motion[1])[2]
    for points in (returns, in_view):
        narrow(stations, points, offset, max(-box[0], box[1]), max(-box[2], box[3]))
    right = left = 0.0
    for s in range(len(stations)):
        right, left = min(right, stations[s, RIGHT]), max(left, stations[s, LEFT])
    trial, prices = np.empty((STEPS + 1, 2)), np.empty(len(movers) + 1)
    near = _within_reach(movers, motion, law.max_speed, outlook)
    least, best = np.inf, (0.0, 0.0)
    bias = KEEP_RIGHT / max(stations[0, LEFT] - stations[0, RIGHT], 1.0)
    for pace in PACES:
        for i, lane in enumerate(LANES):
            if i > 2 and not right < LANES[i - 2] < left:
                continue  # a nearer lane already takes all the room on that side
            choice = lane, pace * law.max_speed
            cost = bias * (lane > 0)
            cost += _drive(
                law, motion, stations, near, box, outlook, choice, least - cost, prices, trial
            )
            if cost < least:
                least, best = cost, choice
                for step in range(STEPS + 1):
                    course[step, 0], course[step, 1] = trial[step, 0], trial[step, 1]
            if pace == 1 and not lane and not _any(prices):
                return best  # no mover bears on the plain course
            if not pace:
                break
    return best


@subroutine
def _any(prices: Array) -> bool:
    total = 0.0
    for price in prices:
        total += price
    return total > 0


@subroutine
def _within_reach(movers: Array, motion: Motion, top: float, outlook: Outlook) -> Array:
    """Return rows of x, y, vx, vy, radius, speed, seconds of way and age, at the start."""
    near, count = np.empty((len(movers), 8)), 0
    for k in range(len(movers)):
        vx, vy, age = movers[k, 2], movers[k, 3], outlook.start - movers[k, 5]
        x, y, speed = movers[k, 0] + age * vx, movers[k, 1] + age * vy, math.sqrt(vx**2 + vy**2)
        reach = (
            top * outlook.seconds
            + speed * (outlook.seconds + LATER)
            + movers[k, 4]
            + outlook.radius
            + 1.0
        )
        if (x - motion[0]) ** 2 + (y - motion[1]) ** 2 < reach**2:
            leftward = math.cos(motion[2]) * vy > math.sin(motion[2]) * vx
            near[count, 0], near[count, 1], near[count, 2], near[count, 3] = x, y, vx, vy
            near[count, 4], near[count, 5] = movers[k, 4], speed
            near[count, 6] = WAY_FROM_RIGHT if leftward else WAY_FROM_LEFT
            near[count, 7], count = age, count + 1
    return near[:count]


@subroutine
def _drive(
    law: Law,
    motion: Motion,
    stations: Array,
    movers: Array,
    box: tuple[float, float, float, float],
    outlook: Outlook,
    choice: tuple[float, float],
    limit: float,
    prices: Array,
    course: Array,
) -> float:
    """Write a course and return its cost, or stop as soon as that must exceed `limit`.

    `prices` gets each mover's share of that, and last the price of the meetings put off.
    """
    (lane, cap), (x, y, yaw, ahead, aside, turn, _) = choice, motion
    cos, sin, dt = math.cos(yaw), math.sin(yaw), outlook.seconds / STEPS
    vx, vy = cos * ahead - sin * aside, sin * ahead + cos * aside
    s, distance, offset = place_among(stations, 0, x, y)
    strayed = max(offset - stations[s, LEFT], stations[s, RIGHT] - offset, 0.0)
    look, cost = max(AIM_TIME * cap, NEAREST_AIM), 0.0
    # The certificate's margin, and the seconds for which it must doubt a mover: those of a stop.
    doubts = MARGIN * (1 + cap), EASING + cap / law.max_acceleration
    for k in range(len(prices)):
        prices[k] = 0.0
    course[0, 0], course[0, 1] = x, y
    for step in range(1, STEPS + 1):
        left, before = outlook.left - distance, distance
        aim_x, aim_y = point_in_lane(stations, min(distance + look, outlook.left), lane)
        dx, dy = aim_x - x, aim_y - y
        to_aim = math.sqrt(dx * dx + dy * dy) + 1e-9
        wanted = min(cap, math.sqrt(2 * law.max_acceleration * max(left, abs(offset))))
        wanted *= to_aim > cap * dt / 2
        most, old_vx, old_vy = law.max_acceleration * dt, vx, vy
        if law.drive >= OMNIDIRECTIONAL:
            gain_x, gain_y = shorten(wanted * dx / to_aim - vx, wanted * dy / to_aim - vy, most)
            vx, vy = vx + gain_x, vy + gain_y
        else:
            facing, error = (cos * dx + sin * dy) / to_aim, (cos * dy - sin * dx) / to_aim
            error = error if facing > 0 else math.copysign(1 - facing, error)
            fastest = law.max_turn_rate * (wanted > 0 or ahead > 0)
            if law.drive == ACKERMANN:
                fastest = min(fastest, abs(ahead) * law.lock)
            else:
                wanted *= min(max(2 * facing - 0.6, 0.0), 1.0)
            spin = clip(clip(STEERING * error, fastest) - turn, law.max_turn_acceleration * dt)
            half, turn = (turn + spin / 2) * dt / 2, turn + spin
            c, t = (1 - half * half) / (1 + half * half), 2 * half / (1 + half * half)
            cos, sin, ahead = (
                c * cos - t * sin,
                c * sin + t * cos,
                ahead + clip(wanted - ahead, most),
            )
            vx, vy = ahead * cos, ahead * sin
        x, y = x + (vx + old_vx) * dt / 2, y + (vy + old_vy) * dt / 2
        course[step, 0], course[step, 1] = x, y
        s, distance, offset = place_among(stations, s, x, y)
        beyond = max(offset - stations[s, LEFT], stations[s, RIGHT] - offset) - strayed - 0.02
        cost += OFF_LANE * dt * max(beyond, 0.0)
        if left > law.max_speed * dt:  # what has arrived loses no more time, and is done
            cost += max(dt - (distance - before) / law.max_speed, 0.0)
            cost += _crowding(
                movers,
                box,
                outlook,
                doubts,
                step * dt,
                (x, y, cos, sin, vx, vy),
                prices,
            )
        if step == STEPS // 2 and outlook.last_x < np.inf:
            cost += FICKLE * math.sqrt((x - outlook.last_x) ** 2 + (y - outlook.last_y) ** 2)
        if cost >= limit:
            return cost
    onward = vx * stations[s, COS] + vy * stations[s, SIN]
    lag = (law.max_speed - onward) ** 2 / (2 * law.max_acceleration) * (left > law.max_speed)
    if left > law.max_speed * dt:
        prices[-1] = _left_in_the_way(movers, outlook, (x, y, vx, vy), min(-box[2], box[3]))
    return cost + prices[-1] + (RETURN * abs(offset) + lag / 2) / law.max_speed


@subroutine
def _crowding(
    movers: Array,
    box: tuple[float, float, float, float],
    outlook: Outlook,
    doubts: tuple[float, float],
    time: float,
    robot: tuple[float, float, float, float, float, float],
    prices: Array,
) -> float:
    """Raise each mover's price to what this moment makes it, and return the sum of the rises."""
    (x, y, cos, sin, vx, vy), (rear, front, right, left) = robot, box
    radius, stray = outlook.radius, outlook.stray_speed
    speed, rise = math.sqrt(vx * vx + vy * vy), 0.0
    for k in range(len(movers)):
        dx, dy = movers[k, 0] + time * movers[k, 2] - x, movers[k, 1] + time * movers[k, 3] - y
        comfort = COMFORT + COMFORT_BY_SPEED * (speed + movers[k, 5]) + COMFORT_BY_TIME * time
        if dx * dx + dy * dy > (radius + movers[k, 4] + comfort + movers[k, 5] * movers[k, 6]) ** 2:
            continue
        soon = -(dx * movers[k, 2] + dy * movers[k, 3]) / (movers[k, 5] ** 2 + 1e-9)
        price = 0.0
        for later, weight in ((0.0, 1.0), (min(max(soon, 0.0), movers[k, 6]), IN_ITS_WAY)):
            to_x, to_y = dx + later * movers[k, 2], dy + later * movers[k, 3]
            u, v = cos * to_x + sin * to_y, cos * to_y - sin * to_x
            u, v = max(rear - u, u - front), max(right - v, v - left)
            gap = math.sqrt(u * u + v * v) if min(u, v) > 0 else max(u, v)
            gap = max(gap, math.sqrt(to_x**2 + to_y**2) - radius) - movers[k, 4]
            depth = max(1 - gap / comfort, 0.0)
            cost = CROWDING * weight * depth * min(depth, 1.0)
            if weight == 1:
                doubt = doubts[0] + stray * (movers[k, 7] + min(time, doubts[1]))
                cost += CONTACT * (gap < 0) + REFUSED * (gap < doubt and vx * dx + vy * dy > 0)
            price = max(price, cost / (1 + time / PATIENCE))
        if price > prices[k]:
            rise, prices[k] = rise + price - prices[k], price
    return rise


@subroutine
def _left_in_the_way(
    movers: Array, outlook: Outlook, robot: tuple[float, float, float, float], half_width: float
) -> float:
    """Return the price of the meetings that a course only puts off. Without it, waiting is free."""
    price = 0.0
    for k in range(len(movers)):
        x = robot[0] - movers[k, 0] - outlook.seconds * movers[k, 2]
        y = robot[1] - movers[k, 1] - outlook.seconds * movers[k, 3]
        soon = (x * movers[k, 2] + y * movers[k, 3]) / (movers[k, 5] ** 2 + 1e-9)
        if 0 < soon < LATER and robot[2] * movers[k, 2] + robot[3] * movers[k, 3] <= 0:
            gap = (
                abs(x * movers[k, 3] - y * movers[k, 2]) / movers[k, 5] - movers[k, 4] - half_width
            )
            price = max(price, min(1 - gap / (2 * COMFORT), 2.0) / 2 * (1 - soon / LATER / 2))
    return LINGERING * price
