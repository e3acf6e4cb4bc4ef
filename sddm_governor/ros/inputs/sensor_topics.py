"""From the sensors', odom and tf topics to the calls that the follower and the replanner share."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import LaserScan, PointCloud2

from sddm_governor.errors import InputError
from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.ros import node_reasons
from sddm_governor.ros.cdr import Motion, Transform, read_odometry, read_scan
from sddm_governor.ros.inputs.subscriptions import Subscriptions, best_effort
from sddm_governor.ros.inputs.transforms import HAS_TF2, Transforms
from sddm_governor.ros.messages import frame_name, heading, mount_of, nanoseconds, planar, seconds
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensor_settings import SensorSettings
from sddm_governor.settings import Settings

MESSAGE_TYPES = {"scan": LaserScan, "cloud": PointCloud2}
DEPTHS = {"scan": 5, "cloud": 1}  # a backlog of clouds would cost more than it tells
ODOMETRY_DEPTH = 100  # enough to bridge a slow plan
MOUNT_WAIT = 0.1  # s that a scan waits for a moving mount's transform, before taking the latest
SAME_STAMP = 0.01  # s; a pose and a twist this near in time belong together
TWISTS_KEPT = 10  # enough for one batch of poses
TWIST_LIFE = 0.15  # s for which the odom topic's velocity goes with a pose from tf


class Listener(Protocol):
    """The follower or the replanner."""

    def on_odometry(self, now: float, stamp: float, pose: Pose, twist: Twist) -> None: ...

    def on_scan(self, now: float, scan: Scan, mount: Sequence[float], name: str) -> None: ...

    def on_cloud(self, now: float, cloud: Cloud, mount: Sequence[float], name: str) -> None: ...


@dataclass
class _Stream:
    """One sensor's messages, since when the first has waited for its mount, and what it lacks."""

    name: str
    sensor: SensorSettings
    messages: deque[tuple[str, int, Any]]  # each with its frame, and its stamp in ns
    waiting_since: float | None = None
    fault: str = ""

    def hear(self, message: Any) -> None:
        """Take in a LaserScan's bytes, or a PointCloud2."""
        if isinstance(message, bytes):
            self.messages.append(read_scan(message))
        else:
            head = message.header
            self.messages.append((head.frame_id, nanoseconds(head.stamp), message))


