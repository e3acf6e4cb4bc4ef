"""The follower: scans, odometry and a path in; a command, a state and their reasons out."""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.control.drive import Forecast
from sddm_governor.geometry import ORIGIN, STANDING, STILL, Array, Pose, Twist
from sddm_governor.limits import MAX_COORDINATE, MAX_GOAL_DISTANCE, MAX_PATH_POSES
from sddm_governor.navigation import reasons
from sddm_governor.navigation.arrival import align, has_settled, is_there
from sddm_governor.navigation.base_model import BaseModel
from sddm_governor.navigation.course import Course
from sddm_governor.navigation.inputs import Inputs
from sddm_governor.navigation.pilot import Move, Pilot
from sddm_governor.navigation.status import ARRIVED, IDLE, Decision, Status
from sddm_governor.navigation.surroundings import Surroundings
from sddm_governor.navigation.watchdog import Watchdog
from sddm_governor.sensing.scan import Scan
from sddm_governor.settings import Settings


class Follower:
    """Follows a path in the odometry frame. It has no clock: each call is told the time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inputs = Inputs(settings, self._forget)
        self._around = Surroundings(settings.radius, settings.shape)
        self._base = BaseModel(settings)
        self._course: Course | None = None
        self._pilot: Pilot | None = None  # outlives its course, until the robot is at rest
        self._watchdog = Watchdog()
        self._resting = IDLE  # the status while there is no path
        self._there = False

    @property
    def has_path(self) -> bool:
        """False once the robot has arrived, given up or been stopped."""
        return self._course is not None

    def configure(self, settings: Settings) -> None:
        """Take on new values of the live parameters."""
        self._settings = self._inputs.settings = self._base.settings = settings
        self._base.refit()

    def limit_speed(self, limit: float | None) -> None:
        """Keep below `limit`, in m/s, as well as below the robot's own top speed."""
        self._base.speed_limit = float(limit) if limit and limit > 0 else None
        self._base.refit()

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None:
        """Take in the base's pose in the odometry frame and its twist in its own."""
        self._inputs.on_odometry(now, stamp, pose, twist)

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float]) -> None:
        """Take in a scan from a lidar at (x, y, z, roll, pitch, yaw) in the base frame."""
        sweep = self._inputs.on_scan(now, scan, mount)
        if sweep is None:
            return
        settings = self._settings
        pose = self._inputs.odometry.poses[-1]
        horizon = 1.5 * self._base.longest_lead + settings.radius + math.hypot(*mount[:2]) + 0.3
        self._around.update(sweep, pose, mount[0], horizon, settings.governor.margin)
        if settings.robot.drive == "omnidirectional":
            view = round(sweep.view(pose.yaw), 1)
            if abs(view - self._base.half_view) > 0.25:
                self._base.half_view = view
                self._base.refit()

    def set_path(self, points: Array, yaw: float | None = None, frame: Pose = ORIGIN) -> None:
        """Follow (n, 2) points to a final heading, given in a frame with the pose `frame`.

        No points stops the robot. The same path again keeps the progress made on it.
        """
        points = np.asarray(points, dtype=float)
        points = points[:, :2] if points.ndim == 2 else points.reshape(-1, 2)
        yaw = yaw if yaw is not None and math.isfinite(yaw) else None
        old = self._course
        if not len(points):
            self._finish(IDLE if old or self._resting == ARRIVED else self._resting)
        elif len(points) > MAX_PATH_POSES:
            self._refuse(reasons.LONG_PATH.format(len(points), MAX_PATH_POSES))
        elif not (np.abs(points) < MAX_COORDINATE).all():
            self._refuse(reasons.BAD_PATH)
        elif old and old.yaw == yaw and np.array_equal(old.points, points):
            self.move_path(frame)
        else:
            self._course = course = Course(points.copy(), yaw)
            self.move_path(frame)
            if old is None or old.end.distance(course.end) > self._settings.goal.xy_tolerance:
                self._watchdog, self._there = Watchdog(), False

    def move_path(self, frame: Pose) -> None:
        """Take in a new pose of the path's frame."""
        if not all(abs(value) < MAX_COORDINATE for value in frame):
            self._refuse(reasons.BAD_PATH)
        elif self._course:
            self._course.frame = Pose(*map(float, frame))

    def step(self, now: float, fault: str = "") -> Decision:
        """Return this period's command. A `fault` stops the robot and is given as the reason."""
        own_fault, base = self._inputs.fault(now), self._base
        odometry, located = self._inputs.odometry, self._inputs.odometry_is_fresh(now)
        state = base.forecast(now, odometry if located else None)
        if state is None:
            return Decision(now, Status("waiting", fault or own_fault), STILL)
        if self._pilot and self._pilot.drive is not base.drive:
            self._pilot = None
        base.adopt(now, lambda: not self._pilot or bool(self._pilot.holds(state, self._around)))
        if fault or own_fault:
            status, self._watchdog = Status("waiting", fault or own_fault), Watchdog()
            move = self._halt(state, sudden=True, may_steer=located and not fault)
        elif self._course is None:
            status, move = self._resting, self._halt(state)
        else:
            status, move = self._follow(now, state, self._course)
        base.note(now, state, move.command, sudden=status.state == "waiting")
        return Decision(
            now,
            status,
            move.command,
            odometry.poses[-1] if odometry.poses else None,
            odometry.velocity,
            move.certificate,
            move.projected_goal,
            self._course.remaining if self._course else 0.0,
        )

    def _follow(self, now: float, state: Forecast, course: Course) -> tuple[Status, Move]:
        settings, base, around = self._settings, self._base, self._around
        odometry = self._inputs.odometry
        if not course.joined and (distance := course.join(state.trail[0])) > MAX_GOAL_DISTANCE:
            self._refuse(reasons.FAR_PATH.format(distance, MAX_GOAL_DISTANCE))
            return self._resting, self._halt(state)
        base.watch(now, odometry)
        self._there = is_there(settings.goal.xy_tolerance, state, course, around, self._there)
        if not self._there:
            self._pilot = self._pilot or Pilot(settings, base.drive, state)
            lead = min(base.drive.lead(state.velocity.speed, base.latency), base.longest_lead)
            move = self._pilot.step(settings, state, course, around, lead)
        elif turn := align(settings, base.drive, state, course, around):
            move, self._pilot = turn, None
        else:
            move = self._halt(state)
            if has_settled(settings, state, course, odometry):
                self._finish(ARRIVED)
                return ARRIVED, move

        held = move.hindrance != reasons.UNMOVED
        stuck = self._watchdog.stuck_for(now, odometry.poses[-1], base.drive.law, held)
        if stuck is None:
            return Status("following", move.reason or base.response.reason), move
        hindrance = move.hindrance if held or self._watchdog.still else reasons.OBSTRUCTED
        if stuck > settings.goal.patience:
            self._refuse(reasons.GAVE_UP.format(hindrance, settings.goal.patience))
            return self._resting, self._halt(state)
        return Status("blocked", hindrance), move

    def _halt(self, state: Forecast, sudden: bool = False, may_steer: bool = True) -> Move:
        """Stop as soon as can be; if `sudden`, by a zero command and not a ramp."""
        drive = self._base.drive
        if state.velocity.speed < STANDING.x:
            self._pilot = None
        if self._pilot and may_steer and (move := self._pilot.swerve(state, self._around, sudden)):
            return move
        # For the acceleration drive, zero would mean coasting on.
        return Move(STILL if sudden and not drive.accelerates else drive.brake(state))

    def _finish(self, status: Status) -> None:
        self._course, self._resting = None, status

    def _refuse(self, reason: str) -> None:
        self._finish(Status("blocked", reason, final=True))

    def _forget(self, clock_jumped: bool) -> None:
        self._around = Surroundings(self._settings.radius, self._settings.shape)
        self._pilot = None
        if clock_jumped:
            self._base.forget_times()
            self._finish(Status("idle", reasons.CLOCK_JUMP))
