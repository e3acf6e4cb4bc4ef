"""What a robot with a path might do next, best first."""

import math
from collections.abc import Iterator

import numpy as np

from sddm_governor.control import dynamics, path_law, rollout
from sddm_governor.control.certificate import MOVER
from sddm_governor.control.outline_zone import project_lead
from sddm_governor.control.path_law import SPACING
from sddm_governor.control.speed_law import REST, lead_for
from sddm_governor.geometry import Array, wrap
from sddm_governor.navigation import reasons, stopping
from sddm_governor.navigation.certifier import Certifier
from sddm_governor.navigation.dodging import dodge
from sddm_governor.navigation.making_room import make_room
from sddm_governor.navigation.reference import Reference
from sddm_governor.navigation.situation import Proposal, Situation

CLOSER = 0.6  # of the usual look-ahead, for a line that cuts less
LEAST_LEAD = 0.015  # m; a manoeuvre that goes less far is standing
CLEAR_LEAD = 0.6  # m of path that must be open before a robot stops making room
CLEARING = (0.5, 1.1)  # m beyond the usual lead: half of a walker's lane, and all of it
SLOW = 0.1  # m/s; a robot that is held below this looks for another way on
ASKEW = 0.08  # rad off its aim, at which it tries turning on the spot
PART_TURN = 0.3  # rad; what it tries if the whole turn is refused, since a turn shows more
LEAST_TURN = 0.015  # rad; all that a polygon may have room for inside the margin
NEAR = 0.04  # m from the reference, or less for a finer goal, within which a robot is on it


