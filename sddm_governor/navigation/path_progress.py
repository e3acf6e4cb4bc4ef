"""A path, followed in order: where it is joined, the leg in hand, and the progress along that."""

import math

import numpy as np

from sddm_governor.control import dynamics
from sddm_governor.control.dynamics import Law, wrapped
from sddm_governor.control.path_law import COLUMNS, HEADING, SPACING, TANGENT
from sddm_governor.geometry import ORIGIN, Array, Pose, arc_lengths, points_at, wrap
from sddm_governor.kernels import kernel
from sddm_governor.navigation import path_legs
from sddm_governor.navigation.path_legs import END, START, WAY

SAME_PLACE = 0.3  # m; of passes this much alike in distance from the robot, the first is meant
LOOP_START = 1.5  # m; a robot this near the start of a closed loop has all of it still to drive
BEHIND = 8  # samples kept before the robot's, for the curvature there and in case it backs up
STRIDE = 10  # samples by which the progress may advance in a step
AGREEING = 0.15  # rad; a given heading this near the points' own direction is the more exact

Window = tuple[Array, int, float]  # rows, the robot's row, and the length from there to the end


class PathProgress:
    """(n, 3) poses and a final heading, in a frame whose pose in the odometry frame is `frame`.

    Headings that mean nothing are NaN. Call `join` before anything that concerns the legs.
    """

    def __init__(self, poses: Array, yaw: float | None) -> None:
        self.given, self.yaw, self.frame = poses, yaw, ORIGIN
        self._poses, self._lengths = poses, arc_lengths(poses[:, :2])
        self._legs: list[list[float]] = []  # the last is the one in hand
        self.joined = False
        self._progress = 0.0

    @property
    def remaining(self) -> float:
        """The length of path still to be driven."""
        return self._lengths.item(-1) - self._progress

    @property
    def end(self) -> Pose:
        """The last pose, in the odometry frame. Its yaw means something only if `yaw` is set."""
        x, y, _ = self.given[-1].tolist()
        return self.frame.compose(Pose(x, y, wrap(self.yaw or 0.0)))

    @property
    def way(self) -> float:
        """1 on a leg forwards, −1 on one backwards, and 0 in a turn on the spot."""
        return self._legs[-1][WAY]

    @property
    def on_last_leg(self) -> bool:
        """Whether no leg follows the one in hand."""
        return len(self._legs) == 1

    def turn_left(self, yaw: float) -> float:
        """Return the angle still to go in a turn on the spot."""
        heading, angle = self._legs[-1][path_legs.HEADING :]
        return wrap(self.frame.yaw + heading - angle / 2 - yaw) + angle / 2

    def next_leg(self) -> None:
        """Go on to the next leg."""
        del self._legs[-1]
        self._progress = self._legs[-1][START]

    def join(self, robot: Pose, law: Law) -> float:
        """Start at the first place where the path comes about nearest; return how near that is."""
        here, poses, lengths = self.frame.inverse().compose(robot), self._poses, self._lengths
        station, distance = _join(poses, lengths, here.x, here.y)
        first, last = poses[0, :2], poses[-1, :2]
        if math.dist(first, last) < 2 * SAME_PLACE and math.dist(here[:2], first) < LOOP_START:
            station = station if station < lengths[-1] / 2 else 0.0
        if distance > SAME_PLACE or (lengths[-1] < path_legs.SHORTEST and len(poses) < 3):
            poses, station = _led_in(poses, lengths, here, station + min(distance, SAME_PLACE)), 0.0
        self._cut(poses, station, law)
        return distance

    def make_for_end(self, robot: Pose, law: Law) -> None:
        """Take a straight line from the robot to the end, in place of what is left."""
        here = self.frame.inverse().compose(robot)
        self._cut(_led_in(self._poses, self._lengths, here, math.inf), 0.0, law)

    def _cut(self, poses: Array, station: float, law: Law) -> None:
        lengths = self._lengths if poses is self._poses else arc_lengths(poses[:, :2])
        wheeled = law.drive < dynamics.OMNIDIRECTIONAL
        reverses = law.drive == dynamics.ACKERMANN or (wheeled and law.reverse_speed > 0)
        legs = path_legs.split(poses, lengths, reverses, law.drive != dynamics.ACKERMANN)
        self._legs = legs[legs[:, END] >= min(station, lengths[-1]) - SPACING][::-1].tolist()
        self._legs = self._legs or [[0.0, lengths.item(-1), 1.0, 0.0, 0.0]]
        self._poses, self._lengths = poses, lengths
        self.joined, self._progress = True, station

    def window(self, x: float, y: float, span: float) -> Window:
        """Update the progress, and return a reference from just behind it to `span` metres on."""
        start, end, way = self._legs[-1][:3]
        place = x, y, start, end, way, self._progress, span
        rows, first, self._progress = _window(self._poses, self._lengths, self.frame[:], place)
        return rows, first, end - self._progress


