"""Seeded passages, each cut from solid wall round the sweep of a drive that the robot can make.

A passage is drawn along +x as a fine map, which is then turned and moved, so that it lines up with
no grid of the robot's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import distance_transform_edt

from sddm_governor.geometry import ORIGIN, Array, Pose
from sddm_governor.sensing.grid_map import FREE, OCCUPIED, GridMap
from sddm_governor.settings import Settings
from sddm_governor.shape import Shape
from sddm_governor.simulation.world import MapWorld

SPARE = 0.08  # m on each side of the sweep
CELL = 0.01  # m
ROOM = 4.5  # m, the side of the room at an end of a passage
FINE = 4  # times finer than a cell, in which the outline's corners are placed

Uniform = Callable[[float, float], float]


class Passage(NamedTuple):
    """A world, a trip through it, and the poses of the drive that it was cut round."""

    world: MapWorld
    start: Pose
    goal: Array
    goal_yaw: float | None
    drive: list[Pose]


class _Layout(NamedTuple):
    """`rooms` are the x of a room's left wall and the y of its middle."""

    drive: list[Pose]
    rooms: list[tuple[float, float]]
    start: Pose
    goal: Pose
    parks: bool = False


def _drive(start: Pose, *arcs: tuple[float, float]) -> list[Pose]:
    """Return the poses along arcs, each a signed length and a turn."""
    poses = [start]
    for length, turn in arcs:
        count = math.ceil(max(abs(length), abs(turn)) / CELL)
        step = Pose(yaw=turn / count / 2).compose(Pose(length / count, 0.0, turn / count / 2))
        for _ in range(count):
            poses.append(poses[-1].compose(step))
    return poses


def _in_room(uniform: Uniform, left: float, middle: float) -> Pose:
    x, y = left + ROOM / 2 + uniform(-0.5, 0.5), middle + uniform(-0.8, 0.8)
    return Pose(x, y, uniform(-math.pi, math.pi))


def _bend(uniform: Uniform, settings: Settings, turn: float) -> tuple[float, float]:
    """Return an arc that the base can drive. A third of those of other bases are on the spot."""
    if settings.robot.drive == "ackermann":
        return abs(turn) * uniform(1.05, 1.5) * (settings.robot.min_turning_radius or 0.0), turn
    return abs(turn) * uniform(0.3, 1.0) * (uniform(0, 3) > 1), turn


def _through(uniform: Uniform, drive: list[Pose], wall: float) -> _Layout:
    """Return two rooms, with a wall from x = 0 to `wall` that the drive passes through."""
    rooms = [(-ROOM, 0.0), (wall, drive[-1].y)]
    return _Layout(drive, rooms, _in_room(uniform, *rooms[0]), _in_room(uniform, *rooms[1]))


def _door(uniform: Uniform, settings: Settings) -> _Layout:
    wall, reach = uniform(0.1, 0.6), settings.radius
    return _through(uniform, _drive(Pose(-reach), (wall + 2 * reach, 0.0)), wall)


def _double_bend(uniform: Uniform, settings: Settings) -> _Layout:
    turn, reach = math.copysign(uniform(0.8, math.pi / 2), uniform(-1, 1)), settings.radius
    first, second = _bend(uniform, settings, turn), _bend(uniform, settings, -turn)
    straight = reach + uniform(0.2, 0.6)
    arcs = (reach + straight, 0.0), first, (uniform(1.0, 2.0), 0.0), second, (straight + reach, 0.0)
    drive = _drive(Pose(-reach), *arcs)
    return _through(uniform, drive, drive[-1].x - reach)


def _dead_end(uniform: Uniform, settings: Settings) -> _Layout:
    """The robot starts with its nose at the end of a lane, half of which have a bend."""
    reach = settings.radius
    arcs = [(2 * reach + uniform(0.3, 1.0), 0.0)]
    if uniform(0, 1) < 0.5:
        arcs.append(_bend(uniform, settings, uniform(-1.0, 1.0)))
    drive = _drive(Pose(-reach), *arcs, (uniform(0.5, 1.0), 0.0))
    return _Layout(drive, [(-ROOM, 0.0)], drive[-1], _in_room(uniform, -ROOM, 0.0))


