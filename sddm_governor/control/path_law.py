"""The tracking law: pure pursuit along a reference, forwards or back, to rest at g.

A reference has a row for each point, SPACING apart but for the last. Its columns are named below.
"""

import math

from sddm_governor.control.dynamics import (
    ACCELERATION,
    ACKERMANN,
    DIFFERENTIAL,
    OMNIDIRECTIONAL,
    Command,
    Law,
    Motion,
    advance,
    clip,
    shorten,
    steer,
    thrust,
    wrapped,
)
from sddm_governor.control.rollout import LONGEST, begin, finish, put
from sddm_governor.control.speed_law import (
    HEADING_GAIN,
    REST,
    jerk_of,
    next_speed,
    turn_rate,
)
from sddm_governor.geometry import Array
from sddm_governor.kernels import Fields, kernel, subroutine

SPACING = 0.05  # m
X, Y = 0, 1
TANGENT = 2  # the direction of travel
HEADING = 3  # of the robot; for a holonomic one, NaN leaves it free
SPEED = 4  # the most that the way on allows
LOOK = 5  # the farthest to aim, so as to cut a bend by no more than the slack
SLACK = 6  # how far the robot may stray to the right of travel; the next column, to the left
COLUMNS = 8

SHORTEST_LOOK = 0.3  # m, where there is slack; a nearer aim makes the steering twitchy
INTENDED_SHARE = 0.9  # of the speed allowed, by which a robot with slack left aims
# A base whose turn rate builds slowly weaves if it makes for its path too steeply.
REJOINING = 2.0  # times the way that it takes to lose an offset: the nearest that it then aims
DRIFT_TIME = 0.3  # s ahead at which that offset is taken
TURN_CREDIT = 0.1  # s of a turn under way that count as made
SLACK_LIFE = 1.0  # s; in a longer turn, new paths from where the robot is would renew its slack
WIDEST_BEARING = 1.7  # rad; toward an aim farther round, a base turns on the spot
ANTICIPATION = 0.12  # s ahead at which the speed is read, to allow for the ramp into braking
CREEPING = 0.05  # m/s; a car must roll for its Twist to say how to steer
# A slow robot with slack has no need to answer every flicker of its path.
EASY_SLACK = 0.1  # m
EASY_ERROR = 0.3  # rad, or twice that in rad/s; smaller errors are closed more lazily
EASY_GAIN = 0.4  # of the usual
EASY_TIME = 0.4  # s over which the turn command is then smoothed, at most
FADE = 0.08  # m from g within which a base stops correcting its heading


@subroutine
def locate(
    reference: Array, first: int, span: float, x: float, y: float
) -> tuple[int, float, float]:
    """Return the nearest row within `span` metres after `first`, and the offset from that row.

    The offset is along the reference, and to its left.
    """
    nearest, index = math.inf, first
    for i in range(first, min(first + int(span / SPACING) + 2, len(reference))):
        squared = (reference[i, X] - x) ** 2 + (reference[i, Y] - y) ** 2
        if squared < nearest:
            nearest, index = squared, i
    dx, dy = x - reference[index, X], y - reference[index, Y]
    cos, sin = math.cos(reference[index, TANGENT]), math.sin(reference[index, TANGENT])
    return index, cos * dx + sin * dy, cos * dy - sin * dx


@subroutine
def _point_at(
    reference: Array, station: float, length: float, beyond: float
) -> tuple[float, float]:
    """Return the point at a station. Of what is past the end, the share `beyond` counts."""
    last = len(reference) - 1
    if station >= length:
        rest, tangent = beyond * (station - length), reference[last, TANGENT]
        x, y = reference[last, X], reference[last, Y]
        return x + rest * math.cos(tangent), y + rest * math.sin(tangent)
    i = min(int(max(station, 0.0) / SPACING), last - 1)
    share = (station - i * SPACING) / (min((i + 1) * SPACING, length) - i * SPACING)
    x, y = reference[i, X], reference[i, Y]
    return x + share * (reference[i + 1, X] - x), y + share * (reference[i + 1, Y] - y)