class SensorTopics:
    """Knows the robot's frames, its latest pose, and what is missing to know them."""

    def __init__(
        self, subscriptions: Subscriptions, frames: Transforms, settings: Settings
    ) -> None:
        self.odom_frame = frame_name(settings.odom_frame or "") or "odom"
        self.base_frame = frame_name(settings.base_frame or "") or "base_link"
        self.pose: Pose | None = None
        self.pose_stamp = 0.0
        self._settings, self._frames = settings, frames
        self._uses_tf = settings.pose_source == "tf"
        self._odometry: deque[bytes] = deque(maxlen=ODOMETRY_DEPTH)
        self._streams = [
            _Stream(name, sensor, deque(maxlen=DEPTHS[sensor.type]))
            for name, sensor in settings.all_sensors.items()
        ]
        self._twists: deque[tuple[float, Twist]] = deque(maxlen=TWISTS_KEPT)  # by their stamps
        self._twist_time = -math.inf
        self._transform: Transform | None = None  # the last pose from tf
        self._pose_fault = ""
        self._odometry_reader = subscriptions.stream(
            Odometry, "odom", self._odometry.append, best_effort(ODOMETRY_DEPTH), raw=True
        )
        if self._uses_tf:
            frames.listen()
        for stream in self._streams:
            kind, topic = stream.sensor.type, stream.sensor.topic
            try:
                subscriptions.stream(
                    MESSAGE_TYPES[kind],
                    topic,
                    stream.hear,
                    best_effort(DEPTHS[kind]),
                    raw=kind == "scan",
                )
            except InvalidTopicNameException as error:
                raise InputError(
                    f"sensor.{stream.name}.topic is {topic!r:.80}; give a ROS topic's name"
                ) from error

    @property
    def fault(self) -> str:
        """The transform that is missing, if one is."""
        if self._uses_tf and not HAS_TF2:
            return node_reasons.NO_TF2
        return self._pose_fault or next((each.fault for each in self._streams if each.fault), "")

    def feed(self, now: float, listener: Listener) -> bool:
        """Pass on what has arrived, poses first. Return whether that was of the leading sensor."""
        while self._odometry:
            self._take_odometry(now, read_odometry(self._odometry.popleft()), listener)
        if self._uses_tf:
            self._take_transforms(now, listener)
        scanned, *_ = [self._drain(now, stream, listener) for stream in self._streams]
        # A pose whose stamp is no use is timed by its arrival, so it cannot wait for a batch.
        unstamped = not (
            self.pose_stamp and abs(now - self.pose_stamp) <= self._settings.input_timeout
        )
        self._odometry_reader.wakes = unstamped and not self._uses_tf
        self._frames.set_waking(
            self._uses_tf and (unstamped or any(each.messages for each in self._streams))
        )
        return scanned

    def discard(self) -> None:
        """Drop what has arrived and not been passed on."""
        self._odometry.clear()
        self._twist_time = -math.inf
        for stream in self._streams:
            stream.messages.clear()
            stream.waiting_since = None

    def _drain(self, now: float, stream: _Stream, listener: Listener) -> bool:
        """Pass on one sensor's messages, and return whether there were any."""
        passed = False
        while stream.messages:
            mount = self._mount(now, stream)
            if mount is None and not stream.fault:
                break
            (_, _, message), stream.waiting_since = stream.messages.popleft(), None
            if mount is None:
                continue
            if stream.sensor.type == "scan":
                listener.on_scan(now, message, mount, stream.name)
            else:
                cloud = Cloud.from_message(seconds(message.header.stamp), message)
                listener.on_cloud(now, cloud, mount, stream.name)
            passed = True
        return passed

    def _take_odometry(self, now: float, motion: Motion, listener: Listener) -> None:
        if not self._settings.odom_frame:
            self.odom_frame = frame_name(motion.frame) or self.odom_frame
        if not self._settings.base_frame:
            self.base_frame = frame_name(motion.child_frame) or self.base_frame
        self._twists.append((motion.stamp, motion.twist))
        self._twist_time = now
        if not self._uses_tf:
            x, y, yaw = *motion.pose[:2], heading(*motion.pose[3:])
            pose = Pose(x, y, math.nan if yaw is None else yaw)
            self._report(now, motion.stamp, pose, motion.twist, listener)

    def _take_transforms(self, now: float, listener: Listener) -> None:
        frames = self.odom_frame, self.base_frame
        newest, last = self._frames.lookup(*frames), self._transform
        if newest is None:
            self._pose_fault = node_reasons.NO_POSE_TRANSFORM.format(
                source=self.base_frame, target=self.odom_frame
            )
            return
        self._pose_fault, self._transform = "", newest
        if newest != last:
            earlier = self._frames.history(*frames, last.stamp, newest.stamp) if last else []
            for each in (*earlier, newest):
                twist = self._twist_at(now, each.seconds)
                self._report(now, each.seconds, planar(each.numbers), twist, listener)

    def _twist_at(self, now: float, stamp: float) -> Twist:
        """Return the odom topic's velocity. Given none, the listener works it out from poses."""
        if now - self._twist_time > TWIST_LIFE:
            return STILL
        for taken, twist in reversed(self._twists):
            if abs(taken - stamp) <= SAME_STAMP:
                return twist
        return self._twists[-1][1]

    def _report(
        self, now: float, stamp: float, pose: Pose, twist: Twist, listener: Listener
    ) -> None:
        if math.isfinite(sum(pose)):
            self.pose, self.pose_stamp = pose, stamp
        listener.on_odometry(now, stamp, pose, twist)

    def _mount(self, now: float, stream: _Stream) -> Sequence[float] | None:
        """Return a sensor's mount at its first message; None with no fault set means not yet."""
        name, stamp, _ = stream.messages[0]
        frame, stream.fault = frame_name(name), ""
        if not self._uses_tf or not frame:
            return stream.sensor.pose
        found = self._frames.lookup(self.base_frame, frame, stamp)
        if found is not None:
            return mount_of(found.numbers)
        latest = self._frames.lookup(self.base_frame, frame)
        if latest is None:
            stream.fault = node_reasons.NO_MOUNT_TRANSFORM.format(
                source=f"{frame:.80}", target=self.base_frame
            )
            return None
        if stream.waiting_since is None:
            stream.waiting_since = now
        ahead = (stamp - latest.stamp) * 1e-9
        if 0 < ahead <= MOUNT_WAIT and now - stream.waiting_since < MOUNT_WAIT:
            return None
        return mount_of(latest.numbers)
