"""A planar lidar, whose head may take time to turn."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np

from sddm_governor.geometry import Array, Pose, wrap
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensor_settings import LidarSettings
from sddm_governor.simulation.world import Visible

# What a beam reads when it meets nothing, and when it meets something too near (REP 117).
_READINGS = {
    "infinity": (math.inf, -math.inf),
    "zero": (0.0, 0.0),
    "not_a_number": (math.nan, math.nan),
}
PIECES = 16  # of a slow scan, each cast from one place; every beam has its own heading


class Lidar:
    """Scans a world from a mount on the base, with noise that repeats for a seed."""

    def __init__(self, settings: LidarSettings, seed: int = 0):
        self._settings = settings
        self._random = np.random.default_rng(seed % 2**64)
        view, beams = settings.field_of_view, settings.beams
        if view > math.tau * (1 - 0.5 / beams):  # the last beam would repeat the first
            self._angle_min, self._increment = -math.pi, math.tau / beams
        else:
            self._angle_min, self._increment = -view / 2, view / (beams - 1)
        x, y, _, roll, pitch, yaw = settings.pose
        self._mount = Pose(x, y, yaw)
        angles = self._angle_min + self._increment * np.arange(beams)
        # Each beam as seen from above. Walls are upright, so a tilted beam only travels farther.
        ahead = math.cos(pitch) * np.cos(angles) + math.sin(pitch) * math.sin(roll) * np.sin(angles)
        left = math.cos(roll) * np.sin(angles)
        self._bearings = np.arctan2(left, ahead)
        self._stretch = 1 / np.maximum(np.hypot(ahead, left), 1e-9)
        swept = settings.simulated_order != "instant"
        self._duration = swept * self._increment * (beams - 1) / math.tau / settings.rate

    def scan(
        self, world: Visible, pose: Pose, now: float, past: Callable[[float], Pose] | None = None
    ) -> Scan:
        """Return the scan that ends now, from a base at `pose`. `past` gives its earlier poses."""
        settings, count = self._settings, len(self._bearings)
        if self._duration and past:
            ranges = self._sweep(world, now, past) * self._stretch
        else:
            x, y, yaw = pose.compose(self._mount)
            ranges = world.cast(x, y, self._bearings + yaw, settings.range_max) * self._stretch
        if settings.noise:
            ranges += self._random.normal(0.0, settings.noise, count)
        too_far, too_near = ranges > settings.range_max, ranges < settings.range_min
        ranges[too_far], ranges[too_near] = _READINGS[settings.no_return]
        fan = self._angle_min, self._increment, settings.range_min, settings.range_max
        stamp = now - self._duration + settings.simulated_delay
        return Scan(stamp, *fan, ranges, self._duration / (count - 1))

    def _sweep(self, world: Visible, now: float, past: Callable[[float], Pose]) -> Array:
        count, backwards = len(self._bearings), self._settings.simulated_order == "reversed"
        knots = [*range(0, count - 1, math.ceil(count / PIECES)), count - 1]
        shares = [knot / (count - 1) if backwards else 1 - knot / (count - 1) for knot in knots]
        poses = [past(now - share * self._duration).compose(self._mount) for share in shares]
        turns = accumulate((wrap(b.yaw - a.yaw) for a, b in pairwise(poses)), initial=poses[0].yaw)
        angles = self._bearings + np.interp(np.arange(count), knots, list(turns))
        pieces = zip(np.split(angles, knots[1:-1]), pairwise(poses), strict=True)
        reach = self._settings.range_max
        return np.concatenate(
            [world.cast((a.x + b.x) / 2, (a.y + b.y) / 2, fan, reach) for fan, (a, b) in pieces]
        )
