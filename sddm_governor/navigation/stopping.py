"""The manoeuvres that only bring the robot to rest, in the order in which they are tried."""

from collections.abc import Iterator

import numpy as np

from sddm_governor.control import dynamics, rollout
from sddm_governor.geometry import STANDING, STILL, Array
from sddm_governor.navigation.situation import Move, Proposal, Situation

REST = (0.0, 0.0, 0.0)
DAWDLING = 0.5  # s longer than braking; a kept manoeuvre that takes more is no way to stop


def brake(step: Situation, gentle: bool) -> Proposal:
    """Return braking along the present arc: eased in if `gentle`, and otherwise at the limit."""
    return Proposal(rollout.hold(*step.start, REST, 0.0, gentle), fallback=True)


def cut_out(step: Situation) -> Proposal:
    """Return sending plain zero, under which the base brakes each axis by itself."""
    law, motion, last, _ = step.start
    seconds = max(
        step.state.speed / law.max_acceleration, abs(motion[5]) / law.max_turn_acceleration
    )
    zeros = np.zeros((int(min(seconds / law.period, rollout.MAX_ROWS)) + 2, rollout.COLUMNS))
    return Proposal(rollout.replay(law, motion, last, zeros), fallback=True)


def play_on(step: Situation, kept: Array | None) -> Iterator[Proposal]:
    """Yield the rest of the last certified manoeuvre, from where the robot now is."""
    if kept is not None:
        yield Proposal(rollout.replay(*step.start[:3], kept), fallback=True)


def last_resorts(step: Situation) -> Iterator[Proposal]:
    """Yield braking at the limit: along the arc, straight on, and steering to either side."""
    yield brake(step, gentle=False)
    law = step.law
    if law.drive == dynamics.OMNIDIRECTIONAL:
        yield cut_out(step)
    if law.drive < dynamics.OMNIDIRECTIONAL and step.state.speed > STANDING.x:
        seconds = step.state.speed / law.max_acceleration
        most = law.lock if law.drive == dynamics.ACKERMANN else law.max_turn_rate
        for share in (0.0, 0.3, -0.3, 1.0, -1.0):
            manoeuvre = rollout.hold(*step.start, (0.0, 0.0, share * most), seconds, False)
            yield Proposal(manoeuvre, fallback=True)


def stop(step: Situation, kept: Array | None) -> Iterator[Proposal | Move]:
    """Yield the ways to stop when there is nothing more to do."""
    state = step.state
    if state.last == REST and max(map(abs, state.motion[3:6])) < rollout.CREEP:
        yield Move(STILL)
    yield brake(step, gentle=True)
    yield from play_on(step, kept)
    yield from last_resorts(step)


def stop_for_fault(
    step: Situation, kept: Array | None, paused: bool, located: bool, seeing: bool
) -> Iterator[Proposal | Move]:
    """Yield the ways to stop after a fault, given the state of clock, odometry and sensors."""
    coasts = step.law.drive == dynamics.ACCELERATION  # under zero
    if not coasts and (paused or (kept is None and step.state.last == REST)):
        yield Move(STILL)
    steered = coasts or (located and kept is not None)
    hard = brake(step, gentle=False) if steered else cut_out(step)
    if seeing and kept is not None and len(kept) < len(hard.manoeuvre) + DAWDLING / step.law.period:
        yield from play_on(step, kept)
    # The quickest stop is not worth giving up the margin for, while the last plan still keeps it.
    stops = [hard, *play_on(step, kept)]
    yield from (each._replace(fallback=False) for each in stops)
    yield from stops
    yield from last_resorts(step)
