"""The follower: scans, odometry and a path in; a command, a state and their reasons out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sddm_governor.control import dynamics
from sddm_governor.control.dynamics import Law
from sddm_governor.geometry import ORIGIN, STILL, Array, Pose, Twist
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.navigation import given_paths, reasons, stopping
from sddm_governor.navigation.anchor import Anchor
from sddm_governor.navigation.base_model import BaseModel
from sddm_governor.navigation.certifier import Certifier
from sddm_governor.navigation.guard import Guard
from sddm_governor.navigation.inputs import Inputs
from sddm_governor.navigation.path_progress import PathProgress
from sddm_governor.navigation.path_task import PathTask
from sddm_governor.navigation.situation import Move, Proposal, Situation
from sddm_governor.navigation.status import ARRIVED, FOLLOWING, IDLE, Decision, Status
from sddm_governor.navigation.surroundings import Surroundings
from sddm_governor.navigation.watchdog import Watchdog
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.grid_map import KEEPOUT, MAP, GridMap
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import Settings


class Follower:
    """Follows a path, or guards another's commands. It has no clock: each call is told the time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inputs = Inputs(settings, self._forget)
        self._around = Surroundings(settings.radius, settings.shape)
        self._base = BaseModel(settings)
        self._certifier = Certifier(settings)
        self._guard = Guard()
        self._task: PathTask | None = None
        self._anchor = Anchor()  # of the path
        self._resting = IDLE  # the status while there is no path

    @property
    def has_path(self) -> bool:
        """False once the robot has arrived, given up or been stopped."""
        return self._task is not None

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

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float], name: str = LIDAR) -> None:
        """Take in a scan from a lidar at (x, y, z, roll, pitch, yaw) in the base frame."""
        if sweep := self._inputs.on_scan(now, scan, mount, name):
            self._around.update(sweep, *self._outlook(sweep, mount, name))

    def on_cloud(self, now: float, cloud: Cloud, mount: Sequence[float], name: str) -> None:
        """Take in a cloud from the sensor of that name, likewise."""
        if view := self._inputs.on_cloud(now, cloud, mount, name):
            self._around.add_cloud(view, *self._outlook(view.sweep, mount, name))

    def set_map(self, known: GridMap, frame: Pose = ORIGIN) -> None:
        """Keep clear of a map's obstacles, given in a frame with the pose `frame`."""
        self._around.set_map(MAP, known, frame)

    def move_map(self, frame: Pose) -> None:
        """Take in a new pose of the map's frame."""
        self._around.move_map(MAP, frame)

    def set_keepout(self, mask: GridMap, frame: Pose = ORIGIN) -> None:
        """Keep out of a mask's occupied cells, whatever the sensors see there."""
        self._around.set_map(KEEPOUT, mask, frame)

    def move_keepout(self, frame: Pose) -> None:
        """Take in a new pose of the mask's frame."""
        self._around.move_map(KEEPOUT, frame)

    def on_command(self, now: float, command: Twist) -> None:
        """Take in a velocity that another program wants. It is obeyed while there is no path."""
        self._guard.hear(now, command)

    def set_path(
        self, points: Array, yaw: float | None = None, frame: Pose = ORIGIN, own: bool = False
    ) -> None:
        """Follow (n, 2) points or (n, 3) poses to a final heading, in a frame posed at `frame`.

        No points stops the robot. The same path again keeps the progress made on it. A path is the
        robot's `own` if the replanner made it, and will make another wherever the robot strays to.
        """
        poses, old = given_paths.as_poses(points), self._task
        yaw = yaw if yaw is not None and math.isfinite(yaw) else None
        if not len(poses):
            self._finish(IDLE if old or self._resting == ARRIVED else self._resting)
        elif problem := given_paths.problem_with(poses):
            self._refuse(problem)
        elif old and old.path.yaw == yaw and np.array_equal(old.path.given, poses, equal_nan=True):
            self.move_path(frame)
        else:
            task = self._task = PathTask(PathProgress(poses, yaw), own=own)
            self._anchor = Anchor()
            self.move_path(frame)
            if old and old.path.end.distance(task.path.end) <= self._settings.goal.xy_tolerance:
                task.take_over(old)

    def move_path(self, frame: Pose) -> None:
        """Take in a new pose of the path's frame."""
        if not all(abs(value) < MAX_COORDINATE for value in frame):
            self._refuse(reasons.BAD_PATH)
        elif self._task:
            self._task.path.frame = self._anchor.hold(frame).compose(frame)

    def turn(self, angle: float) -> None:
        """Turn on the spot through an angle, in place of any path."""
        if self._base.law.drive == dynamics.ACKERMANN:
            self._refuse(reasons.CANNOT_SPIN)
        else:
            self._move_by(Pose(0.0, 0.0, angle), math.inf)

    def drive(self, distance: float, speed: float = math.inf) -> None:
        """Drive straight on, or back if `distance` is negative, in place of any path."""
        if distance < 0 and not self._base.law.reverse_speed:
            self._refuse(reasons.NO_REVERSING)
        else:
            self._move_by(Pose(distance), abs(speed) if abs(speed) > 0 else math.inf)

    def step(self, now: float, fault: str = "") -> Decision:
        """Return this period's command. A `fault` stops the robot and is given as the reason."""
        base, certifier, own_fault = self._base, self._certifier, self._inputs.fault(now)
        odometry, located = self._inputs.odometry, self._inputs.odometry_is_fresh(now)
        state = base.forecast(now, odometry if located else None)
        if state is None:
            return Decision(now, Status("waiting", fault or own_fault), STILL)
        step = Situation(
            now, base.latency, self._settings, base.law, state, self._around, base.laggard
        )
        certifier.prepare(step)
        base.adopt(now, lambda law: self._can_stop(step, law))
        step = step if step.law is base.law else step._replace(law=base.law)

        if self._anchor.lost and self._task and not own_fault:
            self._refuse(reasons.LOST_PLACE)
        if fault or own_fault:
            paused, seeing = now <= base.last_sent, not own_fault
            proposals = stopping.stop_for_fault(step, certifier.kept, paused, located, seeing)
        else:
            proposals = self._propose(step)
        move = certifier.choose(step, proposals)
        status = self._status(step, move, fault or own_fault)

        base.note(now, state, move.command)
        pose = odometry.poses[-1] if odometry.poses else None
        left = self._task.path.remaining if self._task else 0.0
        return Decision(
            now,
            status,
            move.command,
            pose,
            odometry.velocity,
            *move[1:3],
            left,
            self._around.movers,
        )

    def _outlook(
        self, sweep: Sweep, mount: Sequence[float], name: str
    ) -> tuple[Pose, float, float, float, str]:
        """Note how wide and how well timed the view is; return what Surroundings needs with it."""
        settings, inputs, base = self._settings, self._inputs, self._base
        pose, leads = inputs.odometry.poses[-1], name == inputs.leader
        self._around.timing_doubt = inputs.timing_doubt
        ahead = self._task and inputs.odometry.velocity.x >= 0
        if leads and (base.law.drive >= dynamics.OMNIDIRECTIONAL or not ahead):
            view = round(sweep.view(pose.yaw), 1)
            if abs(view - base.half_view) > 0.25:
                base.half_view = view
                base.refit()
        horizon = base.span + settings.radius + math.hypot(mount[0], mount[1])
        return pose, mount[0], horizon, settings.governor.margin, "" if leads else name

    def _propose(self, step: Situation) -> Iterator[Proposal | Move]:
        odometry, stops = self._inputs.odometry, stopping.stop(step, self._certifier.kept)
        if not (self._task or self._guard.is_active(step)):
            return stops
        if odometry.is_overdue(step.now):
            return (stop._replace(reason=reasons.LATE_ODOMETRY) for stop in stops)
        self._base.watch(step.now, odometry)
        if self._task:
            return self._task.proposals(step, self._base, self._certifier)
        return self._guard.proposals(step, self._certifier)

    def _status(self, step: Situation, move: Move, fault: str) -> Status:
        if fault:
            if self._task:
                self._task.watchdog = Watchdog()
            return Status("waiting", fault)
        if self._task:
            status = self._task.status(step, move, self._certifier, self._inputs.odometry)
            if status.final or status is ARRIVED:
                self._finish(status)
            slowed = self._base.response.reason
            return Status("following", slowed) if slowed and status is FOLLOWING else status
        if self._guard.is_active(step):
            self._resting = IDLE
            return self._guard.status(step, move, self._certifier)
        return self._resting._replace(reason=move.reason) if move.reason else self._resting

    def _can_stop(self, step: Situation, law: Law) -> bool:
        braking = stopping.brake(step._replace(law=law), gentle=True)
        return not self._certifier.refusal(step, braking.manoeuvre)

    def _move_by(self, move: Pose, speed: float) -> None:
        poses = self._inputs.odometry.poses
        if not poses:
            self._refuse(reasons.NO_ODOMETRY)
        elif path := given_paths.exact_move(poses[-1], move):
            self._task, self._anchor = PathTask(path, exact=True, speed=speed), Anchor()
        else:
            self._refuse(reasons.BAD_MOVE)

    def _finish(self, status: Status) -> None:
        self._task, self._resting = None, status

    def _refuse(self, reason: str) -> None:
        self._finish(Status("blocked", reason, final=True))

    def _forget(self, clock_jumped: bool) -> None:
        shift, kept = self._inputs.shift, self._certifier.kept
        self._around.forget(shift, stopping=kept is not None and not clock_jumped)
        self._anchor.jump(shift)
        if self._task and shift:
            self._task.path.frame = shift.compose(self._task.path.frame)
        self._certifier = Certifier(self._settings)
        if clock_jumped:
            self._base.forget_times()
            self._guard = Guard()
            self._finish(Status("idle", reasons.CLOCK_JUMP))
        elif shift and kept is not None:
            poses = shift.apply(kept[:, :2]), kept[:, 2] + shift.yaw
            self._certifier.kept = np.column_stack((*poses, kept[:, 3:]))
