"""The frequent and the large messages as bytes on the wire, which is CDR in every middleware.

rclpy builds a dozen Python objects for each pose. For a long path that holds up control, and for a
short one it costs more than planning it. Any layout but the usual one is left to rclpy.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from sddm_governor.geometry import Array, Twist
from sddm_governor.ros.messages import nanoseconds, scan_of, seconds, twist_of
from sddm_governor.sensing.scan import Scan

PREAMBLE = b"\x00\x01\x00\x00"  # plain little-endian CDR; alignment counts from its end
STAMP = 8  # bytes
POSE = 56  # bytes: x, y, z and a quaternion, as doubles
COVARIANCE = 288  # bytes
_MOTION = struct.Struct(f"<7d{COVARIANCE}x2d24xd")  # a pose, then a twist's x, y and turn


class Motion(NamedTuple):
    """What is used of an Odometry message. `pose` is x, y, z and the quaternion."""

    stamp: float
    frame: str
    child_frame: str
    pose: tuple[float, ...]
    twist: Twist


class Transform(NamedTuple):
    """A frame's pose in another. `stamp` is in ns, and `numbers` x, y, z and the quaternion."""

    stamp: int
    numbers: tuple[float, ...]

    @property
    def seconds(self) -> float:
        """The stamp, in seconds."""
        return self.stamp * 1e-9


def transform_of(message: TransformStamped) -> Transform:
    """Return a TransformStamped's stamp and numbers."""
    stamp, at, turn = (
        message.header.stamp,
        message.transform.translation,
        message.transform.rotation,
    )
    numbers = at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w
    return Transform(nanoseconds(stamp), numbers)


def read_transforms(data: bytes, kind: type) -> list[tuple[str, str, Transform]]:
    """Return the parent, the child and the transform of each entry in a serialized TFMessage."""
    if not _is_plain(data):
        entries = deserialize_message(data, kind).transforms
        return [(each.header.frame_id, each.child_frame_id, transform_of(each)) for each in entries]
    found, start = [], len(PREAMBLE) + 4
    for _ in range(struct.unpack_from("<I", data, len(PREAMBLE))[0]):
        whole, part = struct.unpack_from("<iI", data, start)
        parent, child, start = _read_frames(data, start + STAMP)
        numbers = struct.unpack_from("<7d", data, start)
        start += POSE
        found.append((parent, child, Transform(whole * 10**9 + part, numbers)))
    return found


def read_clock(data: bytes) -> float:
    """Return a serialized Clock's time."""
    if not _is_plain(data):
        return seconds(deserialize_message(data, Clock).clock)
    whole, part = struct.unpack_from("<iI", data, len(PREAMBLE))
    return whole + part * 1e-9


def pose_numbers(message: PoseStamped) -> tuple[float, ...]:
    """Return x, y, z and the quaternion of anything with a `pose`."""
    at, turn = message.pose.position, message.pose.orientation
    return at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w


def read_odometry(data: bytes) -> Motion:
    """Return a serialized Odometry."""
    if not _is_plain(data):
        message = deserialize_message(data, Odometry)
        head, pose, twist = message.header, pose_numbers(message.pose), message.twist.twist
        return Motion(
            seconds(head.stamp), head.frame_id, message.child_frame_id, pose, twist_of(twist)
        )
    whole, part = struct.unpack_from("<iI", data, len(PREAMBLE))
    frame, child_frame, start = _read_frames(data, len(PREAMBLE) + STAMP)
    numbers = _MOTION.unpack_from(data, start)
    return Motion(whole + part * 1e-9, frame, child_frame, numbers[:7], Twist(*numbers[7:]))


