"""A simulated trip with a hook at every point where a real robot can go wrong."""

import math
from dataclasses import replace

import numpy as np

from sddm_governor.geometry import ORIGIN
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import Reading, SimulatedRobot
from sddm_governor.simulation.world import ShapeWorld

PERIOD = 0.05
DRIVES = ("differential", "omnidirectional", "acceleration")


def robot(**changes):
    """A round robot of 0.2 m, 1 m/s and 1 m/s². Write a dotted name with two underscores."""
    values = {
        "robot.radius": 0.2,
        "robot.max_speed": 1.0,
        "robot.max_acceleration": 1.0,
        "robot.max_turn_rate": 2.0,
        "robot.max_turn_acceleration": 3.0,
        "lidar.beams": 360,
    }
    changes = {name.replace("__", "."): value for name, value in changes.items()}
    return Settings().updated(values, "the test").updated(changes, "the test")


def wall(x0, y0, x1, y1, thickness=0.1):
    length, yaw = math.hypot(x1 - x0, y1 - y0), math.atan2(y1 - y0, x1 - x0)
    return (x0 + x1) / 2, (y0 + y1) / 2, yaw, length, thickness


def room(circles=(), boxes=(), x=(-1.5, 7.5), y=(-2.5, 2.5)):
    corners = [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]
    walls = [wall(*corners[i - 1], *corners[i]) for i in range(4)]
    return ShapeWorld(circles, [*walls, *boxes])


def door(width, circles=(), at=0.6):
    """A room that a wall at x = 3 divides, with one door in it."""
    return room(circles, [wall(3, -2.5, 3, at - width / 2), wall(3, at + width / 2, 3, 2.5)])


POSTS = room([(2, 0.1, 0.2), (3.3, -0.9, 0.15), (3.5, 0.9, 0.25), (4.8, -0.1, 0.15)])


class Trip:
    """Steps a follower, and a replanner if there is a goal, against the simulated robot.

    `scan`, `cloud` and `odometry` may be replaced to alter or drop what the navigator is told, and
    `obey` to alter what the base is told. `base` is the robot as it truly is, where that differs.
    """

    def __init__(self, world, settings=None, goal=None, yaw=None, start=ORIGIN, base=None, seed=0):
        self.settings = settings or robot()
        self.robot = SimulatedRobot(world, base or self.settings, start, seed)
        self.follower, self.replanner = Follower(self.settings), Replanner(self.settings)
        self.scan = self.cloud = lambda data: data
        self.odometry = lambda stamp, pose, twist: (stamp, pose, twist)
        self.obey = lambda command: command
        self.clock_offset = 100.0
        self.decisions, self.poses, self.speeds = [], [], []
        self.plans = goal is not None
        if self.plans:
            self.replanner.set_goal(np.array(goal, dtype=float), yaw)

    @property
    def status(self):
        return self.decisions[-1].status

    @property
    def states(self):
        """The states passed through, without repeats."""
        states = [decision.status.state for decision in self.decisions]
        return [state for i, state in enumerate(states) if not i or state != states[i - 1]]

    @property
    def track(self):
        return np.array(self.poses)[:, :2]

    def follow(self, *points, yaw=None):
        self.follower.set_path(np.array(points, dtype=float), yaw)
        return self

    def step(self):
        base, now = self.robot, self.robot.time + self.clock_offset
        navigators = (self.follower, self.replanner) if self.plans else (self.follower,)
        odometry = self.odometry(now, base.pose, base.velocity)
        readings = []
        for data, *source in base.readings():
            alter = self.cloud if isinstance(data, Cloud) else self.scan
            if data := alter(replace(data, stamp=data.stamp + self.clock_offset)):
                readings.append(Reading(data, *source))
        for navigator in navigators:
            if odometry:
                navigator.on_odometry(now, *odometry)
            for reading in readings:
                reading.give(navigator, now)
        decision = self.follower.step(now)
        base.command(self.obey(decision.command))
        if decision.certificate:
            self.replanner.on_governor(decision.certificate.point)
        if self.plans and len(self.decisions) % 4 == 0 and (plan := self.replanner.step(now)):
            self.follower.set_path(*plan, own=True)
        self.decisions.append(decision)
        self.poses.append(base.pose)
        self.speeds.append(base.velocity.speed)
        base.advance(PERIOD)
        assert not base.collided, f"contact at {base.time:.2f} s, at {base.pose}"

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()
        return self

    def until(self, condition, seconds=30):
        for _ in range(round(seconds / PERIOD)):
            self.step()
            if condition():
                return self
        raise AssertionError(f"after {seconds} s it is at {self.robot.pose}, {self.status}")

    def reach(self, state, seconds=30):
        return self.until(lambda: self.status.state == state, seconds)

    def cruise(self):
        return self.until(lambda: self.robot.velocity.speed > 0.95 * self.settings.robot.max_speed)

    def arrive(self, x, y, seconds=30):
        """Run to `arrived`, check that it is true, and return the time taken."""
        self.reach("arrived", seconds)
        assert math.dist(self.robot.pose[:2], (x, y)) <= self.settings.goal.xy_tolerance
        assert self.robot.velocity.speed < 0.02
        return self.robot.time

    def stops_within(self, delay):
        """Check that it stops as soon as it can once `delay` seconds have passed."""
        limits, speed, before = self.settings.robot, self.robot.velocity.speed, self.robot.metres
        most = limits.max_acceleration * (0.9 if limits.drive == "acceleration" else 1.0)
        speed = min(speed + most * delay, limits.max_speed)
        self.run(delay + limits.latency + speed / most + 4 * PERIOD)
        braking = speed * (delay + limits.latency + PERIOD) + speed**2 / most / 2
        assert self.robot.velocity.speed < 0.01
        assert self.robot.metres - before <= braking + 0.01