@subroutine
def aim(
    law: Law, motion: Motion, reference: Array, length: float, near: float, first: int
) -> tuple[int, float, float, float, float]:
    """Return the robot's row, the way left to the end, and the aim point's range and bearings.

    The first bearing is from the robot, in the odometry frame. The second is the one that a robot
    would have who was right on the reference. Within `near` of the reference, the aim runs on past
    its end, so as to arrive on its heading; from farther off, the robot makes for the end itself.
    """
    x, y, speed = motion[0], motion[1], math.hypot(motion[3], motion[4])
    look = max(law.look_time * speed, SHORTEST_LOOK)
    index, along, aside = locate(reference, first, min(look, reference[first, LOOK]), x, y)
    station = min(index * SPACING, length) + along
    miss = math.hypot(aside, max(station - length, -station, 0.0))
    station = min(max(station, 0.0), length)
    strayed = miss / reference[index, SLACK + (aside > 0)]
    intended = INTENDED_SHARE * reference[index, SPEED] * min(2 - 2 * strayed, 1.0)
    look = max(min(max(look, law.look_time * intended), reference[index, LOOK]), miss)
    if law.drive == DIFFERENTIAL:
        drift = DRIFT_TIME * motion[3] * math.sin(motion[2] - reference[index, TANGENT])
        cube = max(abs(aside + drift), miss) * speed * speed / law.max_turn_acceleration
        look = max(look, REJOINING * cube ** (1 / 3))
    left, beyond = length - station, 1.0
    if law.drive != ACKERMANN:
        left = math.hypot(left, miss * (miss > near))
        beyond = max(1 - miss / near, 0.0) * (law.drive < OMNIDIRECTIONAL)
    aim_x, aim_y = _point_at(reference, station + look, length, beyond)
    on_x, on_y = _point_at(reference, station, length, 0.0)
    nominal = 0.0
    if miss < look and math.hypot(aim_x - on_x, aim_y - on_y) > SPACING:
        after = min(index + (1 if along > 0 else -1) * (index > 0 or along > 0), len(reference) - 1)
        bend = wrapped(reference[after, TANGENT] - reference[index, TANGENT])
        tangent = reference[index, TANGENT] + bend * min(abs(along) / SPACING, 1.0)
        nominal = wrapped(math.atan2(aim_y - on_y, aim_x - on_x) - tangent) * (1 - miss / look)
    distance = math.hypot(aim_x - x, aim_y - y) + 1e-9
    return index, left, distance, math.atan2(aim_y - y, aim_x - x), nominal


@subroutine
def _askew_speed(law: Law, error: float, slack: float) -> float:
    """Return the speed at which turning a heading error away uses up the slack."""
    error = abs(error) + 1e-9
    seconds = error / law.max_turn_rate
    drift = error * (law.look_time / 3 + seconds / 2) * max(seconds / SLACK_LIFE, 1.0)
    return slack / drift * max(1 - (error / WIDEST_BEARING) ** 4, 0.0)


@subroutine
def _wheeled(
    law: Law,
    motion: Motion,
    last: Command,
    push: float,
    way: float,
    target: tuple[float, float, float],
    limits: tuple[float, float, float, float],
    gentle: bool,
) -> Command:
    """Return what a differential base or a car wants, driving forwards (`way` 1) or back (−1)."""
    (distance, direction, nominal), (cap, right, left, room) = target, limits
    slack = min(right, left)
    bearing = wrapped(direction - motion[2] - (math.pi if way < 0 else 0.0))
    error, curvature = bearing - nominal, 2 * math.sin(clip(bearing, math.pi / 2)) / distance
    if law.drive == ACKERMANN:
        curvature = clip(way * curvature, law.lock)
        bend = abs(curvature - (last[2] / last[0] if last[0] else motion[6])) + 1e-9
        cap = min(cap, max(3 * slack * law.steering_rate / bend**2, CREEPING))
    else:
        made = clip(TURN_CREDIT * motion[5], abs(error)) * (motion[5] * error > 0)
        cap = min(cap, _askew_speed(law, error - made, right if error > 0 else left))
    if way * last[0] < 0:
        way, cap, curvature = -way, 0.0, last[2] / last[0]
    speed = next_speed(law, abs(last[0]), push, cap, room) if gentle else 0.0
    if law.drive == ACKERMANN:
        return way * speed, 0.0, curvature
    if not gentle:
        speed = max(abs(last[0]) - law.max_acceleration * law.period, 0.0)
    # Pure pursuit's 2v·sin(bearing)/distance, split so that the error is also closed at low speed.
    bend = 2 * speed * math.sin(nominal) / distance
    easy = min(slack / EASY_SLACK, 1.0) * max(1 - speed * law.look_time / SHORTEST_LOOK, 0.0)
    easy *= max(1 - abs(error) / EASY_ERROR, 0.0) * (law.min_turn_rate == 0)
    gain = min(room / FADE, 1.0) * (1 - easy * (1 - EASY_GAIN)) * 1.4 / law.look_time
    gain = max(2 * speed / max(distance, SPACING), gain)
    change = bend + turn_rate(law, error, motion[5] - bend, gain) - last[2]
    easy *= max(1 - abs(change) / (2 * EASY_ERROR), 0.0)
    return way * speed, 0.0, last[2] + change / (1 + easy * EASY_TIME / law.period)


