"""What the follower and the replanner say about themselves."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sddm_governor.control.proof import Proof
from sddm_governor.geometry import ORIGIN, STILL, Array, Pose, Twist

FORECAST = 1.0  # s ahead at which a mover is drawn again


class Status(NamedTuple):
    """A state and, where there is one, the reason for it.

    The follower's states are waiting, idle, following, guarding, blocked and arrived. The
    replanner's are waiting, idle, planning and failed. `final` marks a blocked or failed that is
    no longer retried.
    """

    state: str
    reason: str = ""
    final: bool = False

    def __str__(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else self.state


IDLE, FOLLOWING, ARRIVED = Status("idle"), Status("following"), Status("arrived")


@dataclass(frozen=True)
class Decision:
    """One control step and why it was taken. Geometry is in the odometry frame.

    `command` is a velocity in the base frame, or an acceleration for the acceleration drive.
    `certificate` is None while the robot rests with nothing to do, and for a command that has none.
    `remaining` is the path left, in metres. `movers` has rows of x, y, vx, vy, radius and the time
    of that position.
    """

    time: float
    status: Status
    command: Twist
    pose: Pose | None = None
    velocity: Twist = STILL
    certificate: Proof | None = None
    projected_goal: tuple[float, float] | None = None
    remaining: float = 0.0
    movers: Array = field(default_factory=lambda: np.empty((0, 6)))

    def nearest_movers(self, count: int) -> Array:
        """Return x, y, vx, vy and radius as of now, and the seconds since each was seen."""
        movers = self.movers.copy()
        movers[:, 5] = self.time - movers[:, 5]
        movers[:, :2] += movers[:, 2:4] * movers[:, 5:]
        return movers[np.argsort(np.hypot(*(movers[:, :2] - (self.pose or ORIGIN)[:2]).T))[:count]]
