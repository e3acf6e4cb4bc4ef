"""What one cloud saw, in the odometry frame: hits in the robot's height, and the rays to them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel
from sddm_governor.outline import gap
from sddm_governor.sensing.cleaning import AHEAD, BLIND, PRESUMED
from sddm_governor.sensing.sweep import Sweep, sector_of
from sddm_governor.shape import Shape

SECTORS, LEVELS = 180, 128  # rays are filed by bearing and by slope, about 2° by 1°
FLOOR = 0.04  # m; a lower point is the floor
FLOOR_TILT = 0.01  # rad by which the base may pitch, so that the floor seems to rise with range
NEAREST, FARTHEST = 0.05, 12.0  # m; a nearer point is a code for no return
ON_BODY = 0.01  # m from the outline, within which a point is the robot itself


class CloudView(NamedTuple):
    """`hits` has rows of x, y, z and range, and `sweep` says how far the floor plan is free.

    `rays[sector, level]` is the range and slope of the nearest return in that direction from
    `origin`, an x, y and z. Ranges are horizontal, and heights are above the floor.
    `floor_share` is the share of the cloud's points that lie on the floor.
    """

    sweep: Sweep
    origin: tuple[float, float, float]
    hits: Array
    rays: Array
    returns: int
    floor_share: float


def rotation(roll: float, pitch: float, yaw: float) -> Array:
    """Return the matrix that turns a mount's axes into its parent's."""
    (cr, cp, cy), (sr, sp, sy) = np.cos((roll, pitch, yaw)), np.sin((roll, pitch, yaw))
    return np.array(
        (
            (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
            (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
            (-sp, cp * sr, cp * cr),
        )
    )


def view_cloud(
    points: Array,
    mount: Sequence[float],
    pose: Pose,
    time: float,
    shape: Shape,
    top: float,
    open_ahead: float,
) -> CloudView:
    """Lay out (3, n) points from a sensor whose `mount` has its height above the floor.

    Where a cloud shows no floor, a bearing ahead with no return is free for `open_ahead` metres.
    """
    if not sum(map(abs, mount)) < 100:
        raise InputError(f"its mount is {list(mount)}")
    x, y, _ = pose.compose(Pose(mount[0], mount[1]))
    origin, turn = (x, y, float(mount[2])), rotation(mount[3], mount[4], mount[5] + pose.yaw)
    hits, rays = np.empty((points.shape[1], 4)), np.full((SECTORS, LEVELS, 2), np.inf, np.float32)
    seen, blocked = np.zeros(SECTORS), np.full(SECTORS, np.inf)
    body = pose[:], shape.corners, shape.radius, top
    count, returns, floor = _sort(points, turn, origin, *body, hits, rays, seen, blocked)

    bearings = (np.arange(SECTORS) + 0.5) * math.tau / SECTORS - math.pi
    if returns and not floor:
        seen = np.maximum(seen, open_ahead * (np.cos(bearings - pose.yaw) > AHEAD))
    reaches = np.minimum(seen, blocked)
    reaches = np.where(reaches > 0, reaches, np.minimum(np.roll(reaches, 1), np.roll(reaches, -1)))
    kinds = np.where(reaches > 0, PRESUMED, BLIND).astype(np.uint8)
    ends = np.column_stack((x + reaches * np.cos(bearings), y + reaches * np.sin(bearings)))
    sample = hits[: count : 1 + count // 500, :2].copy()
    sweep = Sweep(
        time, np.array((x, y)), ends, kinds, sample, reaches, kinds, math.tau / SECTORS, 0.0
    )
    return CloudView(sweep, origin, hits[:count], rays, returns, floor / max(points.shape[1], 1))


@kernel
def _sort(
    points: Array,
    turn: Array,
    origin: tuple[float, float, float],
    pose: tuple[float, float, float],
    corners: Array,
    radius: float,
    top: float,
    hits: Array,
    rays: Array,
    seen: Array,
    blocked: Array,
) -> tuple[int, int, int]:
    """File each point as a ray, and as a hit if it is one. Count hits, returns and floor points."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    count = returns = floor = 0
    for i in range(points.shape[1]):
        a, b, c = points[0, i], points[1, i], points[2, i]
        if not NEAREST**2 < a * a + b * b + c * c < 1e6:
            continue
        dx = turn[0, 0] * a + turn[0, 1] * b + turn[0, 2] * c
        dy = turn[1, 0] * a + turn[1, 1] * b + turn[1, 2] * c
        dz = turn[2, 0] * a + turn[2, 1] * b + turn[2, 2] * c
        x, y, z = origin[0] + dx, origin[1] + dy, origin[2] + dz
        u, v = x - pose[0], y - pose[1]
        near = u * u + v * v < (radius + ON_BODY) ** 2 and FLOOR < z <= top
        if near and gap(cos * u + sin * v, cos * v - sin * u, corners, radius) < ON_BODY:
            continue
        reach = math.sqrt(dx * dx + dy * dy) + 1e-9
        sector = sector_of(dx, dy, SECTORS)
        level = int((1 + dz / (reach + abs(dz))) * (LEVELS / 2 - 1e-3))
        if reach < rays[sector, level, 0]:
            rays[sector, level, 0], rays[sector, level, 1] = reach, dz / reach
        returns += 1
        if z > top:  # the ray says something only until it rises above the robot
            reach *= max(top - origin[2], 0.0) / max(dz, 1e-9)
        elif z < FLOOR + FLOOR_TILT * reach:
            floor += 1
        elif reach < FARTHEST:
            hits[count, 0], hits[count, 1], hits[count, 2], hits[count, 3] = x, y, z, reach
            blocked[sector], count = min(blocked[sector], reach), count + 1
        seen[sector] = max(seen[sector], min(reach, FARTHEST))
    return count, returns, floor
