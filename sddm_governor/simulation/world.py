"""The worlds that the simulator drives in: Gazebo shapes or a map."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from sddm_governor.errors import InputError
from sddm_governor.formats.files import warn
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.resources import resource, shipped_or_given
from sddm_governor.formats.sdf import FLOOR_HEIGHT, Solid, listed, load_scene
from sddm_governor.formats.sdf_includes import SDF_SUFFIXES
from sddm_governor.formats.sdf_shapes import out_of_sight
from sddm_governor.geometry import Array, Pose
from sddm_governor.limits import MAX_MAP_CELLS
from sddm_governor.sensing.grid_map import FREE, OCCUPIED, SOLID_FROM, GridMap
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import Settings
from sddm_governor.shape import Shape
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.contact import BLOCK, gap_to_cells, gap_to_shapes, placed
from sddm_governor.simulation.rays import cast_at_cells, cast_at_shapes

Bounds = tuple[float, float, float, float]

_BORDER = 1.0  # m of open floor that a world's bounds keep around its shapes
_USUAL_SCAN_HEIGHT = 0.2  # m; for a robot file that leaves its lidar on the floor
_ABOVE_LIDAR = 0.1  # m from the scan plane to the top of the robot, whose lidar is usually on top
_OVERHEAD = 1.0  # m above the robot, up to which further sensors are shown what there is
SOLID_KINDS = ("box", "cylinder", "sphere")


class Visible(Protocol):
    """What a planar lidar sees."""

    def cast(self, x: float, y: float, angles: Array, range_max: float) -> Array:
        """Return how far each ray from (x, y) goes; inf if it meets nothing within `range_max`."""


class World(Visible, Protocol):
    """What the lidar sees and the base can hit."""

    @property
    def bounds(self) -> Bounds:
        """The corners (x0, y0, x1, y1) of a rectangle that holds the whole world."""

    def clearance(self, shape: Shape, pose: Pose) -> float:
        """Return the gap between the outline at `pose` and the world; at most 0 in contact."""

    def grid_map(self, resolution: float, covering: ArrayLike = ()) -> GridMap:
        """Return the map that a robot could be given; on endless floor, it takes in `covering`."""


class ShapeWorld:
    """Circles (x, y, radius) and boxes (x, y, yaw, length, width) on an endless floor.

    `seen` is what the lidar meets, where that differs from what the base does. `solids` gives
    other sensors the shapes with their heights; without it, every shape is endlessly tall.
    """

    def __init__(
        self,
        circles: ArrayLike = (),
        boxes: ArrayLike = (),
        seen: "ShapeWorld | None" = None,
        solids: Array | None = None,
    ):
        self.circles: Array = np.array(circles, dtype=float, order="C").reshape(-1, 3)
        self.boxes: Array = np.array(boxes, dtype=float, order="C").reshape(-1, 5)
        self._seen, self.solids = seen, solids

    @property
    def bounds(self) -> Bounds:
        """The corners (x0, y0, x1, y1) of a rectangle around the shapes, with a border."""
        extents = self._extents()
        if not len(extents):
            extents = np.zeros((1, 4))
        x0, y0 = (extents[:, :2].min(axis=0) - _BORDER).tolist()
        x1, y1 = (extents[:, 2:].max(axis=0) + _BORDER).tolist()
        return x0, y0, x1, y1

    def cast(self, x: float, y: float, angles: Array, range_max: float) -> Array:
        """Return how far each ray from (x, y) goes; inf if it meets nothing within `range_max`."""
        seen, angles = self._seen or self, np.ascontiguousarray(angles, dtype=float)
        return cast_at_shapes(
            seen.circles, seen.boxes, float(x), float(y), angles, float(range_max)
        )

    def clearance(self, shape: Shape, pose: Pose) -> float:
        """Return the gap between the outline at `pose` and the world; at most 0 in contact."""
        x, y, yaw = map(float, pose)
        corners = placed(shape.corners, x, y, yaw)
        return gap_to_shapes(self.circles, self.boxes, x, y, float(shape.radius), corners)

    def grid_map(self, resolution: float, covering: ArrayLike = ()) -> GridMap:
        """Return a map in which every cell that a shape overlaps is occupied."""
        points = np.reshape(covering, (-1, 2))
        corners = np.vstack((np.reshape(self.bounds, (2, 2)), points - _BORDER, points + _BORDER))
        low = np.floor(corners.min(axis=0) / resolution) * resolution
        columns, rows = (math.ceil(side) for side in (corners.max(axis=0) - low) / resolution)
        if rows * columns > MAX_MAP_CELLS:
            raise InputError(
                f"the world needs {columns} x {rows} cells of {resolution:g} m, over the limit of "
                f"{MAX_MAP_CELLS:,}; use larger cells"
            )
        cells = np.full((rows, columns), FREE, np.int8)
        half = resolution * (0.5 - 1e-6)  # a shape that ends on a grid line leaves the next cell
        windows = ((self._extents() - np.tile(low, 2)) / resolution).astype(int)
        for shape, (left, bottom, right, top) in zip(
            (*self.circles, *self.boxes), windows, strict=True
        ):
            dx = low[0] + (np.arange(left, min(right + 1, columns)) + 0.5) * resolution - shape[0]
            for row in range(bottom, min(top + 1, rows)):
                dy = low[1] + (row + 0.5) * resolution - shape[1]
                cells[row, left : right + 1][_overlaps(shape, dx, dy, half)] = OCCUPIED
        return GridMap(cells, resolution, Pose(*low.tolist()))

    def _extents(self) -> Array:
        """Return (x0, y0, x1, y1) for each circle, then each box."""
        turned = np.abs((np.cos(self.boxes[:, 2]), np.sin(self.boxes[:, 2]))).T
        box_reach = (turned * self.boxes[:, 3:4] + turned[:, ::-1] * self.boxes[:, 4:5]) / 2
        reach = np.vstack((self.circles[:, (2, 2)], box_reach))
        centres = np.vstack((self.circles[:, :2], self.boxes[:, :2]))
        return np.hstack((centres - reach, centres + reach))


def _overlaps(shape: Array, dx: Array, dy: float, half: float) -> Array:
    """Return which squares, at these offsets from a circle's or a box's centre, overlap it."""
    if len(shape) == 3:
        return np.hypot(np.maximum(np.abs(dx) - half, 0), max(abs(dy) - half, 0)) < shape[2]
    cos, sin, length, width = math.cos(shape[2]), math.sin(shape[2]), shape[3] / 2, shape[4] / 2
    spread = half * (abs(cos) + abs(sin))
    return (
        (np.abs(cos * dx + sin * dy) < length + spread)
        & (np.abs(cos * dy - sin * dx) < width + spread)
        & (np.abs(dx) < abs(cos) * length + abs(sin) * width + half)
        & (abs(dy) < abs(sin) * length + abs(cos) * width + half)
    )


class MapWorld:
    """A map whose occupied and unknown cells are solid, as is everything beyond its edge."""

    def __init__(self, grid_map: GridMap):
        self._map = grid_map
        self._to_map = grid_map.origin.inverse()
        # Seen as unsigned, UNKNOWN is 255, so one comparison finds both kinds with no copy.
        cells = np.ascontiguousarray(grid_map.cells, dtype=np.int8)
        self._solid = cells.view(np.uint8) >= SOLID_FROM
        rows, columns = (np.arange(0, side, BLOCK) for side in cells.shape)
        by_column = np.logical_or.reduceat(self._solid, columns, axis=1)
        self._blocks = np.logical_or.reduceat(by_column, rows, axis=0)

    @property
    def bounds(self) -> Bounds:
        """The corners (x0, y0, x1, y1) of a rectangle around the map, however it is turned."""
        rows, columns = self._solid.shape
        corners = np.array(((0, 0), (columns, 0), (0, rows), (columns, rows)))
        xs, ys = self._map.origin.apply(corners * self._map.resolution).T.tolist()
        return min(xs), min(ys), max(xs), max(ys)

    def cast(self, x: float, y: float, angles: Array, range_max: float) -> Array:
        """Return how far each ray from (x, y) goes; inf if it meets nothing within `range_max`."""
        cell, start = self._map.resolution, self._to_map.compose(Pose(x, y))
        angles = np.asarray(angles, dtype=float) + self._to_map.yaw
        ranges = cast_at_cells(
            self._solid, start.x / cell, start.y / cell, angles, range_max / cell
        )
        return ranges * cell

    def clearance(self, shape: Shape, pose: Pose) -> float:
        """Return the gap between the outline at `pose` and the world; at most 0 in contact."""
        cell, local = self._map.resolution, self._to_map.compose(pose)
        x, y = local.x / cell, local.y / cell
        corners = placed(shape.corners / cell, x, y, local.yaw)
        return gap_to_cells(self._solid, self._blocks, x, y, shape.radius / cell, corners) * cell

    def grid_map(self, resolution: float, covering: ArrayLike = ()) -> GridMap:
        """Return the map itself. It keeps its own resolution, so that no gap is narrowed."""
        return self._map


@dataclass(frozen=True)
class ActorWorld:
    """A still world and the actors in it, at one `time`. Its bounds and its map leave them out."""

    still: World
    actors: Actors
    scan_height: float = _USUAL_SCAN_HEIGHT
    headroom: float = _USUAL_SCAN_HEIGHT + _ABOVE_LIDAR
    time: float = 0.0

    @property
    def bounds(self) -> Bounds:
        """The corners (x0, y0, x1, y1) of a rectangle that holds the still world."""
        return self.still.bounds

    def at(self, time: float) -> "ActorWorld":
        """Return the same world at another time."""
        return replace(self, time=time)

    def cast(self, x: float, y: float, angles: Array, range_max: float) -> Array:
        """Return how far each ray from (x, y) goes; inf if it meets nothing within `range_max`."""
        moving = ShapeWorld(*self.actors.seen(self.time, self.scan_height))
        return np.minimum(*(world.cast(x, y, angles, range_max) for world in (self.still, moving)))

    def clearance(self, shape: Shape, pose: Pose) -> float:
        """Return the gap between the outline at `pose` and the world; at most 0 in contact."""
        moving = ShapeWorld(*self.actors.touched(self.time, self.headroom))
        return min(self.still.clearance(shape, pose), moving.clearance(shape, pose))

    def grid_map(self, resolution: float, covering: ArrayLike = ()) -> GridMap:
        """Return the still world's map."""
        return self.still.grid_map(resolution, covering)


