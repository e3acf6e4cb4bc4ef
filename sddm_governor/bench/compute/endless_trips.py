"""A robot that makes trip after trip with a clock on its planner.

An episode makes one trip and keeps every frame, which over an hour would pass for a leak.
"""

import time
from collections.abc import Callable

from sddm_governor.bench.step_timing import TimedFollower
from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.replanner import Plan, Replanner
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import World

UNDER_WAY = "under way"


class Rig:
    """`cycles` holds the CPU time of each planner step and the scans before it, in ms."""

    def __init__(self, world: World, settings: Settings, start: Pose, prior: GridMap | None = None):
        self.robot = SimulatedRobot(world, settings, start)
        self.follower = TimedFollower(Follower(settings))
        self.cycles: list[float] = []
        self._settings = settings
        self._replanner = Replanner(settings)
        if prior is not None:
            self._replanner.set_map(prior)
        self._steps = 0
        self._spent = 0.0
        self._goal: Array | None = None
        self._plan: Plan | None = None
        self._planned = False

    def drive(
        self,
        goal: Array,
        until: float,
        update: Callable[[float], None] | None = None,
        yaw: float | None = None,
    ) -> str:
        """Drive toward `goal`, or on toward it, until the trip ends or the clock reads `until`."""
        if goal is not self._goal:
            self._goal, self._plan, self._planned = goal, None, False
            self._replanner.set_goal(goal, yaw)
        outcome = UNDER_WAY
        while outcome == UNDER_WAY and self.robot.time < until:
            outcome = self._step()
            if update:
                update(self.robot.time)
        return outcome

    def _step(self) -> str:
        robot, follower, replanner = self.robot, self.follower, self._replanner
        settings, now = self._settings, robot.time
        scan = robot.scan() if robot.scan_due() else None
        follower.on_odometry(now, now, robot.pose, robot.velocity)
        if scan is not None:
            follower.on_scan(now, scan, settings.lidar.pose)
        if self._plan is not None:  # a step late, as in an episode
            follower.set_path(*self._plan)
            self._planned = True
        decision = follower.step(now)
        robot.command(decision.command)

        began = time.thread_time()
        replanner.on_odometry(now, now, robot.pose, robot.velocity)
        if scan is not None:
            replanner.on_scan(now, scan, settings.lidar.pose)
        if decision.certificate is not None:
            replanner.on_governor(decision.certificate.point)
        due = self._steps % round(settings.governor.rate / settings.planner.rate) == 0
        self._plan = replanner.step(now) if due else None
        self._spent += time.thread_time() - began
        if due:
            self.cycles.append(1e3 * self._spent)
            self._spent = 0.0

        robot.advance(1 / settings.governor.rate)
        self._steps += 1
        if robot.collided:
            return "collided"
        # Until the new goal's first plan, the follower still speaks of the last trip.
        if self._planned and (decision.status.state == "arrived" or decision.status.final):
            return decision.status.state
        return "blocked" if replanner.status.final else UNDER_WAY
