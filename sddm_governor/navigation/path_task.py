"""One path, from joining it to arriving at its end or giving it up."""

import math
from collections.abc import Iterator

from sddm_governor.control import dynamics, rollout
from sddm_governor.control.obstacles import Balls
from sddm_governor.control.path_law import SPACING, locate
from sddm_governor.control.proof import Proof
from sddm_governor.control.speed_law import REST
from sddm_governor.geometry import STANDING, Array, wrap
from sddm_governor.limits import MAX_GOAL_DISTANCE
from sddm_governor.navigation import reasons, stopping
from sddm_governor.navigation.arrival import Tolerance, has_settled, is_there
from sddm_governor.navigation.base_model import BaseModel
from sddm_governor.navigation.certifier import Certifier
from sddm_governor.navigation.dodging import dodge
from sddm_governor.navigation.giving_way import Detour, GivingWay
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.navigation.path_progress import PathProgress, Window
from sddm_governor.navigation.proposals import Pursuit, in_sight, turns
from sddm_governor.navigation.reference import Reference, Rules, fit_reference
from sddm_governor.navigation.situation import Move, Proposal, Situation
from sddm_governor.navigation.status import ARRIVED, FOLLOWING, Status
from sddm_governor.navigation.watchdog import Watchdog

SLACK_SHARE = 0.6  # of path.max_deviation, which a bend may be cut by
NUDGE_SHARE = 0.4  # of it, by which a path may be moved off an obstacle
DETOUR_NUDGE = 0.05  # of that, on a detour that has used up the rest
OWN_SLACK = 0.7  # m by which a base that must steer may stray from its own planner's path
REFIT = 0.075  # s for which a reference serves; the certificate sees every scan
LAST_STRETCH = 0.5  # m of a leg, over which it is fitted at every step
LEG_END = 0.025  # m from a cusp, and rad from the end of a turn, that count as there
SWINGING = 0.15  # rad/s, or a third of that in m/s; any slower, the next leg may begin
EXACT = Tolerance(0.02, 0.03)


