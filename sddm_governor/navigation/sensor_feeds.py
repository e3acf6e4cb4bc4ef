"""One sensor's messages, put on the odometry's clock, laid out in its frame, and checked."""

import math
from collections.abc import Sequence

from sddm_governor.errors import InputError
from sddm_governor.navigation import reasons
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.cloud_view import CloudView, view_cloud
from sddm_governor.sensing.health import LidarHealth
from sddm_governor.sensing.masks import Masks
from sddm_governor.sensing.movers import MoverTracker
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.scan_timing import EARLIEST, LATEST, ScanTiming, Taken
from sddm_governor.sensing.speckle import SpeckleFilter
from sddm_governor.sensing.sweep import Sweep, deskew, gather
from sddm_governor.sensor_settings import LIDAR, SensorSettings
from sddm_governor.settings import Settings

ANOTHER_EPOCH = 10.0  # s; an older stamp is from another clock, and a younger one is truly late
STAMP_AHEAD = 0.02  # s that a stamp may lead both the clock and the odometry
LONGEST_SCAN = 0.5  # s
SLOWEST_HEAD = 0.25  # s for a turn; scans that come less often have been thinned
# Two scans are compared for their timing once the velocity has changed by enough between them.
BRISK, GENTLE = 0.5, 0.08  # m/s, counting a turn rate as at 1.5 m; the latter after a WHILE
WHILE, TOO_OLD = 0.6, 1.2  # s
MOSTLY_STILL = 0.7  # of its returns; a scan with more on movers says nothing about its timing
PAUSE, LONGEST_PAUSE = 0.1, 4.0  # s between comparisons: for each one so far, and once settled
SETTLED = 0.025  # s of doubt
MUCH_FLOOR = 0.2  # of a cloud; so much does not vanish at once, but behind a cover
TALLEST = 2.0  # m; a robot whose height is not given ducks under nothing lower


class Feed:
    """Any sensor: `time` is that of its last message, and `doubt` how far that may err."""

    def __init__(self, name: str, sensor: SensorSettings, leads: bool) -> None:
        self._name, self._sensor, self._leads = name, sensor, leads
        self.doubt = 0.0
        self.restart(-math.inf)

    def restart(self, since: float) -> None:
        """Forget all that was placed in the odometry frame, and all from before `since`."""
        self.time, self._since, self._stamp, self._fault = -math.inf, since, math.nan, ""

    def fault(self, now: float, timeout: float) -> str:
        """Return why this sensor stops the robot, or ""."""
        if self._fault or now - self.time <= timeout:
            return self._fault
        if self.time == -math.inf:
            return reasons.NO_SCAN if self._name == LIDAR else reasons.NO_SENSOR.format(self._name)
        if self._name == LIDAR:
            return reasons.STALE_SCAN.format(timeout)
        return reasons.SILENT_SENSOR.format(self._name, timeout)

    def _is_new(self, stamp: float) -> bool:
        """A frozen driver repeats itself, and must go stale."""
        new, self._stamp = stamp != self._stamp or not stamp, stamp
        return new

    def _can_place(
        self, start: float, end: float, now: float, odometry: Odometry, timeout: float
    ) -> bool:
        if start < self._since or end < self.time - STAMP_AHEAD or not odometry.knows(start, end):
            return False
        if end < now - timeout:
            self.time = end
        return end >= now - timeout

    def _blame(self, of_lidar: str, cause: object) -> None:
        named = reasons.BAD_SENSOR.format(self._name, cause)
        self._fault = of_lidar if self._name == LIDAR else named


