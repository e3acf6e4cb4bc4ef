"""A base as the governor sees it: where it will be, its bound, and its next command."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from sddm_governor.control import rollout
from sddm_governor.control.metric import Metrics
from sddm_governor.control.rollout import Command, Law, Motion
from sddm_governor.geometry import STILL, Array, Pose, Twist, wrap
from sddm_governor.settings import Settings

DRIVES = {
    "differential": rollout.DIFFERENTIAL,
    "omnidirectional": rollout.OMNIDIRECTIONAL,
    "ackermann": rollout.DIFFERENTIAL,
    "acceleration": rollout.ACCELERATION,
}
UNLIMITED = 1e4  # stands in for a limit that is not given
DEFAULT_TURNING = 2.0  # rad/s and rad/s², for the final heading of a robot with no turn limits
AIM_ANGLE = 1.5  # rad; a base steers for where it will be after turning by about a quarter of this
SKID_POINTS = 32
SHORTEST_LEAD = 0.25  # m; a nearer point makes steering twitchy


class Forecast(NamedTuple):
    """The robot at the moment that the next command takes effect, and its `trail` until then.

    `stop` is where it would then come to rest by braking in a straight line.
    """

    motion: Motion
    last: Command
    trail: Array
    stop: tuple[float, float]

    @property
    def pose(self) -> Pose:
        """The pose at that moment."""
        return Pose(*self.motion[:3])

    @property
    def velocity(self) -> Twist:
        """The velocity at that moment."""
        return Twist(*self.motion[3:])


def make_law(settings: Settings, max_speed: float | None, view: float) -> Law:
    """Return the robot's law under a speed limit, for a lidar that sees `view` either side."""
    robot, governor = settings.robot, settings.governor
    speed = min(robot.max_speed or UNLIMITED, max_speed or UNLIMITED)
    return Law(
        DRIVES[robot.drive],
        1 / governor.rate,
        max(speed, 1.01 * robot.min_speed),
        robot.max_acceleration or UNLIMITED,
        robot.max_turn_rate or DEFAULT_TURNING,
        robot.max_turn_acceleration or DEFAULT_TURNING,
        robot.min_speed,
        robot.min_turn_rate,
        governor.stiffness,
        settings.damping,
        view,
    )


