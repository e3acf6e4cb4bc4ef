"""How a base answers its commands, and which commands are within its limits.

A motion is (x, y, yaw, vx, vy, ω, κ): a pose in the odometry frame, a velocity in the base frame,
and the curvature that a car's steering is set to. A command is (vx, vy, ω) in the base frame, or
the rate of that for the acceleration drive.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import Fields, kernel, subroutine

DIFFERENTIAL, ACKERMANN, OMNIDIRECTIONAL, ACCELERATION = 0.0, 1.0, 2.0, 3.0

VELOCITY_GAIN = 8.0  # 1/s; any quicker would set an acceleration drive rocking if it lags

Motion = tuple[float, float, float, float, float, float, float]
Command = tuple[float, float, float]


class Law(NamedTuple):
    """A drive, its limits and its gains.

    `lock` is a car's greatest curvature and `steering_rate` the rate of that. `half_view` is the
    angle seen either side of ahead, and `look_time` how far ahead the path law aims.
    """

    drive: float
    period: float
    max_speed: float
    reverse_speed: float
    max_acceleration: float
    max_turn_rate: float
    max_turn_acceleration: float
    min_speed: float
    min_turn_rate: float
    lock: float
    steering_rate: float
    stiffness: float
    damping: float
    half_view: float
    look_time: float


@subroutine
def clip(value: float, most: float) -> float:
    """Return the value brought within ±`most`."""
    return min(max(value, -most), most)


@subroutine
def wrapped(angle: float) -> float:
    """Return the same direction in [-π, π)."""
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)


@subroutine
def shorten(x: float, y: float, most: float) -> tuple[float, float]:
    """Return the vector cut to a length."""
    length = math.sqrt(x * x + y * y)
    return (x, y) if length <= most else (x * most / length, y * most / length)


@subroutine
def advance(law: Law, motion: Motion, command: Command, seconds: float) -> Motion:
    """Return the motion after the base has obeyed a command for a while, within its limits."""
    x, y, yaw, vx, vy, turn, curvature = motion
    if law.drive == ACCELERATION:
        spin = command[2] * seconds
        midway = (turn / 2 + spin / 6) * seconds  # its thrust turns with it
        cos, sin = seconds * math.cos(midway), seconds * math.sin(midway)
        dx, dy = cos * command[0] - sin * command[1], sin * command[0] + cos * command[1]
        ramp = turn_ramp = 1.0
    else:
        most, most_turn = law.max_acceleration * seconds, law.max_turn_acceleration * seconds
        dx, dy = shorten(command[0] - vx, command[1] - vy, most)
        spin = clip(command[2] - turn, most_turn)
        ramp, turn_ramp = math.sqrt(dx * dx + dy * dy) / most, abs(spin) / most_turn
    turned = (turn + spin * (1 - turn_ramp / 2)) * seconds
    ahead, left = (vx + dx * (1 - ramp / 2)) * seconds, (vy + dy * (1 - ramp / 2)) * seconds
    vx, vy, turn = vx + dx, vy + dy, turn + spin
    if law.drive == ACKERMANN:
        most = law.steering_rate * seconds
        bend = clip(clip(command[2] / command[0], law.lock) - curvature, most) if command[0] else 0
        turned = ahead * (curvature + bend * (1 - abs(bend) / most / 2))
        curvature += bend
        turn = vx * curvature
    heading = yaw + turned / 2
    if law.drive == ACCELERATION:  # its velocity stays put in the world while it turns
        cos, sin, heading = math.cos(turned), math.sin(turned), yaw
        vx, vy = cos * vx + sin * vy, cos * vy - sin * vx
    cos, sin = math.cos(heading), math.sin(heading)
    x, y = x + cos * ahead - sin * left, y + sin * ahead + cos * left
    return x, y, yaw + turned, vx, vy, turn, curvature


@subroutine
def thrust(law: Law, motion: Motion, velocity: Command, gain: float) -> Command:
    """Return the acceleration that closes on a velocity at the rate `gain`, within the limits."""
    gain = min(gain, 1 / law.period)
    x, y = gain * (velocity[0] - motion[3]), gain * (velocity[1] - motion[4])
    x, y = shorten(x, y, law.max_acceleration)
    return x, y, clip(gain * (velocity[2] - motion[5]), law.max_turn_acceleration)


@subroutine
def steer(law: Law, motion: Motion, last: Command, wanted: Command) -> Command:
    """Return the command that comes nearest to a wanted velocity, within the limits.

    For a car, the last of `wanted` is a curvature. Bases differ in what they do below their least
    speed or turn rate, so each is either zero or at least that.
    """
    vx, vy = shorten(wanted[0], wanted[1], law.max_speed)
    turn = clip(wanted[2], law.lock if law.drive == ACKERMANN else law.max_turn_rate)
    if law.drive == ACCELERATION:
        return thrust(law, motion, (vx, vy, turn), max(VELOCITY_GAIN, law.damping))
    dx, dy = vx - last[0], vy - last[1]
    x, y = vx, vy
    if math.sqrt(dx * dx + dy * dy) > law.max_acceleration * law.period * (1 + 1e-12):
        dx, dy = shorten(dx, dy, law.max_acceleration * law.period)
        x, y = last[0] + dx, last[1] + dy
    speed = math.sqrt(x * x + y * y)
    if 0 < speed < law.min_speed:
        goes = x * vx + y * vy >= speed * law.min_speed / 2
        share = goes * (1 + 1e-9) * law.min_speed / speed
        x, y = x * share, y * share
    if law.drive == ACKERMANN:
        before = last[2] / last[0] if last[0] else motion[6]
        rate = min(law.steering_rate, law.max_turn_acceleration / (abs(x) + 1e-9))
        return (
            x,
            0.0,
            clip(x * (before + clip(turn - before, rate * law.period)), law.max_turn_rate),
        )
    most = law.max_turn_acceleration * law.period
    rate = turn if abs(turn - last[2]) <= most else last[2] + clip(turn - last[2], most)
    if 0 < abs(rate) < law.min_turn_rate:
        goes = rate * turn >= abs(rate) * law.min_turn_rate / 2
        rate = goes * math.copysign(law.min_turn_rate, rate)
    return x, y, rate


@kernel
def coast(
    law_fields: Fields, motion: Motion, sent: Array, start: float, end: float
) -> tuple[Motion, Command, float, Array]:
    """Advance a motion through rows (time, command) sent from `start` to `end`.

    Returns the final motion, the last command, the rate at which the commanded speed was changing,
    and the poses on the way.
    """
    law = Law(*law_fields)
    trail = np.empty((len(sent) + int((end - start) / law.period) + 3, 3))
    trail[0, 0], trail[0, 1], trail[0, 2] = motion[:3]
    count, time = 1, start
    for i in range(len(sent)):
        until = min(sent[i + 1, 0], end) if i + 1 < len(sent) else end
        while until - time > 1e-9:
            seconds = min(until - time, law.period)
            motion = advance(law, motion, (sent[i, 1], sent[i, 2], sent[i, 3]), seconds)
            trail[count, 0], trail[count, 1], trail[count, 2] = motion[:3]
            count, time = count + 1, time + seconds
    gained = math.hypot(sent[-1, 1], sent[-1, 2]) - math.hypot(sent[-2, 1], sent[-2, 2])
    push = clip(gained / law.period, law.max_acceleration)
    return motion, (sent[-1, 1], sent[-1, 2], sent[-1, 3]), push, trail[:count]
