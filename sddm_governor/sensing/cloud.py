"""A point cloud as a driver sends it, and its points as plain numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_CLOUD_POINTS

FLOAT32, FLOAT64 = 7, 8  # sensor_msgs/PointField's codes
USED = 40_000  # points of a cloud, at most
# A prime stride meets every column of an image, and every ring of a lidar, in turn.
STRIDES = (1, 3, 7, 11, 13, 17, 23, 31, 43, 61, 83, 107)


@dataclass(frozen=True)
class Cloud:
    """The fields of sensor_msgs/PointCloud2 that matter. Any of them may hold any value.

    `fields` gives each field's offset and datatype by its name, and `data` is any buffer.
    """

    stamp: float
    width: int
    height: int
    point_step: int
    row_step: int
    fields: Mapping[str, tuple[int, int]]
    data: Any
    is_bigendian: bool = False

    @classmethod
    def of(cls, stamp: float, points: Array) -> "Cloud":
        """Return the cloud of (n, 3) or (rows, columns, 3) points."""
        height, width = (1, *points.shape)[-3:-1]
        fields = {"x": (0, FLOAT32), "y": (4, FLOAT32), "z": (8, FLOAT32)}
        return cls(stamp, width, height, 12, 12 * width, fields, points.astype("<f4").tobytes())

    @classmethod
    def from_message(cls, stamp: float, message: Any) -> "Cloud":
        """Return the cloud in a PointCloud2, of rclpy or of rosbags, without copying its data."""
        fields = {field.name: (field.offset, field.datatype) for field in message.fields}
        layout = message.width, message.height, message.point_step, message.row_step
        return cls(stamp, *layout, fields, message.data, bool(message.is_bigendian))

    def points(self) -> Array:
        """Return x, y and z as three rows, evenly thinned, or raise an InputError."""
        count, size = self.width * self.height, memoryview(self.data).nbytes
        if count > MAX_CLOUD_POINTS:
            raise InputError(f"it has {count} points, over the limit of {MAX_CLOUD_POINTS}")
        if not count:
            return np.empty((3, 0), np.float32)
        if not all(self.fields.get(axis, (0, 0))[1] in (FLOAT32, FLOAT64) for axis in "xyz"):
            names = ", ".join(self.fields) or "none"
            raise InputError(f"it lacks x, y and z as floats; its fields are {names!a:.80}")
        step, packed = self.point_step, self.width * self.point_step
        row_step = max(self.row_step, packed)  # some drivers leave it at 0
        needed = (self.height - 1) * row_step + packed
        ends = [self.fields[axis][0] + 4 * (self.fields[axis][1] - 6) for axis in "xyz"]
        if size < needed or max(ends) > step:
            raise InputError(
                f"its {size} bytes do not hold {self.width} x {self.height} points of "
                f"{max(step, *ends)} bytes, as its point_step of {step} and its fields say"
            )
        stride = next(each for each in STRIDES if count <= each * USED)
        down, across = (1, stride) if row_step == packed else (min(stride, 2), stride // 2 + 1)
        rows, columns = (1, count) if row_step == packed else (self.height, self.width)
        shape = math.ceil(rows / down), math.ceil(columns / across)
        points = np.empty((3, *shape), np.float32)
        with np.errstate(all="ignore"):
            for row, axis in zip(points, "xyz", strict=True):
                offset, code = self.fields[axis]
                kind = f"{'>' if self.is_bigendian else '<'}f{4 * (code - 6)}"
                row[:] = np.ndarray(
                    shape, kind, self.data, offset, (down * row_step, across * step)
                )
        return points.reshape(3, -1)
