"""How fast to go or turn next, so as to come to rest in time and without a jolt."""

import math

from sddm_governor.control.dynamics import ACCELERATION, Law, clip
from sddm_governor.kernels import subroutine

RAMP_TIME = 0.2  # s from full acceleration to full braking
BRAKING_SHARE = 0.95  # of the limit that the laws plan with; the rest corrects errors
HEADING_GAIN = 5.0  # 1/s
AIMED = 0.005  # rad; this near a heading, a turn is over
REST = 0.003  # m; this near the governor point, a drive is over
SHORTEST_LEAD = 0.25  # m


@subroutine
def jerk_of(law: Law) -> float:
    """Return the rate at which a gentle command's acceleration may change, in m/s³."""
    return 2 * law.max_acceleration / RAMP_TIME


@subroutine
def _closing(gap: float, rate: float, period: float) -> float:
    """Return the greatest rate of closing a gap that, falling at `rate`, ends just with it."""
    fall, total = rate * period, gap / period
    steps = math.floor((math.sqrt(1 + 8 * min(total / fall, 1e12)) - 1) / 2)
    return total / (steps + 1) + fall * steps / 2


@subroutine
def next_speed(law: Law, speed: float, push: float, cap: float, room: float) -> float:
    """Return the speed to command next: up to `cap`, and able to stop within `room` metres.

    `speed` is the last commanded, and `push` the acceleration that led to it. That acceleration
    changes by at most `jerk_of` a second.
    """
    period, jerk, most = law.period, jerk_of(law), law.max_acceleration
    if room < REST + law.min_speed * period:
        cap = 0.0
    wanted = math.copysign(_closing(abs(cap - speed), jerk, period), cap - speed)
    # Ramping from a to full braking B leaves the speed (a + B)² / 2J above that of braking at once.
    braking = BRAKING_SHARE * most
    spare = math.sqrt(2 * braking * max(room - speed * period, 0.0)) - speed + braking * period
    wanted = min(wanted, _closing(spare, jerk, period) - braking if spare > 0 else -most)
    wanted = max(wanted, -_closing(speed, jerk, period))
    result = speed + clip(push + clip(wanted - push, jerk * period), most) * period
    if result < law.min_speed:
        return law.min_speed if cap > 0 and room > law.min_speed**2 / braking else 0.0
    return result if result > 1e-9 else 0.0


@subroutine
def turn_rate(law: Law, error: float, turn: float, gain: float) -> float:
    """Return the turn rate that closes a heading error without overshoot."""
    braking = BRAKING_SHARE * law.max_turn_acceleration
    closing = max(turn if error > 0 else -turn, 0.0)
    left = max(abs(error) - closing * law.period / 2, 0.0)
    rate = min(_closing(left, braking, law.period), gain * abs(error))
    if rate < law.min_turn_rate:  # it can only go on at the least rate, or stop
        step = min(closing + law.max_turn_acceleration * law.period, law.min_turn_rate)
        overrun = step * step / (2 * braking) + step * law.period / 2
        rate = law.min_turn_rate if abs(error) > max(overrun, AIMED) else 0.0
    return math.copysign(rate, error)


def lead_for(law: Law, speed: float) -> float:
    """Return how far ahead the governor point must be for the law to keep accelerating."""
    most, top = law.max_acceleration, max(law.max_speed, speed)
    faster = min(speed + 2 * most * law.period, top)
    if law.drive == ACCELERATION:
        needed = max(faster * law.damping / (2 * law.stiffness), faster**2 / most)
    else:
        jerk, braking = jerk_of(law), BRAKING_SHARE * most
        push = min(most, math.sqrt(2 * jerk * (top - speed)))
        needed = (faster + (push + braking) ** 2 / (2 * jerk)) ** 2 / (2 * braking)
    return max(SHORTEST_LEAD, needed + faster * law.period)
