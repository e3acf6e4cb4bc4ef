"""The paper's own robot: a double integrator with no limits, under the linear bounds."""

import math

import numpy as np

from sddm_governor.control.drive import Forecast
from sddm_governor.control.dynamics import VELOCITY_GAIN, Law, thrust
from sddm_governor.control.governor import Governor, Step
from sddm_governor.control.linear import double_integrator
from sddm_governor.control.linear_bounds import make_bound
from sddm_governor.control.obstacles import Obstacles
from sddm_governor.geometry import Array, Pose, Twist
from sddm_governor.settings import GovernorSettings


class LinearDrive:
    """The paper's governor and tracking law, under the exact peak, the SDP or the energy."""

    def __init__(self, law: Law, settings: GovernorSettings) -> None:
        self._system = double_integrator(law.stiffness, law.damping)
        bound = make_bound(
            "lyapunov" if settings.bound == "lyapunov" else settings.peak, self._system
        )
        ratios = 1.0 if settings.bound in ("euclidean", "lyapunov") else settings.ratios
        self._governor = Governor(bound, np.zeros(2), gain=settings.gain, across=ratios)
        self._drove = -math.inf

    def step(
        self, now: float, law: Law, state: Forecast, path: Array, obstacles: Obstacles, spare: float
    ) -> tuple[Twist, Step] | None:
        """Return the command and the governor's step, or None if g has no certificate.

        The command is the law's mean over one period: held, it stays on the curve that was bounded.
        """
        x, y, yaw, vx, vy = state.motion[:5]
        before = np.array((x, y, *Pose(yaw=yaw).apply(np.array((vx, vy)))))
        if not 0 <= now - self._drove < 1.5 * law.period:  # something else has been in command
            self._governor.point = before[:2]
        step = self._governor.step(before, path, obstacles, law.period, spare)
        if not step.safe:
            return None
        self._drove = now
        change = (self._system.advance(before, self._governor.point, law.period) - before)[2:]
        ahead, left = Pose(yaw=-yaw).apply(change / law.period).tolist()
        return Twist(
            ahead, left, thrust(law, state.motion, (0.0, 0.0, 0.0), VELOCITY_GAIN)[2]
        ), step
