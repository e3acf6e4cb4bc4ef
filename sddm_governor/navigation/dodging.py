"""Swerves and short moves for a robot that a mover would walk into if it simply stopped."""

from collections.abc import Iterator

import numpy as np

from sddm_governor.control import dynamics, rollout
from sddm_governor.geometry import Array
from sddm_governor.navigation import reasons, stopping
from sddm_governor.navigation.situation import Proposal, Situation
from sddm_governor.outline import gaps

BRISK = 0.7  # m/s at which a slow robot steps aside
SECONDS, SAMPLES = 2.0, 21  # looked ahead
THREAT = 0.12  # m; a mover that would come nearer to the robot at rest is dodged
AMPLE = 0.3  # m; more room is no better
WORTHWHILE = 0.03  # m of room gained
HELD = 1.0  # s for which a dodge is driven before it brakes
TURNS = (0.0, 0.4, -0.4, 1.0, -1.0)  # of the tightest
DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)


def dodge(step: Situation) -> Iterator[Proposal]:
    """Yield the moves that leave a mover more room than stopping would, roomiest first."""
    if not len(step.around.movers):
        return
    standing = _room(step, stopping.brake(step, gentle=True).manoeuvre)
    if standing > THREAT:
        return
    moves = [rollout.hold(*step.start, each, HELD, False) for each in _velocities(step)]
    rooms = [min(_room(step, move), AMPLE) for move in moves]
    for index in np.argsort(np.negative(rooms), kind="stable"):
        if rooms[index] > standing + WORTHWHILE:
            yield Proposal(moves[index], reasons.GIVING_WAY)


def _velocities(step: Situation) -> list[dynamics.Command]:
    law = step.law
    ahead = min(law.max_speed, max(step.state.speed, BRISK))
    if law.drive >= dynamics.OMNIDIRECTIONAL:
        return [(each.real, each.imag, 0.0) for each in (ahead * DIRECTIONS).tolist()]
    tightest = law.lock if law.drive == dynamics.ACKERMANN else law.max_turn_rate
    speeds = dict.fromkeys((ahead, min(ahead, BRISK), -law.reverse_speed))
    return [(speed, 0.0, turn * tightest) for speed in speeds for turn in TURNS]


def _room(step: Situation, manoeuvre: Array) -> float:
    """Return the least gap to any mover's forecast, during a manoeuvre and at rest after it."""
    times, movers = np.linspace(0.0, SECONDS, SAMPLES)[:, None], step.around.movers
    rows = manoeuvre[np.minimum((times[:, 0] / step.law.period).astype(int), len(manoeuvre) - 1)]
    ahead = step.now + step.latency + times - movers[:, 5]
    places = movers[:, 0] + 1j * movers[:, 1] + ahead * (movers[:, 2] + 1j * movers[:, 3])
    seen = (places - rows[:, :1] - 1j * rows[:, 1:2]) * np.exp(-1j * rows[:, 2:3])
    room = gaps(step.settings.shape, seen.reshape(-1, 1).view(float)).reshape(seen.shape)
    return float((room - movers[:, 4]).min())