def _bay(uniform: Uniform, settings: Settings) -> _Layout:
    """A bay as deep as the robot, up to 30° off square, to end in nose first or tail first."""
    reach, backs_in = settings.radius, uniform(0, 1) < 0.5
    extent = (
        settings.shape.corners[:, 0] if len(settings.shape.corners) else np.array([-reach, reach])
    )
    depth = (extent.max() if backs_in else -extent.min()) + uniform(0.0, 0.3)
    slant = Pose(yaw=uniform(-0.5, 0.5))
    goal = slant.compose(Pose(float(depth), 0.0, math.pi * backs_in))
    drive = _drive(goal, ((depth + 1.5 * reach) * (1 if backs_in else -1), 0.0))
    return _Layout(drive, [(-ROOM, 0.0)], _in_room(uniform, -ROOM, 0.0), goal, parks=True)


KINDS: dict[str, Callable[[Uniform, Settings], _Layout]] = {
    "doorway": _door,
    "double_bend": _double_bend,
    "back_out": _dead_end,
    "bay": _bay,
}


def generate_passage(seed: int, kind: str, settings: Settings, spare: float = SPARE) -> Passage:
    """Return a passage of one of KINDS for this robot; a negative `spare` makes it too narrow."""
    random = np.random.default_rng(seed)
    layout = KINDS[kind](random.uniform, settings)
    rooms = np.array([((x, y - ROOM / 2), (x + ROOM, y + ROOM / 2)) for x, y in layout.rooms])
    track = np.array(layout.drive)[:, :2]
    reach = settings.radius + 2 * SPARE
    extent = np.vstack((rooms.reshape(-1, 2), track - reach, track + reach))
    low = extent.min(axis=0) - SPARE
    size = np.ceil((extent.max(axis=0) + SPARE - low) / CELL).astype(int)
    swept = _sweep(settings.shape, layout.drive, low, size)
    # From a cell's centre to the sweep's edge is half a cell less than to a swept cell's centre.
    if spare >= 0:
        free = distance_transform_edt(~swept) * CELL - CELL / 2 < spare
    else:
        free = distance_transform_edt(swept) * CELL - CELL / 2 > -spare
    for (x0, y0), (x1, y1) in np.round((rooms - low) / CELL).astype(int):
        free[y0:y1, x0:x1] = True
    place = Pose(*random.uniform((-20, -20, -math.pi), (20, 20, math.pi)).tolist())
    cells = np.where(free, FREE, OCCUPIED).astype(np.int8)
    world = MapWorld(GridMap(cells, CELL, place.compose(ORIGIN._replace(x=low[0], y=low[1]))))
    start, goal = place.compose(layout.start), place.compose(layout.goal)
    drive = [place.compose(pose) for pose in layout.drive]
    return Passage(world, start, np.array(goal[:2]), goal.yaw if layout.parks else None, drive)


def _sweep(shape: Shape, drive: list[Pose], low: Array, size: Array) -> Array:
    """Return the cells whose centres the outline covers at some pose."""
    angles = np.linspace(0, math.tau, 64, endpoint=False)
    corners = shape.corners
    if not len(corners):
        corners = shape.radius * np.column_stack((np.cos(angles), np.sin(angles)))
    picture = Image.new("1", (FINE * size[0], FINE * size[1]))
    pen = ImageDraw.Draw(picture)
    for pose in drive:
        pen.polygon(((pose.apply(corners) - low) * FINE / CELL).ravel().tolist(), fill=1)
    return np.array(
        picture.resize(size.tolist())
    )  # a bilevel picture is resized by its nearest pixel
