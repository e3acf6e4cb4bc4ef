"""Manoeuvres that need no path, rolled out to rest.

A manoeuvre is an array with a row for each control period: the motion at its end, and then the
command that led there. Row 0 is the start, with the last command that was sent.
"""

import math

import numpy as np

from sddm_governor.control.dynamics import (
    ACCELERATION,
    ACKERMANN,
    Command,
    Law,
    Motion,
    advance,
    steer,
)
from sddm_governor.control.speed_law import AIMED, HEADING_GAIN, next_speed, turn_rate
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

COMMAND, COLUMNS = 7, 10  # the first column of the command, and the number of all
LONGEST = 8.0  # s, after which a manoeuvre brakes
MAX_ROWS = 20_000
CREEP = 1e-4  # m/s or rad/s; the acceleration drive never quite stops, and slower is at rest


@subroutine
def begin(law: Law, motion: Motion, last: Command, seconds: float) -> Array:
    """Return room for a manoeuvre that brakes after `seconds`, with its first row filled."""
    speed = max(math.hypot(motion[3], motion[4]), math.hypot(last[0], last[1]))
    stopping = speed / law.max_acceleration + abs(motion[5]) / law.max_turn_acceleration
    rows = np.empty((int(min((2 * seconds + 2 * stopping + 3) / law.period, MAX_ROWS)), COLUMNS))
    put(rows, 0, motion, last)
    return rows


@subroutine
def put(rows: Array, index: int, motion: Motion, command: Command) -> None:
    """Fill one row."""
    for column in range(COMMAND):
        rows[index, column] = motion[column]
    for column in range(3):
        rows[index, COMMAND + column] = command[column]


@subroutine
def finish(law: Law, rows: Array, count: int, push: float, gentle: bool) -> Array:
    """Return the first `count` rows, and then braking to rest along the arc that they end on.

    The last row is at rest, under a zero command, unless the rows ran out.
    """
    r = rows[count - 1]
    motion, last = (r[0], r[1], r[2], r[3], r[4], r[5], r[6]), (r[7], r[8], r[9])
    while count < len(rows):
        vx, vy, turn = motion[3:6] if law.drive == ACCELERATION else last
        speed = math.sqrt(vx * vx + vy * vy)
        if max(speed, abs(turn), abs(motion[3]), abs(motion[4]), abs(motion[5])) < CREEP:
            count -= count > 1 and max(abs(last[0]), abs(last[1]), abs(last[2])) == 0
            put(
                rows,
                count,
                (motion[0], motion[1], motion[2], 0.0, 0.0, 0.0, motion[6]),
                (0.0, 0.0, 0.0),
            )
            return rows[: count + 1]
        slower = max(speed - law.max_acceleration * law.period, 0.0)
        if gentle and law.drive != ACCELERATION:
            slower = next_speed(law, speed, push, 0.0, 0.0)
        share, push = slower / (speed + 1e-300), (slower - speed) / law.period
        if law.drive == ACKERMANN:
            wanted = share * vx, 0.0, turn / vx if vx else motion[6]
        else:
            share *= law.drive != ACCELERATION
            wanted = share * vx, share * vy, share * turn
        last = steer(law, motion, last, wanted)
        motion = advance(law, motion, last, law.period)
        put(rows, count, motion, last)
        count += 1
    return rows


@kernel
def hold(
    law: Law,
    motion: Motion,
    last: Command,
    push: float,
    wanted: Command,
    seconds: float,
    gentle: bool,
) -> Array:
    """Return the manoeuvre that steers for a velocity for some seconds, and then brakes."""
    rows = begin(law, motion, last, seconds)
    count = min(math.ceil(seconds / law.period - 1e-9), len(rows) - 1) + 1
    cap = math.hypot(wanted[0], wanted[1])
    for index in range(1, count):
        speed, velocity = math.hypot(last[0], last[1]), wanted
        if gentle and cap > 0 and law.drive != ACCELERATION:
            onward = last[0] * wanted[0] + last[1] * wanted[1] >= 0
            share = next_speed(law, speed, push, cap * onward, np.inf) / (cap if onward else speed)
            x, y = wanted[:2] if onward else last[:2]
            velocity = share * x, share * y, wanted[2] * (1.0 if law.drive == ACKERMANN else share)
        last = steer(law, motion, last, velocity)
        push = (math.hypot(last[0], last[1]) - speed) / law.period
        motion = advance(law, motion, last, law.period)
        put(rows, index, motion, last)
    return finish(law, rows, count, push, gentle)


@kernel
def spin(law: Law, motion: Motion, last: Command, push: float, angle: float) -> Array:
    """Return the manoeuvre that stops, turning on the spot through an angle."""
    rows, heading, count = begin(law, motion, last, LONGEST), motion[2] + angle, 1
    while count < min(LONGEST / law.period, len(rows)):
        rate = turn_rate(law, heading - motion[2], motion[5], HEADING_GAIN)
        if rate == 0.0 or abs(heading - motion[2]) < AIMED:
            break
        speed, share = math.hypot(last[0], last[1]), 0.0
        if speed > 0 and law.drive != ACCELERATION:
            share = next_speed(law, speed, push, 0.0, 0.0) / speed
        push = (share - 1) * speed / law.period
        last = steer(law, motion, last, (share * last[0], share * last[1], rate))
        motion = advance(law, motion, last, law.period)
        put(rows, count, motion, last)
        count += 1
    return finish(law, rows, count, push, True)


@kernel
def replay(law: Law, motion: Motion, last: Command, manoeuvre: Array) -> Array:
    """Return the manoeuvre that sends another's commands, from its row 1, out of this motion."""
    rows = begin(law, motion, last, len(manoeuvre) * law.period)
    count = min(len(manoeuvre), len(rows))
    for index in range(1, count):
        last = manoeuvre[index, 7], manoeuvre[index, 8], manoeuvre[index, 9]
        motion = advance(law, motion, last, law.period)
        put(rows, index, motion, last)
    return finish(law, rows, count, 0.0, False)
