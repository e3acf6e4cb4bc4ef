"""Scans and odometry, put on one clock and checked, for the follower or the replanner."""

import math
from collections.abc import Callable, Sequence

from sddm_governor.errors import InputError
from sddm_governor.geometry import Pose, Twist, wrap
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.navigation import reasons
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.health import LidarHealth
from sddm_governor.sensing.movers import MoverTracker
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.sweep import Sweep, place
from sddm_governor.settings import Settings

ANOTHER_EPOCH = 10.0  # s; an older stamp is from another clock, and a younger one is truly late
ODOMETRY_AHEAD = 0.1  # s that a stamp may lead a simulated clock, which arrives by its own topic
SCAN_AHEAD = 0.02  # s that a scan's stamp may lead both the clock and the odometry
LONGEST_SCAN = 0.5  # s
CLOCK_SLEW = 0.05  # s that the clock may be set back by without counting as a jump
SETTLING = 0.5  # s at rest after a pose jump


class Inputs:
    """Turns inputs into a pose history and sweeps, and says what is wrong with them.

    `forget(clock_jumped)` is called when what was learnt in the odometry frame no longer holds.
    """

    def __init__(self, settings: Settings, forget: Callable[[bool], None]) -> None:
        self.settings = settings
        self._forget = forget
        self._now = -math.inf
        self._health = LidarHealth()
        self._reset()

    def _reset(self) -> None:
        self.odometry = Odometry()
        self._tracker = MoverTracker()
        self._health.lose_place()
        self._scan_time = -math.inf
        self._scan_stamp = self._odometry_stamp = math.nan
        self._scan_fault = self._odometry_fault = ""
        self._jump, self._jump_time, self._settled = "", -math.inf, -math.inf

    def tick(self, now: float) -> None:
        """Note the time, and start afresh if it has gone back."""
        if now < self._now - CLOCK_SLEW:
            self._reset()
            self._forget(True)
        self._now = now

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None:
        """Take in a pose and a twist."""
        self.tick(now)
        x, y, yaw = pose
        if not abs(x) + abs(y) + abs(yaw) < MAX_COORDINATE:
            self._odometry_fault = reasons.BAD_ODOMETRY
            return
        self._odometry_fault = ""
        if stamp == self._odometry_stamp and stamp:
            return  # a frozen driver repeats itself, and must go stale
        self._odometry_stamp = stamp
        time = stamp if stamp and -ODOMETRY_AHEAD <= now - stamp <= ANOTHER_EPOCH else now
        if self.odometry.times and time < self.odometry.times[-1]:
            return
        pose = Pose(float(x), float(y), wrap(float(yaw)))
        robot = self.settings.robot
        if step := self.odometry.jump(time, pose, robot, self.settings.input_timeout):
            braking = robot.latency + self.odometry.velocity.speed / (robot.max_acceleration or 100)
            self._reset()
            self._jump = reasons.POSE_JUMP.format(*step)
            self._jump_time, self._settled = time, time + braking + SETTLING
            self._forget(False)
        self.odometry.add(time, pose, twist)

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float]) -> Sweep | None:
        """Return the scan as a sweep, or None if it cannot be placed or believed."""
        self.tick(now)
        times = self.odometry.times
        if not times or (scan.stamp == self._scan_stamp and scan.stamp):
            return None
        self._scan_stamp = scan.stamp
        start, end = _scan_times(scan, max(now, times[-1]))
        timeout = self.settings.input_timeout
        if end > times[-1] + timeout or start < self._jump_time or end < self._scan_time:
            return None
        if end < now - timeout:
            self._scan_time = end
            return None
        try:
            beams = clean(scan, mount, self.settings.shape, self.settings.lidar.trusted_range)
        except InputError as error:
            self._scan_fault = reasons.BAD_SCAN.format(error)
            return None
        poses = self.odometry.track(start, end)
        sweep = self._health.vet(place(beams, poses, end, mount[2]), beams.vague)
        self._scan_time, self._scan_fault = end, reasons.BLIND if sweep is None else ""
        return sweep and self._tracker.update(sweep, poses.item(-1, 2), scan.range_max)

    def odometry_is_fresh(self, now: float) -> bool:
        """Return whether the newest pose is young enough to act on."""
        times = self.odometry.times
        return bool(times) and now - times[-1] <= self.settings.input_timeout

    def fault(self, now: float) -> str:
        """Return why the robot must not move now, or "" if it may."""
        self.tick(now)
        timeout = self.settings.input_timeout
        if self._odometry_fault:
            return self._odometry_fault
        if not self.odometry.times:
            return reasons.NO_ODOMETRY
        if not self.odometry_is_fresh(now):
            return reasons.STALE_ODOMETRY.format(timeout)
        if now < self._settled:
            return self._jump
        if self._scan_fault:
            return self._scan_fault
        if self._scan_time == -math.inf:
            return reasons.NO_SCAN
        return reasons.STALE_SCAN.format(timeout) if now - self._scan_time > timeout else ""


def _scan_times(scan: Scan, latest: float) -> tuple[float, float]:
    """Return the times of the first and last beams, neither of which can be after `latest`."""
    duration = float(scan.time_increment) * (len(scan.ranges) - 1)
    if not abs(duration) <= LONGEST_SCAN:
        duration = 0.0
    end = scan.stamp + duration
    if not scan.stamp or not -SCAN_AHEAD <= latest - end <= ANOTHER_EPOCH:
        end = latest
    return end - duration, end