class Drive:
    """A base with limits and latency, bounded by rolling its law out to rest."""

    def __init__(self, law: Law) -> None:
        self.law = law

    @property
    def accelerates(self) -> bool:
        """Whether commands are accelerations."""
        return self.law.drive == rollout.ACCELERATION

    @property
    def finest_turn(self) -> float:
        """The heading error within which a base with a deadband stops turning; else 0."""
        law = self.law
        return max(rollout.AIMED, law.min_turn_rate * law.period) if law.min_turn_rate else 0.0

    def forecast(
        self, pose: Pose, velocity: Twist, sent: Array, start: float, end: float
    ) -> Forecast:
        """Advance a state through the (time, command) rows that were sent from `start` to `end`."""
        if self.law.drive == rollout.DIFFERENTIAL:
            velocity = Twist(velocity.x, 0.0, velocity.turn)
        return Forecast(*rollout.coast(self.law, pose + velocity, sent, start, max(start, end)))

    def position(self, state: Forecast) -> Array:
        """Return where the robot was last known to be."""
        return state.trail[0]

    def centre(self, state: Forecast, point: Array) -> Array:
        """Return the bound's centre, set back from the governor point toward the robot."""
        return rollout.centre_of(state.trail, point)

    def peaks(self, state: Forecast, point: Array, metrics: Metrics) -> Array:
        """Return η for each Q."""
        return rollout.roll_out(self.law, *state[:3], point, *metrics)

    def track(self, state: Forecast, point: Array) -> Twist:
        """Return the command that the bound assumed."""
        return Twist(*rollout.track(self.law, state.motion, state.last, point[0], point[1]))

    def steer(self, state: Forecast, velocity: Twist) -> Twist:
        """Return the command that comes nearest to a velocity, within the limits."""
        wanted = float(velocity.x), float(velocity.y), float(velocity.turn)
        return Twist(*rollout.steer(self.law, state.motion, state.last, wanted))

    def brake(self, state: Forecast) -> Twist:
        """Return the command that stops soonest, without leaving the present arc."""
        law, now = self.law, state.velocity if self.accelerates else Twist(*state.last)
        if self.accelerates and now.speed < 1e-4 and abs(now.turn) < 1e-4:
            return STILL
        left = max(1 - law.max_acceleration * law.period / max(now.speed, 1e-9), 0.0)
        return self.steer(state, Twist(0.0, 0.0, now.turn * left))

    def skid(self, state: Forecast, sudden: bool) -> Array:
        """Return points on the way to rest under `brake` or, if `sudden`, under a zero command."""
        law, (x, y, yaw, vx, vy, turn) = self.law, state.motion
        seconds = math.hypot(vx, vy) / law.max_acceleration
        turning = max(abs(turn) / law.max_turn_acceleration, 0.0 if sudden else seconds, 1e-9)
        times = (np.arange(SKID_POINTS) + 0.5) * seconds / SKID_POINTS
        turned = np.minimum(times, turning)
        headings = yaw + (0.0 if self.accelerates else turn) * (turned - turned**2 / (2 * turning))
        steps = complex(vx, vy) * np.exp(1j * headings) * (seconds - times) / SKID_POINTS
        return (complex(x, y) + np.cumsum(steps)).view(float).reshape(-1, 2)

    def face(self, state: Forecast, heading: float) -> Twist:
        """Return the command that stops and turns on the spot to a heading."""
        error = wrap(heading - state.motion[2])
        rate = rollout.turn_rate(self.law, error, state.motion[5], rollout.HEADING_GAIN)
        return self.steer(state, Twist(0.0, 0.0, rate))

    def lead(self, speed: float, latency: float) -> float:
        """Return how far ahead the governor point must be for the law to keep accelerating."""
        law = self.law
        speed = min(speed + 2 * law.max_acceleration * law.period, law.max_speed)
        if self.accelerates:
            needed = max(speed * law.damping / (2 * law.stiffness), speed**2 / law.max_acceleration)
        else:
            braking = speed**2 / (2 * rollout.BRAKING_SHARE * law.max_acceleration)
            needed = max(braking + speed * law.period, speed / rollout.APPROACH_GAIN)
        return max(SHORTEST_LEAD, 1.05 * (needed + speed * latency))

    def aim(self, speed: float) -> float:
        """Return how far along the path the base must steer for, if it is not to weave about it."""
        if self.law.drive != rollout.DIFFERENTIAL:
            return 0.0
        return speed * math.sqrt(AIM_ANGLE / self.law.max_turn_acceleration)

    def stands_at(self, state: Forecast, point: Array) -> bool:
        """Return whether the law takes the robot to be at the point already."""
        return math.dist(state.trail[-1], point) < rollout.rest_radius(self.law)


class CommandLog:
    """The commands lately sent, as (time, command) rows, oldest first."""

    def __init__(self, length: int) -> None:
        self.rows = np.zeros((length, 4))
        self.clear()

    def clear(self) -> None:
        """Forget them: the base has been told to stand for as long as anyone knows."""
        self.rows[:] = (-math.inf, 0.0, 0.0, 0.0)

    def add(self, time: float, command: Twist) -> None:
        """Note a command."""
        _push(self.rows.reshape(-1), float(time), *map(float, command))


@njit(cache=True)
def _push(flat: Array, time: float, x: float, y: float, turn: float) -> None:
    for i in range(len(flat) - 4):
        flat[i] = flat[i + 4]
    flat[-4], flat[-3], flat[-2], flat[-1] = time, x, y, turn
