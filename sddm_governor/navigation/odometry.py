"""The robot's recent poses, and a velocity that can be believed."""

import bisect
import math

import numpy as np

from sddm_governor.geometry import STILL, Array, Pose, Twist, wrap
from sddm_governor.settings import RobotSettings

HISTORY = 2.0  # s of poses kept; scans are placed within them
BASELINE = 0.035  # s; a velocity from poses closer in time than this is mostly stamp jitter
DOUBT_TIME = 0.3  # s over which the reported twist is compared with the poses
JUMP = 0.05  # m, or twice that in rad, beyond what the robot could have moved
JITTER = 0.03  # s of error in a stamp that must not look like a jump
SHOVE = 0.3  # m/s or rad/s that a bump or a slipping wheel may add
UNLIMITED = 50.0  # stands in for a limit that is not given
BRIDGED = 0.16  # s, or 2.5 of its periods: the poses within a longer silence are not known
KNOTS = 5  # poses along a slow scan
CRAWL = 0.1  # m/s, counting half of the turn rate in rad/s
RESTLESS = 0.008  # m/s by which a twist that misstates a crawl is biased or noisy
REST_TIME = 0.5  # s over which that is judged


class Odometry:
    """A history of poses in the odometry frame, in time order."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.poses: list[Pose] = []
        self.velocity = STILL
        self.velocity_time = -math.inf
        self.lag = 0.0  # s from the newest pose's time to its arrival
        self._period = 0.0
        self._silence = -math.inf, -math.inf  # the last one's first and last time
        self._doubt = 0.5  # from 0 to 1; the first movement settles it
        self._pace = 0.0  # m/s, of `velocity`
        self._overstated = 0.0  # m/s, at a crawl
        self._creep = 0j  # m/s that the poses move at while the twist says rest

    def jump(
        self, time: float, pose: Pose, robot: RobotSettings, timeout: float
    ) -> tuple[float, float] | None:
        """Return the distance and angle to `pose` if this robot could not have covered them.

        It is told to stop once odometry has been silent for `timeout`.
        """
        if not self.times:
            return None
        seconds, last, known = time - self.times[-1], self.poses[-1], len(self.times) > 1
        metres, radians = last.distance(pose), abs(wrap(pose.yaw - last.yaw))
        pace = self._pace * min(seconds, timeout)
        if metres <= JUMP + pace and radians <= 2 * JUMP:
            return None
        driven = timeout + robot.latency
        speed, turn = (self.velocity.speed, abs(self.velocity.turn)) if known else (None, None)
        reach = _reach(speed, robot.max_speed, robot.max_acceleration, seconds, driven)
        swing = _reach(turn, robot.max_turn_rate, robot.max_turn_acceleration, seconds, driven)
        return (metres, radians) if metres > JUMP + reach or radians > 2 * JUMP + swing else None

    def add(self, time: float, pose: Pose, twist: Twist) -> None:
        """Add the newest pose. The twist is used for as long as the poses bear it out."""
        if self.times and time <= self.times[-1]:
            del self.times[-1], self.poses[-1]
        elapsed = time - self.times[-1] if self.times else 0.0
        if self._period and elapsed > max(BRIDGED, 2.5 * self._period):
            self._silence = time - elapsed, time
        self._period += (
            (min(elapsed, 2 * self._period) - self._period) / 4 if self._period else elapsed
        )
        self.times.append(time)
        self.poses.append(pose)
        if self.times[0] < time - 2 * HISTORY:
            old = min(bisect.bisect(self.times, time - HISTORY), len(self.times) - 2)
            del self.times[:old], self.poses[:old]

        x, y, turn = twist
        speed = math.hypot(x, y)
        sound = speed < 100 and abs(turn) < 100
        self.velocity = Twist(float(x), float(y), float(turn)) if sound else STILL
        self.velocity_time, self._pace = time, speed if sound else 0.0
        earlier = bisect.bisect(self.times, time - BASELINE) - 1
        if earlier < 0:
            return
        seconds = time - self.times[earlier]
        moved = ahead, left, turning = _mean_velocity(self.poses[earlier], pose, seconds)
        pace = math.hypot(ahead, left)
        size, restless = pace + abs(turning) / 2, False
        if self.times[earlier] <= self._silence[0]:
            pass  # the mean over a silence says nothing of the twist at its end
        elif size > CRAWL:
            error = math.hypot(ahead - x, left - y) + abs(turning - turn) / 2
            wrong = not error < 0.1 + 0.3 * size
            self._doubt += min(elapsed / DOUBT_TIME, 1.0) * (wrong - self._doubt)
            self._creep = 0j
        elif sound:
            excess = min(speed + abs(turn) / 2, CRAWL) - size
            share = min(elapsed / REST_TIME, 0.1)
            self._overstated += share * (excess - self._overstated)
            if abs(self._creep) <= RESTLESS:  # once found, it holds until the robot drives off
                self._creep += share * (complex(ahead, left) * (speed < RESTLESS) - self._creep)
            restless = max(self._overstated, abs(self._creep)) > RESTLESS
        if not sound or restless or not (speed or turn) or self._doubt > 0.5:
            self.velocity, self.velocity_time, self._pace = Twist(*moved), time - seconds / 2, pace

    def is_overdue(self, now: float) -> bool:
        """Return whether the next pose should have come well before now."""
        return now > self.times[-1] + self.lag + max(BRIDGED, 2.5 * self._period)

    def knows(self, first: float, last: float) -> bool:
        """Return whether the poses between two times are good enough to place a scan by."""
        if self.is_overdue(last):
            return False
        return first >= self._silence[1] or last <= self._silence[0] + BRIDGED

    def track(self, first: float, last: float) -> Array:
        """Return (n, 3) poses at even steps from one time to another, which may be earlier."""
        if first == last:
            return np.array((self.pose_at(first)[:],))
        step = (last - first) / (KNOTS - 1)
        return np.array([self.pose_at(first + knot * step)[:] for knot in range(KNOTS)])

    def between(self, first: float, last: float) -> tuple[Array, Array]:
        """Return times that span two others, and the (n, 3) poses then."""
        start, end = bisect.bisect(self.times, first), bisect.bisect(self.times, last - 1e-6)
        poses = [self.pose_at(first), *self.poses[start:end], self.pose_at(last)]
        return np.array([first, *self.times[start:end], last]), np.array(
            [each[:] for each in poses]
        )

    def pose_at(self, time: float) -> Pose:
        """Return the pose at a time: interpolated, or carried on from the newest."""
        after = bisect.bisect(self.times, time)
        if after == 0:
            return self.poses[0]
        start, seconds = self.poses[after - 1], time - self.times[after - 1]
        if seconds == 0:
            return start
        if after == len(self.times):
            return start.compose(Pose(*(rate * seconds for rate in self.velocity)))
        end, share = self.poses[after], seconds / (self.times[after] - self.times[after - 1])
        return Pose(
            start.x + share * (end.x - start.x),
            start.y + share * (end.y - start.y),
            start.yaw + share * wrap(end.yaw - start.yaw),
        )


def _reach(
    rate: float | None, top: float | None, acceleration: float | None, seconds: float, driven: float
) -> float:
    """Return how far an axis can go in `seconds`, if it brakes after `driven` of them."""
    top, acceleration = top or UNLIMITED, acceleration or UNLIMITED
    if rate is None:
        rate = 2 * top
    peak = min(rate + acceleration * (seconds + 2 * BASELINE), max(rate, top))
    if seconds > driven:
        return peak * (driven + 2 * JITTER) + peak * peak / (2 * acceleration)
    return (1.2 * peak + SHOVE) * (seconds + JITTER)


def _mean_velocity(start: Pose, end: Pose, seconds: float) -> tuple[float, float, float]:
    turned = wrap(end.yaw - start.yaw)
    cos, sin = math.cos(start.yaw + turned / 2), math.sin(start.yaw + turned / 2)
    x, y = (end.x - start.x) / seconds, (end.y - start.y) / seconds
    return cos * x + sin * y, cos * y - sin * x, turned / seconds
