"""A base's law from its settings, and its state once the commands in flight have acted."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control import dynamics
from sddm_governor.control.dynamics import Command, Law, Motion
from sddm_governor.geometry import Array, Pose, Twist
from sddm_governor.kernels import Fields
from sddm_governor.settings import Settings

DRIVES = {
    "differential": dynamics.DIFFERENTIAL,
    "ackermann": dynamics.ACKERMANN,
    "omnidirectional": dynamics.OMNIDIRECTIONAL,
    "acceleration": dynamics.ACCELERATION,
}
UNLIMITED = 1e4  # stands in for a limit that is not given
WEAKNESS = 0.1  # of robot.max_acceleration, that a base may fall short by
LATENESS = 0.04  # s beyond robot.latency; room to run on for so long is kept past every stop
DEFAULT_TURNING = 2.0  # rad/s and rad/s², for the final heading of a robot with no turn limits
LOOK_TIME = 0.45  # s ahead that a base aims, if it is nimble enough not to weave
LOOK_ANGLE = 0.8  # rad; a sluggish one aims as far ahead as it takes to turn by half of this
DUE, LOG_COLUMNS = (
    4,
    7,
)  # a CommandLog's first column of the due velocity, and the number of all


class Forecast(NamedTuple):
    """The robot at the moment that the next command takes effect, and its `trail` until then.

    `last` is the last command, and `push` the rate at which the commanded speed was changing.
    """

    motion: Motion
    last: Command
    push: float
    trail: Array

    @property
    def pose(self) -> Pose:
        """The pose at that moment."""
        return Pose(*self.motion[:3])

    @property
    def velocity(self) -> Twist:
        """The velocity at that moment."""
        return Twist(*self.motion[3:6])

    @property
    def speed(self) -> float:
        """The size of that velocity's linear part."""
        return math.hypot(self.motion[3], self.motion[4])


def make_law(settings: Settings, max_speed: float | None, view: float) -> Law:
    """Return the robot's law under a speed limit, for a lidar that sees `view` either side."""
    robot, governor = settings.robot, settings.governor
    speed = max(min(robot.max_speed or UNLIMITED, max_speed or UNLIMITED), 1.01 * robot.min_speed)
    lock, turn_rate, turn_acceleration = 0.0, DEFAULT_TURNING, DEFAULT_TURNING
    if robot.drive == "ackermann":
        lock = 1 / (robot.min_turning_radius or 1.0)
        turn_rate, turn_acceleration = lock * (robot.max_speed or speed), UNLIMITED
    turn_acceleration = robot.max_turn_acceleration or turn_acceleration
    look_time = {
        "differential": math.sqrt(LOOK_ANGLE / turn_acceleration),
        "ackermann": max(1.2 * robot.steering_time, math.sqrt(LOOK_ANGLE / turn_acceleration)),
        "acceleration": 3 / settings.damping,
    }.get(robot.drive, 0.0)
    # An acceleration drive that loses its odometry is stopped by reckoning, so it must deliver.
    surely = 1 - WEAKNESS * (robot.drive == "acceleration")
    return Law(
        DRIVES[robot.drive],
        1 / governor.rate,
        speed,
        min(settings.reverse_speed, speed),
        surely * (robot.max_acceleration or 0.0) or UNLIMITED,
        robot.max_turn_rate or turn_rate,
        turn_acceleration,
        robot.min_speed,
        robot.min_turn_rate,
        lock,
        lock / robot.steering_time,
        governor.stiffness,
        settings.damping,
        view,
        max(look_time, LOOK_TIME, 3 / governor.rate),
    )


def forecast(
    law: Law,
    pose: Fields,
    velocity: Fields,
    curvature: float,
    sent: Array,
    start: float,
    end: float,
) -> Forecast:
    """Advance a state through the (time, command) rows that were sent from `start` to `end`."""
    sideways = velocity[1] if law.drive >= dynamics.OMNIDIRECTIONAL else 0.0
    motion = pose[0], pose[1], pose[2], velocity[0], sideways, velocity[2], curvature
    return Forecast(*dynamics.coast(law[:], motion, sent, start, max(start, end)))


class CommandLog:
    """Rows of a time, the command then sent and the velocity due from it, oldest first."""

    def __init__(self, length: int) -> None:
        self.rows = np.zeros((length, LOG_COLUMNS))
        self.clear()

    def clear(self) -> None:
        """Forget them: the base has been told to stand for as long as anyone knows."""
        self.rows[:, 0], self.rows[:, 1:] = -math.inf, 0.0

    def add(self, time: float, command: Twist, due: Twist) -> None:
        """Note a command."""
        self.rows[:-1] = self.rows[1:]
        self.rows[-1] = (time, *command, *due)