def read_scan(data: bytes) -> tuple[str, int, Scan]:
    """Return a serialized LaserScan's frame, its stamp in ns, and its values as they were sent."""
    if not _is_plain(data):
        message = deserialize_message(data, LaserScan)
        return message.header.frame_id, nanoseconds(message.header.stamp), scan_of(message)
    whole, part = struct.unpack_from("<iI", data, len(PREAMBLE))
    frame, end = _read_text(data, len(PREAMBLE) + STAMP)
    first, _, step, beam_time, _, *limits, count = struct.unpack_from(
        "<7fI", data, _aligned(end, 4)
    )
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        ranges = np.frombuffer(data, "<f4", count, _aligned(end, 4) + 32).astype(float)
    scan = Scan(whole + part * 1e-9, first, step, limits[0], limits[1], ranges, beam_time)
    return frame, whole * 10**9 + part, scan


def path_length(data: bytes) -> int:
    """Return how many poses a serialized Path has, without reading them."""
    if not _is_plain(data):
        return len(deserialize_message(data, Path).poses)
    _, end = _read_text(data, len(PREAMBLE) + STAMP)
    return struct.unpack_from("<I", data, _aligned(end, 4))[0]


def read_path(data: bytes) -> tuple[Array, list[str]]:
    """Return a serialized Path's poses as (n, 7), and the frames that it names."""
    if _is_plain(data) and (count := path_length(data)):
        frame, end = _read_text(data, len(PREAMBLE) + STAMP)
        start = _aligned(end, 4) + 4 + STAMP
        pose_frame, end = _read_text(data, start)
        # Poses that share a frame are evenly spaced, so NumPy can read them in place.
        name, first = np.frombuffer(data[start:end], np.uint8), _aligned(end, 8)
        stride = _aligned(first + POSE + STAMP + len(name), 8) - first
        if len(data) >= first + (count - 1) * stride + POSE:
            second = first + POSE + STAMP if count > 1 else 0
            names: Array = np.ndarray((count - 1, len(name)), np.uint8, data, second, (stride, 1))
            if (names == name).all():
                return np.ndarray((count, 7), "<f8", data, first, (stride, 8)), [frame, pose_frame]
    return path_contents(deserialize_message(data, Path))


def path_contents(message: Path) -> tuple[Array, list[str]]:
    """Return what `read_path` does, for a message."""
    frames = dict.fromkeys(each.header.frame_id for each in (message, *message.poses))
    return np.array([pose_numbers(pose) for pose in message.poses]).reshape(-1, 7), list(frames)


def write_path(poses: Array, now: float, frame: str) -> bytes:
    """Return (n, 7) poses as a serialized Path."""
    head = _header(now, frame)
    start = _padded(PREAMBLE + head, 4) + struct.pack("<I", len(poses))
    if not len(poses):
        return start
    between = head + bytes(-len(head) % 8)
    return _padded(start + head, 8) + between.join(row.tobytes() for row in poses.astype("<f8"))


def write_numbers(numbers: Sequence[float], head: tuple[float, str] | None) -> bytes:
    """Return a serialized message of doubles, after a header if given its time and frame."""
    start = _padded(PREAMBLE + _header(*head), 8) if head else PREAMBLE
    return start + struct.pack(f"<{len(numbers)}d", *numbers)


def _header(now: float, frame: str) -> bytes:
    name = frame.encode() + b"\0"
    return struct.pack("<iII", *divmod(round(now * 1e9), 10**9), len(name)) + name


def _is_plain(data: bytes) -> bool:
    return data[:2] == PREAMBLE[:2]


def _read_text(data: bytes, start: int) -> tuple[str, int]:
    """Return the string at `start`, and where it ends."""
    end = start + 4 + struct.unpack_from("<I", data, start)[0]
    return data[start + 4 : end].rstrip(b"\0").decode(errors="replace"), end


def _read_frames(data: bytes, start: int) -> tuple[str, str, int]:
    """Return the two strings at `start`, and where the doubles after them begin."""
    parent, end = _read_text(data, start)
    child, end = _read_text(data, _aligned(end, 4))
    return parent, child, _aligned(end, 8)


def _aligned(offset: int, size: int) -> int:
    return offset + -(offset - len(PREAMBLE)) % size


def _padded(data: bytes, size: int) -> bytes:
    return data.ljust(_aligned(len(data), size), b"\0")