@subroutine
def _holonomic(
    law: Law,
    motion: Motion,
    last: Command,
    push: float,
    heading: float,
    direction: float,
    limits: tuple[float, float, float, float],
    gentle: bool,
) -> Command:
    """Return the command of a base that can move any way while it turns to a heading."""
    cap, right, left, room = limits
    slack, rate = min(right, left), 0.0
    if not math.isnan(heading):
        error = wrapped(heading - motion[2])
        cap = min(cap, _askew_speed(law, error, slack))
        rate = turn_rate(law, error, motion[5], HEADING_GAIN) if room > REST else 0.0
    cos, sin = math.cos(direction - motion[2]), math.sin(direction - motion[2])
    if law.drive == ACCELERATION:
        # The paper's −2k(x − g) − ζv, written as ζ(wanted − v) so that `wanted` can be limited.
        speed = min(2 * law.stiffness / law.damping * room, math.sqrt(law.max_acceleration * room))
        speed = min(speed, cap) * gentle
        x, y, spin = thrust(
            law, motion, (speed * cos, speed * sin, clip(rate, law.max_turn_rate)), law.damping
        )
        x, y = shorten(x - last[0], y - last[1], jerk_of(law) * law.period if gentle else math.inf)
        return last[0] + x, last[1] + y, spin
    speed = math.hypot(last[0], last[1])
    sideways = math.hypot(last[0] - speed * cos, last[1] - speed * sin)
    if sideways * sideways > 2 * law.max_acceleration * slack:  # it would swing too wide
        cap = 0.0
        if last[0] * cos + last[1] * sin < 0:
            cos, sin = last[0] / speed, last[1] / speed
    slowest = max(speed - law.max_acceleration * law.period, 0.0)
    wanted = next_speed(law, speed, push, cap, room) if gentle else slowest
    if speed > 0:  # the speed comes first, and the direction has what is left of the limit
        most = (law.max_acceleration * law.period) ** 2
        spare = math.sqrt(max(most - (wanted - speed) ** 2, 0.1 * most) / (speed * wanted + 1e-12))
        before = math.atan2(last[1], last[0])
        swung = before + clip(wrapped(math.atan2(sin, cos) - before), spare)
        cos, sin = math.cos(swung), math.sin(swung)
    return steer(law, motion, last, (wanted * cos, wanted * sin, rate))


@kernel
def follow(
    law_fields: Fields,
    motion: Motion,
    last: Command,
    push: float,
    reference: Array,
    length: float,
    way: float,
    near: float,
    lead: float,
    gentle: bool,
) -> Array:
    """Return the manoeuvre that follows a reference of this `length`, to rest after `lead` metres.

    Unless `gentle`, it brakes at the limit from the start.
    """
    law = Law(*law_fields)
    rows, count, index = begin(law, motion, last, LONGEST), 1, 0
    while count < min(LONGEST / law.period, len(rows)):
        index, left, distance, direction, nominal = aim(law, motion, reference, length, near, index)
        room = max(min(lead, left), 0.0)
        moving = motion[3:5] if law.drive == ACCELERATION else last[:2]
        speed = math.hypot(moving[0], moving[1])
        if room < 3 * REST + law.min_speed * law.period and speed < max(0.03, law.min_speed):
            break
        soon = min(index + int(speed * ANTICIPATION / SPACING + 0.5), len(reference) - 1)
        cap = min(reference[index, SPEED], reference[soon, SPEED])
        limits = cap, reference[index, SLACK], reference[index, SLACK + 1], room
        if law.drive < OMNIDIRECTIONAL:
            target = distance, direction, nominal
            wanted = _wheeled(law, motion, last, push, way, target, limits, gentle)
            last = steer(law, motion, last, wanted)
        else:
            heading = reference[soon, HEADING]
            if distance > 2 * SHORTEST_LOOK + speed * law.look_time and not math.isnan(heading):
                heading = direction  # still on its way to the reference
            last = _holonomic(law, motion, last, push, heading, direction, limits, gentle)
        push = (math.hypot(last[0], last[1]) - speed) / law.period
        before, motion = motion, advance(law, motion, last, law.period)
        lead -= math.hypot(motion[0] - before[0], motion[1] - before[1])
        put(rows, count, motion, last)
        count += 1
    return finish(law, rows, count, push, gentle)
