"""A depth camera or a 3-D lidar, and the rays in space that further sensors need."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.cloud_view import rotation
from sddm_governor.sensor_settings import SensorSettings
from sddm_governor.simulation.rays import slab
from sddm_governor.simulation.world import ActorWorld, ShapeWorld, World

WIDEST_LENS = 2.5  # rad; a wider view is a spinning head's
_BOX, _CYLINDER = 0, 1  # as in world.SOLID_KINDS


class DepthSensor:
    """Makes organised clouds, with NaN for no return.

    It looks along its mount's x axis, or along z where the mount is an optical frame: y down.
    """

    def __init__(self, settings: SensorSettings, seed: int = 0) -> None:
        self._settings = settings
        self._random = np.random.default_rng(seed % 2**64)
        wide, tall = min(settings.field_of_view, math.tau), settings.vertical_field_of_view
        across = 1 - (2 * np.arange(settings.beams) + 1) / settings.beams
        left, up = np.meshgrid(across, np.linspace(1, -1, settings.rows) * (settings.rows > 1))
        if wide < WIDEST_LENS:
            ahead, left, up = np.ones_like(up), left * math.tan(wide / 2), up * math.tan(tall / 2)
        else:
            ahead, left, up = (
                np.cos(left * wide / 2),
                np.sin(left * wide / 2),
                np.tan(up * tall / 2),
            )
        self._turn = rotation(*settings.pose[3:])
        axes = (-left, -up, ahead) if self._turn[2, 1] < -0.5 else (ahead, left, up)
        rays = np.stack(axes, axis=-1)
        self._rays = rays / np.linalg.norm(rays, axis=-1, keepdims=True)

    def cloud(self, world: World, pose: Pose, now: float, base_height: float = 0.0) -> Cloud:
        """Return the cloud from a base at `pose`, in the sensor's own frame."""
        settings = self._settings
        x, y, _ = pose.compose(Pose(*settings.pose[:2]))
        directions = self._rays.reshape(-1, 3) @ (rotation(0.0, 0.0, pose.yaw) @ self._turn).T
        origin = x, y, base_height + settings.pose[2]
        ranges = cast_in_space(world, origin, directions, settings.range_max)
        ranges += self._random.normal(0.0, settings.noise, len(ranges))
        ranges[~((settings.range_min <= ranges) & (ranges <= settings.range_max))] = math.nan
        return Cloud.of(now, self._rays * ranges.reshape(settings.rows, -1, 1))


class Slice(NamedTuple):
    """A world as a level lidar at some height sees it."""

    world: World
    height: float

    def cast(self, x: float, y: float, angles: Array, range_max: float) -> Array:
        """Return how far each ray from (x, y) goes; inf if it meets nothing."""
        directions = np.column_stack((np.cos(angles), np.sin(angles), np.zeros(len(angles))))
        return cast_in_space(self.world, (x, y, self.height), directions, range_max)


def cast_in_space(
    world: World, origin: tuple[float, float, float], directions: Array, range_max: float
) -> Array:
    """Return how far each of (n, 3) unit rays goes before it meets the world or the floor."""
    if isinstance(world, ActorWorld):
        actors = ShapeWorld(*world.actors.touched(world.time, world.headroom))
        parts = world.still, actors
        return np.minimum(*(cast_in_space(part, origin, directions, range_max) for part in parts))
    (x, y, z), (dx, dy, dz) = map(float, origin), directions.T
    ranges = np.where(dz < 0, z / np.maximum(-dz, 1e-12), np.inf)
    if isinstance(world, ShapeWorld) and world.solids is not None:
        _cast_at_solids(world.solids, x, y, z, directions, float(range_max), ranges)
        return ranges
    flat = world.cast(x, y, np.arctan2(dy, dx), range_max)
    return np.minimum(ranges, flat / np.maximum(np.hypot(dx, dy), 1e-12))


@kernel
def _cast_at_solids(
    solids: Array, x: float, y: float, z: float, rays: Array, range_max: float, ranges: Array
) -> None:
    """Shorten the ranges to solids, in rows of kind, x, y, yaw, length, width, bottom, top."""
    for k in range(len(solids)):
        kind, dx, dy = solids[k, 0], solids[k, 1] - x, solids[k, 2] - y
        half_x, half_y, half_z = (
            solids[k, 4] / 2,
            solids[k, 5] / 2,
            (solids[k, 7] - solids[k, 6]) / 2,
        )
        dz, cos, sin = solids[k, 6] + half_z - z, math.cos(solids[k, 3]), math.sin(solids[k, 3])
        reach = math.hypot(half_x, half_y)
        for i in range(len(rays) if math.hypot(dx, dy) - reach < range_max else 0):
            u, v, w = rays[i, 0], rays[i, 1], rays[i, 2]
            if abs(dx * v - dy * u) > reach:
                continue
            near, far = slab(dz, half_z, w)
            if kind == _BOX:
                near_x, far_x = slab(cos * dx + sin * dy, half_x, cos * u + sin * v)
                near_y, far_y = slab(cos * dy - sin * dx, half_y, cos * v - sin * u)
                near, far = max(near, near_x, near_y), min(far, far_x, far_y)
            else:
                w, up = (0.0, 0.0) if kind == _CYLINDER else (w, dz)
                size, along = u * u + v * v + w * w, dx * u + dy * v + up * w
                inside = along * along - size * (dx * dx + dy * dy + up * up - half_x * half_x)
                if inside < 0:
                    continue
                near = max(near, (along - math.sqrt(inside)) / size)
                far = min(far, (along + math.sqrt(inside)) / size)
            if max(near, 0.0) <= far:
                ranges[i] = min(ranges[i], max(near, 0.0))
