"""The replanner: scans, odometry and a goal in; a path, kept up to date, out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.control.drive import make_law
from sddm_governor.geometry import ORIGIN, STANDING, Array, Pose, Twist, wrap
from sddm_governor.limits import MAX_COORDINATE, MAX_GOAL_DISTANCE
from sddm_governor.navigation import reasons
from sddm_governor.navigation.anchor import Anchor
from sddm_governor.navigation.inputs import Inputs
from sddm_governor.navigation.itinerary import Itinerary
from sddm_governor.navigation.laid_maps import LaidMaps
from sddm_governor.navigation.status import IDLE, Status
from sddm_governor.navigation.watchdog import Watchdog
from sddm_governor.planning.candidates import Departure, can_spin
from sddm_governor.planning.poses import rounded
from sddm_governor.planning.route import NOWHERE, Router
from sddm_governor.planning.vehicle import describe_vehicle
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.grid_map import KEEPOUT, MAP, GridMap
from sddm_governor.sensing.pinned_hits import PinnedHits
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import Settings, is_linear

STALLED = 3.0  # s of being stuck, after which the path is planned anew
CROWDED = 4.0  # m; with a mover this near, a robot that stands is taken to be giving way
RETRY = 0.5  # s between searches while there is no route: each visits all that is reachable
AFTER_GOVERNOR = 4.0  # s; giving up later than the governor leaves its reason standing
RESEND = 1.0  # s between repeats of a route that has not changed
BERTH = 0.8  # of the goal's tolerance, by which a path may end beside a goal that does not fit
ROUTE_SLICES = 20  # replans' worth of searching that a one-off route may take


class Plan(NamedTuple):
    """A path in the odometry frame and its final heading. No points means stop.

    `points` is (n, 2), or (n, 3) with headings where the robot must reverse, turn on the spot in
    a tight place, or is a car.
    """

    points: Array
    yaw: float | None


STOP = Plan(NOWHERE, None)


class Replanner:
    """Plans from the governor point to a goal. It has no clock: each call is told the time."""

    def __init__(self, settings: Settings) -> None:
        self.status = Status("waiting", reasons.NO_ODOMETRY)
        self._settings = settings
        self._inputs = Inputs(settings, self._forget)
        self._vehicle = describe_vehicle(settings)
        self._maps = LaidMaps()
        self._trip: Itinerary | None = None
        self._anchor = Anchor()  # of the goal
        self._given: tuple[Array, float | None] | None = None  # the via points, goal and heading
        self._resting = IDLE  # the status while there is no goal
        self._must_stop = False
        self._crowded_until: float
        self._governor: Array | None
        self._sent: Array  # the last path given out for this goal
        self._sent_yaw: float | None = None
        self._sent_at = -math.inf
        self._stopped: bool  # whether a stop has been given out since
        self._rethought: float  # when a stall last had the path planned anew
        self._failure: float | None  # when the last search failed, if it did
        self._forget(False)

    @property
    def has_goal(self) -> bool:
        """False once the robot is at the goal, or the goal is given up or cancelled."""
        return self._trip is not None

    @property
    def goal(self) -> Pose | None:
        """Where the last goal now lies in the odometry frame, even once it is reached."""
        if self._given is None:
            return None
        x, y = self._given[0][-1].tolist()
        return self._anchor.shift.compose(Pose(x, y, self._given[1] or 0.0))

    @property
    def vias_left(self) -> int:
        """How many of the goal's via points are still to be passed."""
        return len(self._trip.legs) - 1 if self._trip else 0

    def configure(self, settings: Settings) -> None:
        """Take on new values of the live parameters."""
        self._settings = self._inputs.settings = settings
        self._vehicle = describe_vehicle(settings)

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None:
        """Take in the base's pose in the odometry frame and its twist in its own."""
        self._inputs.on_odometry(now, stamp, pose, twist)

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float], name: str = LIDAR) -> None:
        """Take in a scan from a lidar at (x, y, z, roll, pitch, yaw) in the base frame."""
        if sweep := self._inputs.on_scan(now, scan, mount, name):
            self._sensed.add_sweep(sweep, name == self._inputs.leader)
            if any(math.dist(mover[:2], sweep.origin) < CROWDED for mover in sweep.movers.tolist()):
                self._crowded_until = now + self._settings.input_timeout
            if name == self._inputs.leader:
                self._maps.observe(sweep)

    def on_cloud(self, now: float, cloud: Cloud, mount: Sequence[float], name: str) -> None:
        """Take in a cloud from the sensor of that name, likewise."""
        if view := self._inputs.on_cloud(now, cloud, mount, name):
            self._sensed.add_cloud(view, name == self._inputs.leader)
            if name == self._inputs.leader:
                self._maps.observe(view.sweep)

    def on_governor(self, point: Array) -> None:
        """Take in the governor point."""
        self._governor = np.array(point[:2], dtype=float)

    def set_goal(
        self, point: Array | None, yaw: float | None = None, via: Sequence[Array] = ()
    ) -> None:
        """Head for a new goal in the odometry frame, passing `via` in order; None cancels."""
        self._start_over()
        self._anchor = Anchor()
        if point is None:
            self._finish(IDLE)
        else:
            self._trip, self.status = self._itinerary([*via, point], yaw), Status("planning")
            self.move_goal(point, yaw, via)

    def move_goal(self, point: Array, yaw: float | None, via: Sequence[Array] | None = ()) -> None:
        """Take in where the same goal and via points now lie, after their frame has moved."""
        stops = [np.array(stop[:2], dtype=float) for stop in (*(() if via is None else via), point)]
        if not (np.abs(stops) < MAX_COORDINATE).all() or not math.isfinite(yaw or 0.0):
            self._finish(Status("failed", reasons.BAD_GOAL, final=True))
        else:
            self._given = np.array(stops), yaw
            self._anchor.hold((self._given[0].tolist(), yaw))
            self._place_goal()

    def set_map(self, prior: GridMap, frame: Pose = ORIGIN) -> None:
        """Plan over a known map, given in a frame with the pose `frame`."""
        self._maps.give(MAP, prior, frame, self._router.grid.resolution)

    def move_map(self, frame: Pose) -> None:
        """Take in a new pose of the map's frame."""
        self._maps.move(MAP, frame)

    def set_keepout(self, mask: GridMap, frame: Pose = ORIGIN) -> None:
        """Keep out of a mask's occupied cells, whatever the sensors see there."""
        self._maps.give(KEEPOUT, mask, frame, self._router.grid.resolution)

    def move_keepout(self, frame: Pose) -> None:
        """Take in a new pose of the mask's frame."""
        self._maps.move(KEEPOUT, frame)

    def clear(self) -> None:
        """Forget what was sensed, and the gaps found shut. The goal and the maps stay."""
        vehicle, resolution = self._vehicle, self._settings.planner.resolution
        self._router = Router(
            resolution, vehicle.half_width, vehicle.margin, vehicle.radius, vehicle.caution
        )
        self._sensed = PinnedHits(self._router.grid, self._router.border)
        if self._trip is not None:
            stops = [leg.goal for leg in self._trip.legs]
            self._trip = self._itinerary(stops, self._trip.legs[-1].yaw)

    def grid_map(self) -> GridMap | None:
        """Return a copy of what the robot knows, or None if that is nothing."""
        self._lay_maps()
        return self._router.grid.grid_map() if self._router.grid.evidence.size else None

    def route(self, start: Pose, goal: Array, yaw: float | None = None) -> tuple[Plan, str]:
        """Return one plan from rest at `start`, and ""; or STOP and why. No goal is disturbed."""
        goal = np.array(goal[:2], dtype=float)
        if not (np.abs((*start, *goal, yaw or 0.0)) < MAX_COORDINATE).all():
            return STOP, reasons.BAD_GOAL
        if refusal := self._refusal(start, [goal]) or self._lay_maps():
            return STOP, refusal
        trip, tolerance = self._itinerary([goal], yaw), BERTH * self._settings.goal.xy_tolerance
        for _ in range(ROUTE_SLICES):
            if reason := trip.update(0.0, self._router, self._vehicle, Departure(start), tolerance):
                return STOP, reason
            if (path := trip.path(self._router, self._vehicle)) is not None:
                turned = trip.legs[0].ends_as_asked(self._router, self._vehicle)
                return (Plan(path, yaw), "") if turned else (STOP, reasons.NO_HEADING)
        return STOP, reasons.NO_ROUTE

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
        elif self._trip is None:
            self.status = self._resting
        elif self._anchor.lost:
            self._finish(Status("failed", reasons.LOST_PLACE, final=True))
        else:
            plan = self._replan(now, self._trip)
        if self._must_stop and plan is None:
            plan = STOP
        self._must_stop = False
        return plan

    def _replan(self, now: float, trip: Itinerary) -> Plan | None:
        settings, router, vehicle = self._settings, self._router, self._vehicle
        pose, velocity = self._inputs.odometry.poses[-1], self._inputs.odometry.velocity
        if refusal := self._refusal(pose, [leg.goal for leg in trip.legs]) or self._lay_maps():
            self._finish(Status("failed", refusal, final=True))
            return None
        law, yielding = make_law(settings, None, math.pi), now < self._crowded_until
        stalled = self._watchdog.stuck_for(now, pose, law, yielding=yielding) or 0.0
        if stalled > settings.goal.patience + AFTER_GOVERNOR:
            reason = self.status.reason or reasons.NO_HEADWAY
            reason = reasons.GAVE_UP.format(reason, settings.goal.patience)
            self._finish(Status("failed", reason, final=True))
            return None
        # A new path would start again a governor that is about to give up.
        if stalled > settings.goal.patience - RETRY and len(self._sent) and self._failure is None:
            return None
        start = Departure(pose, velocity, self._governor)
        trip.follow(vehicle, start)
        if self._failure is not None and now < self._failure + RETRY:
            return None

        goal, yaw = trip.legs[-1].goal, trip.legs[-1].yaw
        router.prepare(np.array(pose[:2]), trip.legs[0].goal)
        if not self.vias_left and velocity.speed < STANDING.x and self._is_at(pose, goal, yaw):
            self._trip, self._resting, self.status = None, IDLE, IDLE
            # A goal that has moved may be near enough, though the end of the last path is not.
            near = (
                len(self._sent)
                and pose.distance(Pose(*self._sent[-1, :2])) < settings.goal.xy_tolerance
            )
            return None if near else Plan(np.array((pose[:2], goal)), yaw)
        if stalled > STALLED and now > self._rethought + STALLED and self._failure is None:
            self._rethought = now
            trip.legs[0].rethink(router, vehicle)
        failed = trip.failed
        reason = trip.update(now, router, vehicle, start, BERTH * settings.goal.xy_tolerance)
        self._failure = now if reason else None
        self.status = Status("failed", reason) if reason else Status("planning", trip.remark(now))
        if reason and trip.failed is failed:
            return None
        return self._news(now, trip.path(router, vehicle), yaw)

    def _news(self, now: float, path: Array | None, yaw: float | None) -> Plan | None:
        """Return the plan, unless the follower has it already. With no path, stop the last."""
        sent = self._sent
        if path is None:
            if self._stopped or (len(sent) and self._failure is None):
                return None
            self._sent, self._stopped = NOWHERE, True
            return STOP
        posed = path.shape[1] == 3  # sent again, a manoeuvre might lose its place at a cusp
        known = yaw == self._sent_yaw and np.array_equal(sent[-len(path) :], path)
        if known and (posed or now < self._sent_at + RESEND):
            return None
        rounds = not posed and not is_linear(self._settings.robot)
        if rounds and sent.shape[1] == 2 and len(joins := np.flatnonzero((sent == path[0]).all(1))):
            # With a little of what lies behind, the curve under the robot is the same as before.
            path = np.vstack((sent[max(joins[0] - 2, 0) : joins[0]], path))
        self._sent, self._sent_yaw, self._sent_at, self._stopped = path, yaw, now, False
        return Plan(rounded(path) if rounds else path, yaw)

    def _is_at(self, pose: Pose, goal: Array, yaw: float | None) -> bool:
        """Return whether all that is left is a turn that the follower has room for."""
        router, vehicle, robot = self._router, self._vehicle, np.array(pose[:2])
        if math.dist(robot, goal) > self._settings.goal.xy_tolerance:
            return False
        facing = yaw is None or abs(wrap(yaw - pose.yaw)) <= self._settings.goal.yaw_tolerance
        free = not vehicle.minds_heading or can_spin(router, vehicle, robot[None])[0]
        return (facing or free) and router.in_sight(robot, goal, thin=True)

    def _refusal(self, start: Pose, stops: Sequence[Array]) -> str:
        distance = max(math.dist(start[:2], stop) for stop in stops)
        if distance > MAX_GOAL_DISTANCE:
            return reasons.FAR_GOAL.format(distance, MAX_GOAL_DISTANCE)
        return reasons.OFF_MAP if self._maps.is_off_map(np.array(stops)) else ""

    def _place_goal(self) -> None:
        if self._trip is not None and self._given is not None:
            (stops, yaw), shift = self._given, self._anchor.shift
            self._trip.move(list(shift.apply(stops)), None if yaw is None else yaw + shift.yaw)

    def _lay_maps(self) -> str:
        poses = self._inputs.odometry.poses
        laid = self._maps.lay(self._router, poses[-1] if poses else ORIGIN)
        self._sensed.pin()
        return "" if laid else reasons.TURNED_MAP

    def _itinerary(self, stops: Sequence[Array], yaw: float | None) -> Itinerary:
        return Itinerary(stops, yaw, steady=not is_linear(self._settings.robot))

    def _start_over(self) -> None:
        self._sent, self._stopped = NOWHERE, False
        self._watchdog, self._failure, self._rethought = Watchdog(), None, -math.inf

    def _finish(self, status: Status) -> None:
        self._trip, self._must_stop = None, True
        self.status = self._resting = status

    def _forget(self, clock_jumped: bool) -> None:
        self._governor, self._crowded_until = None, -math.inf
        self._anchor.jump(self._inputs.shift)
        self._maps.jump(self._inputs.shift)
        self._place_goal()
        self.clear()
        self._start_over()
        if clock_jumped:
            self._finish(Status("idle", reasons.CLOCK_JUMP))
