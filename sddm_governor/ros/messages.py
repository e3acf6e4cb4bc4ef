"""Between ROS messages and the package's own types."""

import array
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from std_msgs.msg import Header

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, Pose, Twist
from sddm_governor.limits import MAX_COORDINATE, MAX_MAP_CELLS
from sddm_governor.ros import node_reasons
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.grid_map import OCCUPIED, UNKNOWN, GridMap
from sddm_governor.sensing.scan import Scan

SHORTEST_QUATERNION = 1e-9  # a shorter one is zero, which names no rotation


def seconds(stamp: Any) -> float:
    """Return a Time or Duration message in seconds."""
    return stamp.sec + stamp.nanosec * 1e-9


def nanoseconds(stamp: Any) -> int:
    """Return a Time message in ns, which loses nothing."""
    return stamp.sec * 10**9 + stamp.nanosec


def time_message(value: float, kind: type = Time) -> Any:
    """Return seconds as a Time message, or as another `kind` with the same fields."""
    whole, part = divmod(round(value * 1e9), 1_000_000_000)
    return kind(sec=whole, nanosec=part)


def header(now: float, frame: str) -> Header:
    """Return a header."""
    return Header(stamp=time_message(now), frame_id=frame)


def frame_name(text: str) -> str:
    """Return a frame's name without the leading slash that ROS 1 allowed."""
    return text.strip().lstrip("/")


def heading(x: float, y: float, z: float, w: float) -> float | None:
    """Return the yaw of a quaternion of any length: None if it is zero, NaN if not finite."""
    length = math.hypot(x, y, z, w)
    if not math.isfinite(length):
        return math.nan
    if length < SHORTEST_QUATERNION:
        return None
    x, y, z, w = x / length, y / length, z / length, w / length
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def headings(quaternions: Array) -> Array:
    """Return the yaws of (n, 4) quaternions of any length; NaN for those zero or not finite."""
    with np.errstate(all="ignore"):
        sizes = np.abs(quaternions).max(axis=1, keepdims=True)
        x, y, z, w = (quaternions / np.where(sizes < SHORTEST_QUATERNION, math.nan, sizes)).T
        return np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def planar(numbers: Sequence[float]) -> Pose:
    """Return x, y, z and a quaternion as seen from above; a zero quaternion is no rotation."""
    return Pose(numbers[0], numbers[1], heading(*numbers[3:]) or 0.0)


def mount_of(numbers: Sequence[float]) -> tuple[float, ...]:
    """Return x, y, z and a unit quaternion as x, y, z, roll, pitch, yaw."""
    x, y, z, w = numbers[3:]
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = math.asin(min(max(2 * (w * y - z * x), -1.0), 1.0))
    return *numbers[:3], roll, pitch, planar(numbers).yaw


def quaternion(yaw: float, pitch: float = 0.0, roll: float = 0.0) -> Quaternion:
    """Return the rotation by roll, then pitch, then yaw, about fixed axes."""
    cy, cp, cr = (math.cos(angle / 2) for angle in (yaw, pitch, roll))
    sy, sp, sr = (math.sin(angle / 2) for angle in (yaw, pitch, roll))
    return Quaternion(
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )


def point_message(x: float, y: float, z: float = 0.0) -> Point:
    """Return a Point; its fields take nothing but Python floats."""
    return Point(x=float(x), y=float(y), z=float(z))


def pose_message(pose: Pose) -> PoseMessage:
    """Return a planar pose as a message."""
    return PoseMessage(position=point_message(pose.x, pose.y), orientation=quaternion(pose.yaw))


def stamped_pose(now: float, frame: str, pose: Pose) -> PoseStamped:
    """Return a planar pose as a stamped message."""
    return PoseStamped(header=header(now, frame), pose=pose_message(pose))


def twist_of(message: Any) -> Twist:
    """Return the planar part of a Twist or an Accel."""
    return Twist(message.linear.x, message.linear.y, message.angular.z)


def fill_twist(message: Any, twist: Twist) -> None:
    """Write into a Twist or an Accel."""
    message.linear.x, message.linear.y, message.angular.z = map(float, twist)


def scan_of(message: LaserScan) -> Scan:
    """Return a scan with its values as they were sent."""
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        ranges = np.asarray(message.ranges, dtype=np.float32).astype(float)
    return Scan(
        seconds(message.header.stamp),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        ranges,
        message.time_increment,
    )


def scan_message(scan: Scan, head: Header, period: float) -> LaserScan:
    """Return a scan as a message."""
    return LaserScan(
        header=head,
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)),
        angle_increment=float(scan.angle_increment),
        time_increment=float(scan.time_increment),
        scan_time=period,
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=array.array("f", scan.ranges.astype(np.float32).tobytes()),
    )


def cloud_message(cloud: Cloud, head: Header) -> PointCloud2:
    """Return a cloud as a message."""
    return PointCloud2(
        header=head,
        height=cloud.height,
        width=cloud.width,
        fields=[
            PointField(name=name, offset=offset, datatype=code, count=1)
            for name, (offset, code) in cloud.fields.items()
        ],
        is_bigendian=cloud.is_bigendian,
        point_step=cloud.point_step,
        row_step=cloud.row_step,
        data=array.array("B", cloud.data),
    )


def grid_of(message: OccupancyGrid) -> GridMap:
    """Return a map, or raise an InputError that says what is wrong with it."""
    info, count = message.info, len(message.data)
    width, height = info.width, info.height
    if width * height > MAX_MAP_CELLS:
        raise InputError(
            node_reasons.MAP_TOO_LARGE.format(width=width, height=height, limit=MAX_MAP_CELLS)
        )
    if count != width * height or not count:
        raise InputError(
            node_reasons.MAP_WRONG_SIZE.format(count=count, width=width, height=height)
        )
    at, turn = info.origin.position, info.origin.orientation
    origin = planar((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w))
    if math.isnan(origin.yaw):  # as map_server passes on a yaw saved as -nan
        origin = origin._replace(yaw=0.0)
    if not all(abs(value) <= MAX_COORDINATE for value in (*origin, info.resolution)) or (
        info.resolution <= 0
    ):
        raise InputError(
            node_reasons.MAP_BAD_GEOMETRY.format(resolution=info.resolution, x=origin.x, y=origin.y)
        )
    cells = np.asarray(message.data, dtype=np.int8).reshape(height, width)
    if cells.min() < UNKNOWN or cells.max() > OCCUPIED:
        cells = np.where((cells < 0) | (cells > OCCUPIED), np.int8(UNKNOWN), cells)
    # The field is a float32, in which 0.05 is 0.05000000075.
    return GridMap(cells, float(f"{info.resolution:.7g}"), origin)


def grid_message(grid: GridMap, head: Header) -> OccupancyGrid:
    """Return a map as a message."""
    message = OccupancyGrid(header=head)
    message.info.map_load_time = head.stamp
    message.info.resolution = float(grid.resolution)
    message.info.height, message.info.width = grid.cells.shape
    message.info.origin = pose_message(grid.origin)
    message.data = array.array("b", grid.cells.astype(np.int8, copy=False).tobytes())
    return message