class PathTask:
    """Proposes the manoeuvres that drive a path, and says how that is going.

    An `exact` path is a spin or a straight run that was asked for as such. It is driven at no more
    than `speed`, never nudged, and given up as soon as it is blocked. The robot's `own` path
    may be left by more than path.max_deviation, to give way.
    """

    def __init__(
        self, path: PathProgress, exact: bool = False, speed: float = math.inf, own: bool = False
    ) -> None:
        self.path, self._exact, self._speed, self._own = path, exact, speed, own
        self.watchdog, self._giving_way = Watchdog(), GivingWay()
        self._there = self._making_room = False
        self._refused = ""  # why the path cannot be driven at all
        self._obstructed = False
        self._reference: Reference | None = None
        self._refit_at = -math.inf
        self._wanted: Array | None = None  # the best of this step's proposals

    def proposals(
        self, step: Situation, base: BaseModel, certifier: Certifier
    ) -> Iterator[Proposal | Move]:
        """Yield what to do next, best first."""
        path, state, tolerance = self.path, step.state, self._tolerance(step)
        self._wanted, self._obstructed, self._giving_way.yielding = None, False, False
        if not path.joined and (distance := path.join(state.pose, step.law)) > MAX_GOAL_DISTANCE:
            self._refused = reasons.FAR_PATH.format(distance, MAX_GOAL_DISTANCE)
        elif path.way < 0 and not step.law.reverse_speed:
            self._refused = reasons.NO_REVERSING
        elif (angle := self._turn_left(step)) is not None:
            yield from self._turn(step, angle)
        elif self._is_there(step, tolerance):
            yield from self._align(step, tolerance)
        else:
            yield from self._drive(step, base, certifier, tolerance)
        yield from stopping.stop(step, certifier.kept)

    def status(
        self, step: Situation, move: Move, certifier: Certifier, odometry: Odometry
    ) -> Status:
        """Return the status after this step's move; the task is over if it is arrived or final."""
        patience = 0.0 if self._exact else step.settings.goal.patience
        self._making_room = move.reason == reasons.MAKING_ROOM
        if self._refused:
            return Status("blocked", self._refused, final=True)
        if self._there and has_settled(step.state, self.path, odometry, self._tolerance(step)):
            return ARRIVED
        hindrance = self._hindrance(step, certifier)
        yielding = self._giving_way.yielding or hindrance == reasons.MOVER_IN_THE_WAY
        pose, held = odometry.poses[-1], bool(hindrance)
        law = (
            step.law._replace(max_speed=self._speed)
            if self._speed < step.law.max_speed
            else step.law
        )
        stuck = self.watchdog.stuck_for(step.now, pose, law, held, yielding)
        if stuck is None:
            reason = move.reason or (reasons.GIVING_WAY if yielding else "")
            return Status("following", reason) if reason else FOLLOWING
        hindrance = hindrance or (reasons.UNMOVED if self.watchdog.still else reasons.OBSTRUCTED)
        if stuck < patience:
            return Status("blocked", hindrance)
        reason = reasons.GAVE_UP.format(hindrance, patience) if patience else hindrance
        return Status("blocked", reason, final=True)

    def take_over(self, earlier: "PathTask") -> None:
        """Carry on from a task for the same goal, whose path this one replaces."""
        self.watchdog, self._there = earlier.watchdog, earlier._there
        self._making_room, self._giving_way = earlier._making_room, earlier._giving_way

    def _tolerance(self, step: Situation) -> Tolerance:
        goal = step.settings.goal
        return EXACT if self._exact else Tolerance(goal.xy_tolerance, goal.yaw_tolerance)

    def _hindrance(self, step: Situation, certifier: Certifier) -> str:
        """Return what refused the best proposal, if the robot stands."""
        if step.state.speed > STANDING.x:
            return ""
        car = step.law.drive == dynamics.ACKERMANN
        if self._wanted is None:
            if self._giving_way.yielding:
                return reasons.MOVER_IN_THE_WAY
            return reasons.CANNOT_SPIN if self._there and car else ""
        if self._obstructed:
            return reasons.OBSTRUCTED
        # At the end of its path and off the goal, a car is given nothing more to do.
        spent = car and math.dist(self._wanted[-1, :2], self._wanted[0, :2]) < REST
        return certifier.refusal(step, self._wanted) or (reasons.CANNOT_SPIN if spent else "")

    def _is_there(self, step: Situation, tolerance: Tolerance) -> bool:
        self._there = is_there(step, self.path, tolerance, self._there)
        return self._there

    def _turn_left(self, step: Situation) -> float | None:
        """Return the angle left in a turn on the spot, having gone past those that are done."""
        path, (_, _, yaw, _, _, turn, _) = self.path, step.state.motion
        while not path.way:
            angle = path.turn_left(yaw)
            finest = LEG_END + step.law.min_turn_rate * step.law.period
            if abs(angle) > finest or abs(turn) > SWINGING:
                return angle
            if path.on_last_leg:
                path.make_for_end(step.state.pose, step.law)
            else:
                path.next_leg()
        return None

    def _turn(self, step: Situation, angle: float) -> Iterator[Proposal]:
        for proposal in turns(step, angle):
            self._wanted = proposal.manoeuvre if self._wanted is None else self._wanted
            yield proposal

    def _align(self, step: Situation, tolerance: Tolerance) -> Iterator[Proposal]:
        """Yield the turns to the final heading: the short way round, and then the long."""
        path, (_, _, yaw, _, _, turn, _) = self.path, step.state.motion
        angle = 0.0 if path.yaw is None else wrap(path.end.yaw - yaw)
        settled = abs(angle) <= (0.3 if abs(turn) > STANDING.turn else 0.8) * tolerance.yaw
        if not settled and step.law.drive != dynamics.ACKERMANN:
            self._wanted = rollout.spin(*step.start, angle)
            yield Proposal(self._wanted)
            if abs(angle) > 1.0 and not self._exact:
                yield Proposal(rollout.spin(*step.start, angle - math.copysign(math.tau, angle)))

    def _drive(
        self, step: Situation, base: BaseModel, certifier: Certifier, tolerance: Tolerance
    ) -> Iterator[Proposal | Move]:
        path, reference = self.path, self._reference
        if reference is None or step.now > self._refit_at or len(step.around.movers):
            window = path.window(*step.state.motion[:2], base.span)
            if self._ends_leg(step, window):
                path.next_leg()
                yield from self.proposals(step, base, certifier)
                return
            detour = (
                None if self._exact else self._giving_way.choose(step, path, self._own, base.span)
            )
            if detour and not detour.speed:
                yield from dodge(step) if self._own else ()
                return
            reference = self._fit(step, window, detour)
            lasts = (
                not (detour or base.linear) and window[2] > LAST_STRETCH + step.state.speed * REFIT
            )
            self._reference, self._refit_at = reference if lasts else None, step.now + REFIT
        if path.way < 0 and step.law.half_view < math.pi:
            certifier.mind_blind_side(step, backing=True, planned=True)
        pursuit = Pursuit(step, reference, path.way, tolerance.xy)
        self._wanted, self._obstructed = (
            pursuit.wanted,
            reference.obstructed and reference.length < 3 * SPACING,
        )
        if base.linear:
            yield from _papers_step(step, base, certifier, reference)
        yield from pursuit.proposals(certifier, self._making_room and not self._exact, self._own)

    def _ends_leg(self, step: Situation, window: Window) -> bool:
        """Return whether the robot has come to rest at a cusp."""
        (rows, _, left), law, state = window, step.law, step.state
        if left >= 2 * SPACING + LEG_END or self.path.on_last_leg:
            return False
        _, along, _ = locate(rows, len(rows) - 1, 0.0, *state.motion[:2])
        return along > -LEG_END - law.min_speed * law.period and state.speed < SWINGING / 3

    def _fit(self, step: Situation, window: Window, detour: Detour | None) -> Reference:
        settings, (rows, first, left), speed = step.settings, window, self._speed
        deviation = settings.path.max_deviation
        nudge = 0.0 if self._exact else min(NUDGE_SHARE * deviation, settings.radius)
        roams = self._own and not detour and step.law.drive < dynamics.OMNIDIRECTIONAL
        slack = max(SLACK_SHARE * deviation, OWN_SLACK * roams)
        if detour:
            rows, first, left, speed = detour
            nudge = nudge if self._own else DETOUR_NUDGE * nudge
        limits = settings.governor.margin, slack, nudge, speed
        rules = Rules(settings.radius, *limits, self.path.way, left)
        obstacles = step.around.returns, settings.planned_corners
        rows, length, obstructed = fit_reference(step.law[:], rows, first, *obstacles, rules[:])
        if obstructed and len(rows) == 2 and step.state.speed < STANDING.x:
            rows, length = rows[:1], 0.0  # noise may add a row, and it would edge on at each
        return Reference(rows, length, obstructed)


def _papers_step(
    step: Situation, base: BaseModel, certifier: Certifier, reference: Reference
) -> Iterator[Move]:
    """Yield the linear robot's move under the paper's own certificate, if it has one."""
    settings, margin = step.settings, certifier.margin
    if base.linear is None or margin.inside or len(step.around.movers):
        return
    slack = SLACK_SHARE * settings.path.max_deviation
    points = in_sight(reference.rows, step.state.trail[0, :2], slack)
    obstacles = Balls(step.around.points, settings.radius + margin.floor)
    taken = base.linear.step(
        step.now, step.law, step.state, points, obstacles, margin.wanted - margin.floor
    )
    if taken:
        command, (held, goal) = taken
        yield Move(command, Proof.of(held), (goal.item(0), goal.item(1)))