class Pursuit:
    """The proposals of one step along a reference, driven forwards (`way` 1) or back (−1)."""

    def __init__(self, step: Situation, reference: Reference, way: float, tolerance: float) -> None:
        self._step, self.reference, self._way = step, reference, way
        self._near = min(NEAR, 0.4 * tolerance)
        self.wanted = self._follow(lead_for(step.law, step.state.speed))

    def proposals(self, certifier: Certifier, making_room: bool, own: bool) -> Iterator[Proposal]:
        """Yield going on, then ways to get into a position to go on, then ways to stop.

        Only from its `own` planner's path, which follows it anywhere, does the robot dodge.
        """
        step = self._step
        if making_room:
            yield Proposal(self._follow(CLEAR_LEAD))
            yield from self._make_room()
        if len(step.around.movers) and certifier.certify(step, self.wanted, False)[1] == MOVER:
            # Stopping may end in a mover's way, where driving on a little would have cleared it.
            for farther in CLEARING:
                yield Proposal(self._follow(lead_for(step.law, step.state.speed) + farther))
            if own:
                yield from dodge(step)
        yield from self._go_on(certifier)
        if step.state.speed < SLOW:
            yield from self._get_into_position(certifier)
        yield Proposal(self._follow(0.0), fallback=True)
        yield from stopping.play_on(step, certifier.kept)
        yield Proposal(self._follow(0.0, gentle=False), fallback=True)
        yield from stopping.last_resorts(step)

    def _go_on(self, certifier: Certifier) -> Iterator[Proposal]:
        """Yield g's whole step, then the same on a closer line, and then ever less of it."""
        held, stride, whole = self._project(self.wanted, certifier)
        if stride == math.inf:
            yield whole
        yield from self._closer(certifier)
        stride = min(stride, lead_for(self._step.law, self._step.state.speed) - held)
        for share in (1.0, 0.5, 0.25, 0.1, 0.0) if stride > REST else (0.0,):
            if (lead := held + share * stride) > LEAST_LEAD:
                yield whole._replace(manoeuvre=self._follow(lead + REST))

    def _closer(self, certifier: Certifier) -> Iterator[Proposal]:
        step, rows = self._step, self.reference.rows.copy()
        look, speed = path_law.LOOK, step.state.speed
        rows[:, look] = rows[:, look].clip(
            max=max(CLOSER * speed * step.law.look_time, 4 * SPACING)
        )
        _, stride, whole = self._project(
            self._follow(lead_for(step.law, speed), rows=rows), certifier
        )
        if stride == math.inf:
            yield whole

    def _project(self, manoeuvre: Array, certifier: Certifier) -> tuple[float, float, Proposal]:
        """The paper's step: g moves toward the farthest point of a manoeuvre in its safe zone.

        Returns g's lead, how much it gains, and the proposal. The gain is infinite if it reaches
        the manoeuvre's end.
        """
        step, kept, settings = self._step, certifier.kept, self._step.settings
        point = step.state.motion[:2] if kept is None else (kept.item(-1, 0), kept.item(-1, 1))
        outline = settings.planned_corners, settings.radius, certifier.margin.floor
        held, reach, whole, zone, goal = project_lead(
            manoeuvre, point, step.around.points, *outline, certifier.ratios
        )
        share = settings.governor.gain * step.law.period
        stride = min(max(share * (reach - held), LEAST_LEAD + REST - held), reach - held)
        stride = math.inf if held + stride > whole - REST > 0 else stride
        return held, stride, Proposal(manoeuvre, "", False, zone, goal)

    def _get_into_position(self, certifier: Certifier) -> Iterator[Proposal]:
        step, angle, inside = self._step, self._angle_to_aim(), certifier.margin.inside
        if angle and step.law.drive != dynamics.ACKERMANN:
            yield from turns(step, angle)
            if inside:
                yield Proposal(rollout.spin(*step.start, math.copysign(LEAST_TURN, angle)))
        refusal, obstructed = certifier.refusal(step, self.wanted), self.reference.obstructed
        if refusal == reasons.MOVER_IN_THE_WAY or not (refusal or obstructed):
            return
        # Where the path itself is shut or unseen, a robot that is square to it has nothing to gain,
        # unless it can step sideways from the edge of its own blind side.
        unseen = refusal == reasons.UNSEEN and step.law.drive < dynamics.OMNIDIRECTIONAL
        if inside or (angle and self._way > 0) or not (obstructed or unseen):
            yield from self._make_room()

    def _angle_to_aim(self) -> float:
        """Return the turn that would put the robot on its heading, or 0 if that is too small."""
        step, (rows, length, _) = self._step, self.reference
        law, motion = step.law, step.state.motion
        row, left, _, heading, _ = path_law.aim(law, motion, rows, length, self._near, 0)
        if law.drive < dynamics.OMNIDIRECTIONAL:
            heading += math.pi * (self._way < 0)
        else:
            heading = rows.item(row, path_law.HEADING)
        if self.reference.obstructed and left < LEAST_LEAD + SPACING:
            angle = wrap(rows.item(row, path_law.HEADING) - motion[2])
            return angle if abs(angle) > 2 * PART_TURN else 0.0
        angle = wrap(heading - motion[2])
        return angle if abs(angle) > ASKEW and left > self._near else 0.0

    def _make_room(self) -> Iterator[Proposal]:
        return make_room(self._step, self.reference.rows[-1, :2])

    def _follow(self, lead: float, gentle: bool = True, rows: Array | None = None) -> Array:
        step, reference = self._step, self.reference
        law, motion, last, push = step.start
        along = reference.rows if rows is None else rows, reference.length, self._way, self._near
        return path_law.follow(law[:], motion, last, push, *along, lead, gentle)


def turns(step: Situation, angle: float) -> Iterator[Proposal]:
    """Yield a turn on the spot through an angle, and then the first part of it."""
    yield Proposal(rollout.spin(*step.start, angle))
    if abs(angle) > PART_TURN:
        yield Proposal(rollout.spin(*step.start, math.copysign(PART_TURN, angle)))


def in_sight(rows: Array, robot: Array, slack: float) -> Array:
    """Return a reference's points for as long as a straight run to them keeps near it."""
    offsets = np.ascontiguousarray(rows[:, :2] - robot).view(complex)[:, 0]
    cuts = np.abs(np.triu((offsets[:, None] * np.exp(-1j * np.angle(offsets))).imag)).max(axis=0)
    wide = np.flatnonzero(cuts > max(slack, abs(offsets[0]) + 1e-3))
    return rows[: wide.min(initial=len(rows)), :2]