def world_path(name_or_file: str | Path) -> Path:
    """Return the file of a shipped world, or the given file."""
    shipped = resource("worlds").glob("*.sdf")
    return shipped_or_given(name_or_file, shipped, "world", "a map_server YAML or an SDF file")


def load_world(path: str | Path, settings: Settings) -> World:
    """Return a map_server map, an SDF world or a shipped world, as this robot meets it."""
    path = world_path(path)
    if path.suffix.lower() in (".yaml", ".yml"):
        return MapWorld(load_map(path))
    if path.suffix.lower() not in SDF_SUFFIXES:
        raise InputError(f"{path} is not a world; give a map_server .yaml, or an .sdf or .world")
    scan_height, headroom = _heights(settings)
    further = settings.sensors != (LIDAR,)
    solids, actors = load_scene(path, max(headroom, scan_height) + further * _OVERHEAD)
    within = [solid for solid in solids if solid.bottom <= headroom]
    if not further and (unseen := out_of_sight(within, scan_height)):
        warn(
            f"{path} has shapes that the robot can hit but its lidar, {scan_height:g} m up, "
            f"cannot see: {listed(unseen)}"
        )
    still = solid_world(solids, settings)
    return ActorWorld(still, Actors(actors), scan_height, headroom) if actors else still


def solid_world(solids: list[Solid], settings: Settings) -> ShapeWorld:
    """Return the world of these solids, as a robot of this height and these sensors meets it."""
    scan_height, headroom = _heights(settings)
    seen = ShapeWorld(*_outlines(solids, scan_height, scan_height))
    rows = [(SOLID_KINDS.index(solid.kind), *solid[2:9]) for solid in solids]
    return ShapeWorld(*_outlines(solids, 0.0, headroom), seen, np.array(rows, float).reshape(-1, 8))


def _heights(settings: Settings) -> tuple[float, float]:
    """Return how high above the floor the lidar scans, and how tall the robot is."""
    base = settings.robot.base_height
    mount = base + settings.lidar.pose[2]
    scan_height = mount if mount > FLOOR_HEIGHT else _USUAL_SCAN_HEIGHT
    highest = max(scan_height, *(base + each.pose[2] for each in settings.all_sensors.values()))
    return scan_height, settings.robot.height or highest + _ABOVE_LIDAR


def _outlines(solids: list[Solid], low: float, high: float) -> tuple[Array, Array]:
    """Return the circles and boxes that the solids cover between two heights."""
    circles, boxes = [], []
    for solid in solids:
        if solid.top < low or solid.bottom > high:
            continue
        if solid.kind == "box":
            boxes.append((solid.x, solid.y, solid.yaw, solid.length, solid.width))
            continue
        radius, middle = solid.length / 2, (solid.bottom + solid.top) / 2
        if solid.kind == "sphere":
            off_centre = max(low - middle, middle - high, 0.0)
            radius = math.sqrt(max(radius**2 - off_centre**2, 0.0))
        circles.append((solid.x, solid.y, radius))
    return np.array(circles), np.array(boxes)
