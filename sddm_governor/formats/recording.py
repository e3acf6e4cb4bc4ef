"""What was heard from a robot, in one form whether it came from a bag or from the live graph."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sddm_governor.limits import MAX_BEAMS
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.scan import Scan

SCAN = "sensor_msgs/msg/LaserScan"
CLOUD = "sensor_msgs/msg/PointCloud2"
ODOMETRY = "nav_msgs/msg/Odometry"
TF = "tf2_msgs/msg/TFMessage"
CLOCK = "rosgraph_msgs/msg/Clock"
TWIST = "geometry_msgs/msg/Twist"
TWIST_STAMPED = "geometry_msgs/msg/TwistStamped"
ACCEL_STAMPED = "geometry_msgs/msg/AccelStamped"
KINDS = (SCAN, CLOUD, ODOMETRY, TF, CLOCK, TWIST, TWIST_STAMPED, ACCEL_STAMPED)

MAX_READINGS = 2_000_000  # kept of each lidar, so that an hour's bag takes no more memory
MAX_NAME = 200  # characters


class Endpoint(NamedTuple):
    """A publisher or a subscriber. `node` is empty, and a policy None, where it is not known."""

    node: str
    reliable: bool | None = None
    transient_local: bool | None = None


class Link(NamedTuple):
    """A frame's pose in its parent. The rotation is a quaternion, x y z w."""

    parent: str
    translation: tuple[float, ...]
    rotation: tuple[float, ...]


@dataclass
class Topic:
    """One type of message on one topic. Times are in seconds, one for each message."""

    name: str
    kind: str
    publishers: list[Endpoint] = field(default_factory=list)
    subscribers: list[Endpoint] = field(default_factory=list)
    received: "array[float]" = field(default_factory=lambda: array("d"))
    stamps: "array[float]" = field(default_factory=lambda: array("d"))
    frame: str = ""
    child_frame: str = ""
    # Every `stride`th scan, and the beam counts of all.
    scans: list[Scan] = field(default_factory=list)
    stride: int = 1
    beam_counts: set[int] = field(default_factory=set)
    cloud: Cloud | None = None  # the newest
    # Flat rows: x, y, yaw, vx, vy, turn for odometry, and the last three for a command.
    motion: "array[float]" = field(default_factory=lambda: array("d"))
    # The newest transform to each child frame, and the times of all of them.
    links: dict[str, Link] = field(default_factory=dict)
    link_times: dict[str, "Topic"] = field(default_factory=dict)

    @property
    def static(self) -> bool:
        """Whether this carries the transforms that are sent once and hold for ever."""
        return self.kind == TF and self.name.endswith("_static")

    def hear(self, received: float, message: Any) -> None:
        """Take in a message. Those of rclpy and of rosbags have the same fields."""
        self.received.append(received)
        if self.kind in (SCAN, CLOUD, ODOMETRY):
            self.stamps.append(_seconds(message.header.stamp))
            self.frame = _frame(message.header.frame_id)
        if self.kind == SCAN:
            self._hear_scan(message)
        elif self.kind == CLOUD:
            self.cloud = Cloud.from_message(self.stamps[-1], message)
        elif self.kind == ODOMETRY:
            self.child_frame = _frame(message.child_frame_id)
            pose = message.pose.pose
            self.motion.extend((pose.position.x, pose.position.y, _yaw(pose.orientation)))
            self.motion.extend(_velocity(message.twist.twist))
        elif self.kind in (TWIST, TWIST_STAMPED):
            self.motion.extend(_velocity(message if self.kind == TWIST else message.twist))
        elif self.kind == CLOCK:
            self.stamps.append(_seconds(message.clock))
        elif self.kind == TF:
            for entry in message.transforms:
                self._hear_link(received, entry)

    def _hear_link(self, received: float, entry: Any) -> None:
        child, parent = _frame(entry.child_frame_id), _frame(entry.header.frame_id)
        shift, turn = entry.transform.translation, entry.transform.rotation
        translation = shift.x, shift.y, shift.z
        self.links[child] = Link(parent, translation, (turn.x, turn.y, turn.z, turn.w))
        if child not in self.link_times:
            self.link_times[child] = Topic(f"{parent} -> {child}", TF)
        self.link_times[child].received.append(received)
        self.link_times[child].stamps.append(_seconds(entry.header.stamp))

    def _hear_scan(self, message: Any) -> None:
        self.beam_counts.add(len(message.ranges))
        if (len(self.received) - 1) % self.stride:
            return
        # One beam past the limit is enough to tell that a scan is over it.
        ranges = np.array(message.ranges[: MAX_BEAMS + 1], dtype=np.float32)
        geometry = message.angle_min, message.angle_increment, message.range_min, message.range_max
        self.scans.append(Scan(self.stamps[-1], *geometry, ranges, message.time_increment))
        if len(self.scans) * min(max(self.beam_counts), MAX_BEAMS) > MAX_READINGS:
            self.scans, self.stride = self.scans[::2], self.stride * 2


@dataclass
class Recording:
    """Topics by name and type, heard from `start` to `end`. Only a live one knows subscribers."""

    source: str
    live: bool
    namespace: str = "/"
    start: float = 0.0
    end: float = 0.0
    reads_tf: bool = True
    topics: dict[tuple[str, str], Topic] = field(default_factory=dict)

    def wants(self, name: str, kind: str) -> bool:
        """Return whether a topic may belong to the robot. All robots share the root's tf."""
        name = absolute(name)
        inside = name.startswith(self.namespace.rstrip("/") + "/")
        shared = kind in (TF, CLOCK) and namespace_of(name) == "/"
        return kind in KINDS and (inside or shared)

    def topic(self, name: str, kind: str) -> Topic:
        """Return the topic of this name and type, adding it if it is new."""
        key = absolute(name), kind
        return self.topics.setdefault(key, Topic(*key))

    def of_kind(self, *kinds: str) -> list[Topic]:
        """Return the topics of these types, in order of name."""
        return [self.topics[key] for key in sorted(self.topics) if key[1] in kinds]


def absolute(name: str) -> str:
    """Return a topic or namespace with one leading slash, which a ROS 1 bag may leave out."""
    return "/" + printable(name).strip("/")


def namespace_of(name: str) -> str:
    """Return all of an absolute name but its last part."""
    return name.rpartition("/")[0] or "/"


def printable(name: str) -> str:
    """Return a name that cannot steer a terminal or break a line of the starter file."""
    return "".join(letter if letter.isprintable() else "?" for letter in name[:MAX_NAME])


def _frame(name: str) -> str:
    return printable(name).lstrip("/")


def _seconds(time: Any) -> float:
    return float(time.sec + time.nanosec * 1e-9)


def _velocity(twist: Any) -> tuple[float, float, float]:
    return twist.linear.x, twist.linear.y, twist.angular.z


def _yaw(rotation: Any) -> float:
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    if not any((x, y, z, w)):
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
