"""Short arcs, forwards and back, for a robot that has no room to turn toward its path."""

import math
from collections.abc import Iterator

import numpy as np

from sddm_governor.control import dynamics, rollout
from sddm_governor.geometry import STANDING, Array, Pose
from sddm_governor.navigation import reasons
from sddm_governor.navigation.situation import Proposal, Situation

SLOWEST, FASTEST = 0.35, 0.6  # m/s; between these, the robot's radius each second
LENGTHS = np.array((1.8, 0.6, 0.18))  # radii
# 1/m. The arc that keeps a polygon's tail off the wall that it leaves is very wide at first.
CURVATURES = np.array([0.0, *(side * 0.004 * 1.8**n for n in range(13) for side in (1, -1))])
SMALLEST = 0.3  # m; a robot of less radius moves as one of this would
DIRECTIONS = np.linspace(0, math.tau, 16, endpoint=False)
ELBOW_ROOM = 0.03  # m beyond the margin, round the enclosing disc, that is room enough
RUN_UP = 0.3  # turning radii more for a car, which can only turn as it drives
WORTHWHILE = 0.002  # m of room gained
ROOM_PER_METRE = 0.02  # m of room that is worth a metre of detour
REVERSING = 0.5  # m of detour that backing up counts as


def make_room(step: Situation, toward: Array) -> Iterator[Proposal]:
    """Yield the arcs that take the base's centre farther from the nearest point, best first.

    Of equally good ones, the first ends nearest to `toward`. None is yielded once there is room.
    """
    law, settings, to_base = step.law, step.settings, step.state.pose.inverse()
    enough = settings.radius + settings.governor.margin + ELBOW_ROOM
    enough += RUN_UP / law.lock if law.lock else 0.0
    near = to_base.apply(step.around.points).view(complex)[:, 0]
    size = max(settings.radius, SMALLEST)
    near = near[np.abs(near) < enough + size * LENGTHS[0]]
    now = np.abs(near).min(initial=enough)
    if now >= enough - WORTHWHILE:
        return
    directions, curvatures, lengths = _arcs(law, size)
    briskest = min(max(size, SLOWEST), FASTEST)
    turned = curvatures * lengths
    ends = lengths * np.sinc(turned / math.tau) * np.exp(1j * (directions + turned / 2))
    rooms = np.abs(ends[:, None] - near).min(axis=1, initial=enough)
    target = complex(*to_base.compose(Pose(*toward.tolist()))[:2])
    backwards = np.cos(directions) < -0.5
    detours = np.abs(ends - target) + lengths + REVERSING * backwards
    vx, vy = step.state.motion[3:5]
    against = vx * np.cos(directions) + vy * np.sin(directions) < -STANDING.x  # or it would dither
    for i in np.lexsort((ROOM_PER_METRE * detours - rooms, against)):
        if rooms[i] > now + WORTHWHILE:
            wheeled = law.drive < dynamics.OMNIDIRECTIONAL
            speed = min(briskest, law.reverse_speed if wheeled and backwards[i] else law.max_speed)
            speed = min(speed, law.max_turn_rate / (abs(curvatures[i]) + 1e-9))
            speed = max(min(speed, math.sqrt(law.max_acceleration * lengths[i])), law.min_speed)
            x, y = (
                speed * math.cos(directions[i]),
                0.0 if wheeled else speed * math.sin(directions[i]),
            )
            turn = curvatures[i] * (x / speed if law.drive == dynamics.ACKERMANN else speed)
            manoeuvre = rollout.hold(*step.start, (x, y, turn), lengths[i] / speed, True)
            yield Proposal(manoeuvre, reasons.MAKING_ROOM)


def _arcs(law: dynamics.Law, size: float) -> tuple[Array, ...]:
    """Return the direction, curvature and length of each arc that this base can drive."""
    directions, curvatures = DIRECTIONS, CURVATURES[:1]
    if law.drive < dynamics.OMNIDIRECTIONAL:
        directions = np.array((0.0, math.pi) if law.reverse_speed else (0.0,))
        curvatures = np.unique(CURVATURES.clip(-law.lock, law.lock)) if law.lock else CURVATURES
    return tuple(each.ravel() for each in np.meshgrid(directions, curvatures, size * LENGTHS))
