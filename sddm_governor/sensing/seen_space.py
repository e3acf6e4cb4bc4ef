"""The space near the robot that the lidar has seen empty, and the frontier around it."""

import math
from collections.abc import Callable

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel
from sddm_governor.sensing.sweep import Sweep, sector_of

UNSEEN, FRONTIER, SEEN = 0, 1, 2
SLACK = 0.5  # m that the robot moves before the window follows it


class SeenSpace:
    """A window of lattice points in the odometry frame, each seen empty or not.

    `frontier` holds the unseen points that border seen ones. Kept clear like obstacles, they fence
    the robot into seen space. Only they are tested against a sweep, so an update costs the
    frontier's length and not the window's area.
    """

    def __init__(self, pitch: float) -> None:
        self.frontier = np.empty((0, 2))  # overwritten by the next update
        self._pitch = pitch
        self._cells = np.zeros((1, 1), np.uint8)
        self._corner = 0, 0
        self._queue, self._queued = np.zeros(1, np.int32), 0  # the frontier, as flat indices
        self._points = np.empty((1, 2))

    def follow(self, robot: Pose, horizon: float) -> bool:
        """Keep the window `horizon` metres round the robot; return whether its place is seen."""
        pitch, (first_column, first_row) = self._pitch, self._corner
        column, row = round(robot.x / pitch), round(robot.y / pitch)
        half = math.ceil((horizon + SLACK) / pitch) + 2
        drift = max(abs(column - first_column - half), abs(row - first_row - half)) * pitch
        if len(self._cells) != 2 * half + 1 or drift > SLACK:
            first_column, first_row = column - half, row - half
            self._recentre((first_column, first_row), 2 * half + 1)
        return bool(self._cells.item(row - first_row, column - first_column) == SEEN)

    def presume(self, robot: Pose, reach: float, is_free: Callable[[Array], Array]) -> None:
        """Count as seen the points within `reach` that `is_free` picks in the base frame."""
        half, middle = math.ceil(reach / self._pitch), np.round(np.array(robot[:2]) / self._pitch)
        lattice = np.indices((2 * half + 1,) * 2).reshape(2, -1).T + (middle - half)
        free = lattice[is_free(robot.inverse().apply(self._pitch * lattice))] - self._corner
        columns, rows = free.astype(int).clip(0, len(self._cells) - 1).T
        self._cells[rows, columns] = SEEN
        self._queued = _fence(self._cells, self._queue)

    def update(self, sweep: Sweep, horizon: float) -> None:
        """Take in a sweep, out to `horizon` metres."""
        window = self._cells, *self._corner, self._pitch, self._queue, self._queued
        self._queued = _flood(*window, sweep.origin, sweep.reaches, horizon, self._points)
        self.frontier = self._points[: self._queued]

    def _recentre(self, corner: tuple[int, int], size: int) -> None:
        if size != len(self._cells):
            self._queue, self._points = np.empty(size * size, np.int32), np.empty((size * size, 2))
        cells = np.zeros((size, size), np.uint8)
        _shift(self._cells, corner[0] - self._corner[0], corner[1] - self._corner[1], cells)
        self._cells, self._corner = cells, corner
        self._queued = _fence(cells, self._queue)


@kernel
def _shift(old: Array, columns: int, rows: int, new: Array) -> None:
    first, last = max(-columns, 0), min(len(new), len(old) - columns)
    for row in range(max(-rows, 0), min(len(new), len(old) - rows)):
        for column in range(first, last):
            new[row, np.uint64(column)] = old[row + rows, np.uint64(column + columns)]


@kernel
def _fence(cells: Array, queue: Array) -> int:
    """Find the frontier afresh and return its length. The rim is never seen, so it is closed."""
    size, flat = len(cells), cells.ravel()
    for i in range(size):
        cells[0, i] = cells[size - 1, i] = cells[i, 0] = cells[i, size - 1] = UNSEEN
    for cell in range(len(flat)):
        flat[cell] &= SEEN
    end = 0
    for cell in range(len(flat) - size):
        for other in (cell + 1, cell + size):
            if flat[cell] ^ flat[np.uint64(other)] == SEEN:
                unseen = other if flat[cell] == SEEN else cell
                flat[unseen], queue[end] = FRONTIER, unseen
                end += 1
    return end


@kernel
def _flood(
    cells: Array,
    first_column: int,
    first_row: int,
    pitch: float,
    queue: Array,
    end: int,
    origin: Array,
    reaches: Array,
    horizon: float,
    frontier: Array,
) -> int:
    """Push the frontier through all that the sweep sees; fill in where it stops, and count that."""
    size, flat = len(cells), cells.ravel()
    start, kept, per_row, x0, y0 = 0, 0, 1 / size, origin[0], origin[1]
    while start < end:
        cell = queue[start]
        start += 1
        row = int((cell + 0.5) * per_row)
        column = cell - row * size
        x, y = (first_column + column) * pitch, (first_row + row) * pitch
        u, v = x - x0, y - y0
        inside = min(row, column) > 0 and max(row, column) < size - 1
        if inside and u * u + v * v < min(horizon, reaches[sector_of(u, v, len(reaches))]) ** 2:
            flat[cell] = SEEN
            for other in (cell + 1, cell + size, cell - 1, cell - size):
                if flat[other] == UNSEEN:
                    flat[other], queue[end] = FRONTIER, other
                    end += 1
        else:
            queue[kept], frontier[kept, 0], frontier[kept, 1] = cell, x, y
            kept += 1
    return kept
