"""Scans, clouds and odometry, put on one clock and checked, for the follower or the replanner."""

import math
from collections.abc import Callable, Sequence

from sddm_governor.errors import InputError
from sddm_governor.geometry import ORIGIN, Pose, Twist, wrap
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.navigation import reasons
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.navigation.sensor_feeds import ANOTHER_EPOCH, CloudFeed, Feed, ScanFeed
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.cloud_view import CloudView
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import Settings

ODOMETRY_AHEAD = 0.1  # s that a stamp may lead a simulated clock, which arrives by its own topic
CLOCK_SLEW = 0.05  # s that the clock may be set back by without counting as a jump
SETTLING = 0.5  # s at rest after a pose jump
RECKONED = 0.25  # s without odometry, over which the size of a jump can still be told


class Inputs:
    """Turns inputs into a pose history and sweeps, and says what is wrong with them.

    `forget(clock_jumped)` is called when what was learnt in the odometry frame no longer holds.
    `shift` is then the pose of the old frame in the new, or None if that is not known.
    `leader` names the sensor by which the robot looks where it goes.
    """

    def __init__(self, settings: Settings, forget: Callable[[bool], None]) -> None:
        self.settings = settings
        self.shift: Pose | None = ORIGIN
        self.leader = next(iter(settings.all_sensors))
        self.feeds: dict[str, Feed] = {
            name: (ScanFeed if each.type == "scan" else CloudFeed)(name, each, name == self.leader)
            for name, each in settings.all_sensors.items()
        }
        self._forget = forget
        self._now = -math.inf
        self._reset(-math.inf)

    @property
    def timing_doubt(self) -> float:
        """By how many seconds a return may have been placed too early or too late."""
        return max([feed.doubt for feed in self.feeds.values()])

    def _reset(self, since: float) -> None:
        self.odometry = Odometry()
        for feed in self.feeds.values():
            feed.restart(since)
        self._odometry_stamp, self._odometry_fault = math.nan, ""
        self._jump, self._settled = "", -math.inf

    def tick(self, now: float) -> None:
        """Note the time, and start afresh if it has gone back."""
        if now < self._now - CLOCK_SLEW:
            self._reset(-math.inf)
            self.shift = ORIGIN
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
            reckoned = self.odometry.pose_at(time)
            known = time - self.odometry.times[-1] <= RECKONED
            self.shift = pose.compose(reckoned.inverse()) if known else None
            self._reset(time)
            self._jump = reasons.POSE_JUMP.format(*step)
            self._settled = time + braking + SETTLING
            self._forget(False)
        self.odometry.add(time, pose, twist)
        self.odometry.lag = max(now - time, 0.0)

    def on_scan(
        self, now: float, scan: Scan, mount: Sequence[float], name: str = LIDAR
    ) -> Sweep | None:
        """Return the scan as a sweep, or None if it cannot be placed or believed."""
        self.tick(now)
        feed = self.feeds.get(name)
        if not isinstance(feed, ScanFeed):
            raise InputError(f"{name} is no scan among the sensors; add it to sensors")
        return (
            feed.take(now, scan, mount, self.odometry, self.settings)
            if self.odometry.times
            else None
        )

    def on_cloud(
        self, now: float, cloud: Cloud, mount: Sequence[float], name: str
    ) -> CloudView | None:
        """Return what a cloud shows, or None if it cannot be placed or believed."""
        self.tick(now)
        feed = self.feeds.get(name)
        if not isinstance(feed, CloudFeed):
            raise InputError(f"{name} is no cloud among the sensors; add it to sensors")
        return (
            feed.take(now, cloud, mount, self.odometry, self.settings)
            if self.odometry.times
            else None
        )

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
        for feed in self.feeds.values():
            if fault := feed.fault(now, timeout):
                return fault
        return ""
