"""The replanner: scans, odometry and a goal in; a path, kept up to date, out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.control.drive import make_law
from sddm_governor.errors import InputError
from sddm_governor.geometry import ORIGIN, STANDING, Array, Pose, Twist
from sddm_governor.limits import MAX_COORDINATE, MAX_GOAL_DISTANCE, MAX_GRID_CELLS
from sddm_governor.navigation import reasons
from sddm_governor.navigation.inputs import Inputs
from sddm_governor.navigation.status import IDLE, Status
from sddm_governor.navigation.watchdog import Watchdog
from sddm_governor.planning.route import NOWHERE, Router, grid_cells
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.sensing.occupancy import outline
from sddm_governor.sensing.scan import Scan
from sddm_governor.settings import Settings

STALLED = 3.0  # s of being stuck, after which a tight gap ahead counts as shut
TIGHT = 0.04  # m of room beyond the margin
RETRY = 0.5  # s between searches while there is no route: each visits all that is reachable
AFTER_GOVERNOR = 4.0  # s; giving up later than the governor leaves its reason standing
LONGEST_LEAD = 5.0  # m; a governor point farther from the robot is left over from before
MAX_PRIOR_CELLS = MAX_GRID_CELLS // 2  # leaves the grid room to grow


class Plan(NamedTuple):
    """A path in the odometry frame and its final heading. No points means stop."""

    points: Array
    yaw: float | None


STOP = Plan(NOWHERE, None)


class Replanner:
    """Plans from the governor point to a goal. It has no clock: each call is told the time."""

    def __init__(self, settings: Settings) -> None:
        self.status = Status("waiting", reasons.NO_ODOMETRY)
        self._settings = settings
        self._inputs = Inputs(settings, self._forget)
        self._prior: GridMap | None = None
        self._frame = ORIGIN
        self._goal: Array | None = None
        self._yaw: float | None = None
        self._resting = IDLE  # the status while there is no goal
        self._must_stop = False
        self._laid: tuple[Pose, Array] | None  # the map's frame and corners when it was last laid
        self._governor: Array | None
        self._failure: float | None  # when the last search failed, if it did
        self._forget(False)

    @property
    def has_goal(self) -> bool:
        """False once the robot is at the goal, or the goal is given up or cancelled."""
        return self._goal is not None

    def configure(self, settings: Settings) -> None:
        """Take on new values of the live parameters."""
        self._settings = self._inputs.settings = settings

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None:
        """Take in the base's pose in the odometry frame and its twist in its own."""
        self._inputs.on_odometry(now, stamp, pose, twist)

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float]) -> None:
        """Take in a scan from a lidar at (x, y, z, roll, pitch, yaw) in the base frame."""
        if sweep := self._inputs.on_scan(now, scan, mount):
            self._router.grid.update(sweep, self._router.border)

    def on_governor(self, point: Array) -> None:
        """Take in the governor point."""
        self._governor = np.array(point[:2], dtype=float)

    def set_goal(self, point: Array | None, yaw: float | None = None) -> None:
        """Head for a new goal in the odometry frame; None cancels."""
        self._start_over()
        if point is None:
            self._finish(IDLE)
        else:
            self._goal = np.zeros(2)
            self.status = Status("planning")
            self.move_goal(point, yaw)

    def move_goal(self, point: Array, yaw: float | None) -> None:
        """Take in where the same goal now lies, after its frame has moved."""
        if not (np.abs(point) < MAX_COORDINATE).all():
            self._finish(Status("failed", reasons.BAD_GOAL, final=True))
        elif self._goal is not None:
            self._goal, self._yaw = np.array(point[:2], dtype=float), yaw

    def set_map(self, prior: GridMap, frame: Pose = ORIGIN) -> None:
        """Plan over a known map, given in a frame with the pose `frame`."""
        resolution = self._router.grid.resolution
        cells = grid_cells(prior, resolution, frame)
        if not cells <= MAX_PRIOR_CELLS or prior.resolution > 100 * resolution:
            raise InputError(
                f"the map would take {cells:.3g} cells of {resolution:g} m, over the limit of "
                f"{MAX_PRIOR_CELLS}; raise planner.resolution or crop the map"
            )
        self._prior, self._frame, self._laid = prior, frame, None

    def move_map(self, frame: Pose) -> None:
        """Take in a new pose of the map's frame."""
        if all(abs(value) < MAX_COORDINATE for value in frame):
            self._frame = frame

    def grid_map(self) -> GridMap | None:
        """Return a copy of what the robot knows, or None if that is nothing."""
        self._lay_prior()
        return self._router.grid.grid_map() if self._router.grid.evidence.size else None

    def step(self, now: float, fault: str = "", driven: bool = True) -> Plan | None:
        """Return a new plan, or None if the last one stands. A `fault` pauses planning.

        While no governor has the robot `driven`, its standing still is no fault of the route.
        """
        if not driven and self._failure is None:
            self._watchdog = Watchdog()
        own_fault = self._inputs.fault(now)
        plan = None
        if fault or own_fault:
            self.status, self._watchdog = Status("waiting", fault or own_fault), Watchdog()
        elif self._goal is None:
            self.status = self._resting
        else:
            plan = self._replan(now, self._goal)
        if self._must_stop and plan is None:
            plan = STOP
        self._must_stop = False
        return plan

    def _replan(self, now: float, goal: Array) -> Plan | None:
        settings, router, pose = self._settings, self._router, self._inputs.odometry.poses[-1]
        robot, tolerance = np.array(pose[:2]), settings.goal.xy_tolerance
        if refusal := self._refusal(robot, goal):
            self._finish(Status("failed", refusal, final=True))
            return None
        stalled = self._watchdog.stuck_for(now, pose, make_law(settings, None, math.pi)) or 0.0
        if stalled > settings.goal.patience + AFTER_GOVERNOR:
            reason = self.status.reason or reasons.NO_HEADWAY
            reason = reasons.GAVE_UP.format(reason, settings.goal.patience)
            self._finish(Status("failed", reason, final=True))
            return None
        # A new path would start again a governor that is about to give up.
        if stalled > settings.goal.patience - RETRY and len(self._route) and self._failure is None:
            return None
        if self._failure is not None and now < self._failure + RETRY:
            return None

        self._lay_prior()
        if self._goal is None:
            return None
        router.prepare(robot, goal)
        near = math.dist(robot, goal) <= tolerance and router.in_sight(robot, goal, thin=True)
        if near and self._inputs.odometry.velocity.speed < STANDING.x:
            plan = None if len(self._route) else Plan(np.array((robot, goal)), self._yaw)
            self._goal, self._resting, self.status = None, IDLE, IDLE
            return plan
        if stalled > STALLED and now > self._shut_at + STALLED and self._failure is None:
            self._shut_gap(now)
        berth = router.berth(goal, 0.8 * tolerance)
        chain = None if berth is None else self._search(robot, berth)
        if chain is None:
            reason = reasons.GOAL_IN_OBSTACLE if berth is None else reasons.NO_ROUTE
            return self._fail(now, reason, robot, goal)
        self._failure, self.status = None, Status("planning")
        return self._plan(pose, chain, goal)

    def _refusal(self, robot: Array, goal: Array) -> str:
        distance = math.dist(robot, goal)
        if distance > MAX_GOAL_DISTANCE:
            return reasons.FAR_GOAL.format(distance, MAX_GOAL_DISTANCE)
        if self._prior:
            on_map = self._frame.compose(self._prior.origin).inverse().apply(goal)
            size = np.multiply(self._prior.cells.shape[::-1], self._prior.resolution)
            if (on_map < 0).any() or (on_map > size).any():
                return reasons.OFF_MAP
        return ""

    def _search(self, robot: Array, goal: Array) -> Array | None:
        """Return a chain from the robot to the goal, searched for from the governor point."""
        router, start = self._router, self._governor
        if (
            start is None
            or not math.dist(robot, start) < LONGEST_LEAD
            or not router.in_sight(robot, start)
        ):
            start = robot
        chain = router.find(start, goal, self._route, self._shut)
        if chain is None or start is robot:
            return chain
        # If the way on leads back past the robot, the robot need not visit the governor point.
        count = int(3 * math.dist(robot, start) / router.grid.resolution) + 1
        nearest = int(np.hypot(*(chain[:count] - robot).T).argmin())
        return np.vstack((robot, chain[nearest if router.in_sight(robot, chain[nearest]) else 0 :]))

    def _plan(self, pose: Pose, chain: Array, goal: Array) -> Plan:
        robot, velocity = self._settings.robot, self._inputs.odometry.velocity
        top_speed = robot.max_speed or 2.0
        # The longer it takes to stop, the more a bend costs.
        stopping = top_speed**2 / (2 * (robot.max_acceleration or top_speed))
        heading = Pose(yaw=pose.yaw).apply(np.array(velocity[:2]) / top_speed)
        if heading @ (chain[min(6, len(chain) - 1)] - chain[0]) <= 0:
            heading = np.zeros(2)
        route = self._router.polish(chain, min(0.02 + 0.5 * stopping**2, 1.0), heading)
        self._route = route if math.dist(route[-1], goal) < 1e-6 else np.vstack((route, goal))
        return Plan(self._route, self._yaw)

    def _fail(self, now: float, reason: str, robot: Array, goal: Array) -> Plan | None:
        """Send the robot to wait before the least obstacle, from where it can see that leave."""
        first, self._failure, self.status = self._failure is None, now, Status("failed", reason)
        if not first:
            return None
        chain = self._router.find(robot, goal, self._route, self._shut, force=True)
        if chain is None:
            self._route = NOWHERE
            return STOP
        self._route = np.vstack((self._router.straighten(chain), goal))
        return Plan(self._route, self._yaw)

    def _shut_gap(self, now: float) -> None:
        """Take the governor's word for it that the tightest place just ahead does not fit."""
        ahead = self._route[2:12]
        room = self._router.room(ahead)
        if room.min(initial=math.inf) < self._settings.governor.margin + TIGHT:
            self._shut.append(ahead[room.argmin()])
            self._shut_at = now

    def _lay_prior(self) -> None:
        """Lay the map again once its frame has moved by a cell, near the robot or far from it."""
        if self._prior is None:
            return
        grid, corners = self._router.grid, outline(self._prior, self._frame)
        if self._laid is not None and grid.has_prior:
            poses = self._inputs.odometry.poses
            here = poses[-1] if poses else ORIGIN
            moved = self._frame.compose(self._laid[0].inverse()).compose(here).distance(here)
            if moved < grid.resolution and np.abs(corners - self._laid[1]).max() < 1.0:
                return
        if grid_cells(self._prior, grid.resolution, self._frame) > MAX_GRID_CELLS:
            self._finish(Status("failed", reasons.TURNED_MAP, final=True))
            return
        grid.lift()
        grid.lay(self._prior, self._frame, self._router.border)
        self._laid = self._frame, corners

    def _start_over(self) -> None:
        self._route = NOWHERE
        self._shut: list[Array] = []
        self._watchdog, self._failure, self._shut_at = Watchdog(), None, -math.inf

    def _finish(self, status: Status) -> None:
        self._goal, self._must_stop = None, True
        self.status = self._resting = status

    def _forget(self, clock_jumped: bool) -> None:
        settings = self._settings
        self._router = Router(
            settings.planner.resolution, settings.radius, settings.governor.margin
        )
        self._laid = self._governor = None
        self._start_over()
        if clock_jumped:
            self._finish(Status("idle", reasons.CLOCK_JUMP))