def window_from_start(poses: Array, lengths: Array, span: float) -> Window:
    """Return what `PathProgress.window` would for a robot at the first of some poses."""
    length = lengths.item(-1)
    place = poses.item(0, 0), poses.item(0, 1), 0.0, length, 1.0, 0.0, span
    return *_window(poses, lengths, ORIGIN[:], place)[:2], length


def _led_in(poses: Array, lengths: Array, robot: Pose, station: float) -> Array:
    """Return the poses from a station on, after a straight line to there from the robot."""
    x, y = points_at(poses, lengths, np.array([station]))[0]
    return np.vstack(((robot.x, robot.y, math.nan), (x, y, math.nan), poses[lengths > station]))


@kernel
def _join(points: Array, lengths: Array, x: float, y: float) -> tuple[float, float]:
    count, least = max(len(points) - 1, 1), math.inf
    stations, distances = np.empty(count), np.empty(count)
    for i in range(count):
        j = min(i + 1, len(points) - 1)
        dx, dy = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
        u, v, length = x - points[i, 0], y - points[i, 1], lengths[j] - lengths[i]
        share = min(max((u * dx + v * dy) / max(length * length, 1e-18), 0.0), 1.0)
        stations[i] = lengths[i] + share * length
        distances[i] = math.sqrt((u - share * dx) ** 2 + (v - share * dy) ** 2)
        least = min(least, distances[i])
    i = 0
    while i + 1 < count and distances[i] > least + SAME_PLACE:
        i += 1
    while i + 1 < count and stations[i] >= lengths[i + 1] - 1e-9:
        i += 1  # the nearest point of this piece is its end, so the next is at least as near
    return stations[i], distances[i]


@kernel
def _window(
    poses: Array, lengths: Array, frame: tuple[float, float, float], place: tuple[float, ...]
) -> tuple[Array, int, float]:
    """Return a leg's evenly spaced rows in the odometry frame, the robot's row, and its station."""
    x, y, start, end, way, progress, span = place
    last = max(math.ceil((end - start) / SPACING - 0.02), 1)
    now = min(max(int((progress - start) / SPACING + 0.5), 0), last - 1)
    first = max(now - BEHIND, 0)
    count = min(now + int(span / SPACING) + 2, last) - first + 1
    rows, cos, sin = np.empty((count, COLUMNS)), math.cos(frame[2]), math.sin(frame[2])
    low, high = 0, len(poses) - 1
    nearest, robot = math.inf, 0
    for i in range(count):
        station = end if first + i == last else start + (first + i) * SPACING
        # A turn on the spot has many poses at one station, and the leg has the one on its side.
        station = min(max(station, start + 1e-9), end - 1e-9)
        high = len(poses) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if lengths[middle] < station else (low, middle)
        share = min(max((station - lengths[low]) / (lengths[high] - lengths[low] + 1e-18), 0), 1)
        u = poses[low, 0] + share * (poses[high, 0] - poses[low, 0])
        v = poses[low, 1] + share * (poses[high, 1] - poses[low, 1])
        rows[i, 0], rows[i, 1] = frame[0] + cos * u - sin * v, frame[1] + sin * u + cos * v
        turn = poses[high, 2] - poses[low, 2]
        known = not math.isnan(turn)
        rows[i, HEADING] = frame[2] + poses[low, 2] + share * wrapped(turn) if known else math.nan
        squared = (rows[i, 0] - x) ** 2 + (rows[i, 1] - y) ** 2
        if squared < nearest and first + i <= min(now + STRIDE, last - 1) and i < count - 1:
            nearest, robot = squared, i
    for i in range(count):
        before, after = max(i - 2, 0), min(i + 2, count - 1)
        tangent = math.atan2(rows[after, 1] - rows[before, 1], rows[after, 0] - rows[before, 0])
        given = rows[i, HEADING] + (math.pi if way < 0 else 0.0)
        agrees = not math.isnan(given) and abs(wrapped(given - tangent)) < AGREEING
        rows[i, TANGENT] = given if agrees else tangent
    return rows, robot, start + (first + robot) * SPACING
