"""The gap that a manoeuvre must keep: a sum of named errors."""

import math

from sddm_governor.geometry import Array, wrap
from sddm_governor.navigation.situation import Situation
from sddm_governor.outline import least_gap

FLOOR_SHARE = 0.4  # of the margin; stopping may use up the rest
TIMING_DOUBT = 0.01  # s by which a scan, a pose or a command may be out of step with the others
TRACKING_MEMORY = 1.0  # s over which the error of the forecasts is averaged
TRACKING_STEPS = 3.0  # steps for which such an error builds up before the law has answered it
WORST_TRACKING = 0.03  # m; a larger error is a fault, which the base's response check deals with
NOWHERE = math.nan, math.nan, math.nan, math.nan


class Margin:
    """`wanted` and `floor` now, and the pose and gap, `entry`, at which the robot came inside."""

    def __init__(self) -> None:
        self.wanted = self.floor = self._tracking = 0.0
        self.entry: tuple[float, float, float, float] = NOWHERE

    @property
    def inside(self) -> bool:
        """Whether something is nearer to the robot than the sensor's share of the margin."""
        return self.entry is not NOWHERE

    def update(self, step: Situation, expected: Array | None) -> None:
        """Work the margin out. The robot should now be at the start of the manoeuvre `expected`."""
        settings, (x, y, yaw, vx, vy, turn, _) = step.settings, step.state.motion
        sensor, corners, radius = settings.governor.margin, settings.shape.corners, settings.radius
        if expected is not None:
            # Being early or late on the same line is the timing's share, and is left out here.
            was_x, was_y, was_yaw = expected[0, :3].tolist()
            onward = yaw + math.atan2(vy, vx)
            error = abs(math.cos(onward) * (y - was_y) - math.sin(onward) * (x - was_x))
            if len(corners):
                error += radius * abs(wrap(yaw - was_yaw))
            share = min(step.law.period / TRACKING_MEMORY, 1.0)
            self._tracking += share * (min(TRACKING_STEPS * error, WORST_TRACKING) - self._tracking)
        timing = (TIMING_DOUBT + step.around.timing_doubt) * (
            math.hypot(vx, vy) + radius * abs(turn)
        )
        self.wanted = sensor + timing + self._tracking
        self.floor = FLOOR_SHARE * self.wanted
        x, y, yaw = step.state.trail[0].tolist()
        gap = least_gap(step.around.points, x, y, yaw, corners, radius, sensor)
        if gap >= sensor:
            self.entry = NOWHERE
        elif not self.inside:
            self.entry = x, y, yaw, gap
