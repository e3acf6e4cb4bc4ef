"""Stops the acceleration drive while the node's clock stands still."""

import math

from sddm_governor.geometry import STANDING, STILL, Pose, Twist
from sddm_governor.settings import Settings

DAMPING_DELAYS = 3.0  # time constant, in delays of the loop; from e up there is no overshoot


class ClocklessBrake:
    """Damps the velocity: that of the poses while they come, and else that of its own commands.

    The follower brakes by the node's clock. While that stands still it would brake for ever, which
    sends a base that has not paused with the clock backwards; given zero, the base would coast.
    All times here are steady seconds, but for the poses' own stamps.
    """

    def __init__(self) -> None:
        self._velocity = self._command = STILL
        self._sent = 0.0
        self._seen: tuple[float, float, Pose] | None = None  # when, with which stamp, and where

    def note(
        self, steady: float, stamp: float, pose: Pose | None, velocity: Twist, command: Twist
    ) -> None:
        """Take in a step that was taken while the clock ran."""
        self._velocity, self._command, self._sent = velocity, command, steady
        self._seen = None if pose is None else (steady, stamp, pose)

    def step(self, settings: Settings, steady: float, stamp: float, pose: Pose | None) -> Twist:
        """Return the acceleration to send, given the newest pose."""
        velocity, seconds, seen = self._velocity, steady - self._sent, self._seen
        if pose is not None and seen is not None and (stamp, pose) != seen[1:]:
            between = stamp - seen[1] if stamp > seen[1] else steady - seen[0]
            velocity = Twist(*(-part / between for part in pose.inverse().compose(seen[2])))
            seconds = between / 2  # that mean velocity is of the middle of the interval
        if pose is not None and (seen is None or (stamp, pose) != seen[1:]):
            self._seen = steady, stamp, pose
        self._velocity = Twist(
            *(v + a * seconds for v, a in zip(velocity, self._command, strict=True))
        )
        self._command, self._sent = _damping(self._velocity, settings), steady
        return self._command


def _damping(velocity: Twist, settings: Settings) -> Twist:
    robot = settings.robot
    if velocity.speed < STANDING.x / 10 and abs(velocity.turn) < STANDING.turn / 10:
        return STILL
    seconds = DAMPING_DELAYS * (robot.latency + 1 / settings.governor.rate)
    to_stop = max(seconds, velocity.speed / (robot.max_acceleration or math.inf))
    to_stop_turning = max(seconds, abs(velocity.turn) / (robot.max_turn_acceleration or math.inf))
    return Twist(-velocity.x / to_stop, -velocity.y / to_stop, -velocity.turn / to_stop_turning)