class ScanFeed(Feed):
    """A planar lidar, and what has been learnt about its driver."""

    def __init__(self, name: str, sensor: SensorSettings, leads: bool) -> None:
        self._health = LidarHealth(alive=sensor.open_start)
        self._masks = Masks(sensor.masked_sectors, leads)
        self.timing = ScanTiming(sensor.beam_order, sensor.stamp_delay)
        self._period = SLOWEST_HEAD
        super().__init__(name, sensor, leads)

    def restart(self, since: float) -> None:
        """Forget all that was placed in the odometry frame, and all from before `since`."""
        super().restart(since)
        self._health.lose_place()
        self._speckle, self._tracker = SpeckleFilter(), MoverTracker()
        self._reference: tuple[Taken, complex, float] | None = None
        self._resume = -math.inf  # when the next comparison may begin

    def take(
        self, now: float, scan: Scan, mount: Sequence[float], odometry: Odometry, settings: Settings
    ) -> Sweep | None:
        """Return the scan as a sweep, or None if it cannot be placed or believed."""
        if not self._is_new(scan.stamp):
            return None
        latest, timing = max(now, odometry.times[-1]), self.timing
        stated = float(scan.time_increment) * (len(scan.ranges) - 1)
        stated = stated if abs(stated) <= LONGEST_SCAN else 0.0
        middle = float(scan.stamp) + stated / 2
        if not scan.stamp or not -LATEST <= latest - middle - abs(stated) / 2 <= ANOTHER_EPOCH:
            middle = latest - abs(stated) / 2
        least_delay = middle + abs(stated) / 2 - latest  # no beam was taken after it arrived
        centre = middle - max(timing.delay, least_delay)
        end = centre + abs(stated) / 2
        if not self._can_place(end - abs(stated), end, now, odometry, settings.input_timeout):
            return None
        try:
            beams = clean(
                scan, mount, settings.shape, self._sensor.trusted_range, self._masks.apply
            )
        except InputError as error:
            self._blame(reasons.BAD_SCAN.format(error), error)
            return None
        if 0 < end - self.time < SLOWEST_HEAD:
            self._period += (end - self.time - self._period) / (
                1 if self._period == SLOWEST_HEAD else 4
            )
        duration = abs(stated) or self._period * len(beams.kinds) * beams.spacing / math.tau
        if end >= self._resume:
            self._learn(Taken(beams, middle, duration), odometry, bool(stated))
            centre = middle - max(timing.delay, least_delay)
        self.doubt = timing.doubt(duration, least_delay) if stated else 0.0

        half = timing.order * duration / 2
        poses = odometry.track(centre - half, centre + half)
        origin, ends = deskew(beams, poses)
        self._speckle.sift(beams, origin, ends, end, self._period)
        height = float(mount[2]) + settings.robot.base_height
        sweep = self._health.vet(gather(beams, origin, ends, end, height), beams.vague)
        self.time, self._fault = end, ""
        if sweep is None:
            blind = reasons.BLIND if self._health.alive else reasons.NEVER_RETURNED
            self._blame(blind, reasons.SEES_NOTHING)
            return None
        still = self._tracker.update(sweep, poses.item(-1, 2), scan.range_max)
        if len(still.hits) < MOSTLY_STILL * len(sweep.hits):
            self._reference, self._resume = None, max(self._resume, end + WHILE)
        return still

    def _learn(self, taken: Taken, odometry: Odometry, swept: bool) -> None:
        """Compare this scan with an earlier one, if the robot has since moved so as to tell."""
        (x, y, turn), yaw = odometry.velocity, odometry.poses[-1].yaw
        velocity = complex(x, y) * complex(math.cos(yaw), math.sin(yaw))
        if self._reference:
            earlier, was, turned = self._reference
            age = taken.middle - earlier.middle
            change = abs(velocity - was) + 1.5 * abs(turn - turned) + abs(turn) * age / 4
            if age < TOO_OLD and change < (GENTLE if age > WHILE else BRISK):
                return
            first = earlier.middle - earlier.duration / 2 - LATEST
            if age < TOO_OLD and odometry.knows(first, earlier.middle + age / 2):
                track = odometry.between(first, taken.middle + taken.duration / 2 - EARLIEST)
                self.timing.compare(earlier, taken, *track, swept)
                pause = min(PAUSE * (self.timing.comparisons - 4), LONGEST_PAUSE)
                settled = self.timing.doubt(taken.duration, -math.inf) < SETTLED
                if self.timing.comparisons > 1 and (settled or pause > 0):
                    self._resume = taken.middle + (LONGEST_PAUSE if settled else pause)
                    self._reference = None
                    return
        self._reference = taken, velocity, turn


class CloudFeed(Feed):
    """A depth camera or a 3-D lidar."""

    _floor_share = 0.0  # of the last cloud that held anything

    def take(
        self,
        now: float,
        cloud: Cloud,
        mount: Sequence[float],
        odometry: Odometry,
        settings: Settings,
    ) -> CloudView | None:
        """Return what the cloud shows, or None if it cannot be placed or believed."""
        time, latest = float(cloud.stamp), max(now, odometry.times[-1])
        if not time or not -STAMP_AHEAD <= latest - time <= ANOTHER_EPOCH:
            time = latest
        time, robot = time - (self._sensor.stamp_delay or 0.0), settings.robot
        if not self._is_new(cloud.stamp):
            return None
        if not self._can_place(time, time, now, odometry, settings.input_timeout):
            return None
        placed = (
            (*mount[:2], mount[2] + robot.base_height, *mount[3:]),
            odometry.pose_at(time),
            time,
        )
        open_ahead = self._sensor.trusted_range if self._leads else 0.0
        try:
            view = view_cloud(
                cloud.points(), *placed, settings.shape, robot.height or TALLEST, open_ahead
            )
        except InputError as error:
            self._blame("", error)
            return None
        self.time, self._fault = time, ""
        if view.returns:
            self._floor_share = view.floor_share
        elif self._floor_share > MUCH_FLOOR or self._leads:
            self._blame("", reasons.SEES_NOTHING)
        return view
