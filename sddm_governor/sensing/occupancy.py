"""The planner's occupancy grid: built from sweeps over an optional prior map, growing as needed."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.limits import MAX_GRID_CELLS
from sddm_governor.sensing.cleaning import BLIND, HIT, OPEN
from sddm_governor.sensing.grid_map import (
    FREE,
    OCCUPIED,
    SOLID_FROM,
    UNKNOWN,
    GridMap,
    copy_overlap,
)
from sddm_governor.sensing.sweep import Sweep, sector_of

SUBCELL = 256  # steps to a cell's side, in which an obstacle's place within its cell is kept
MAPPED_RANGE = 12.0  # m; farther returns are too sparse and too smeared by heading error to map
MAX_RAYS = 1440
GROWTH = 64  # cells added on a side beyond what is needed, so that growing is rare
MAX_EVIDENCE = 6  # misses that it takes to clear a well-seen cell
NEAR_MISS = 0.02  # m; a beam must come this close to an obstacle's point to count against it
FAT = 0.12  # m by which a map may draw a wall in front of where the lidar finds it
KEPT_OUT = 2  # in `prior`, where the map's own obstacles are 1

Box = tuple[int, int, int, int]  # first row, last row + 1, first column, last column + 1


class OccupancyGrid:
    """Cells in the odometry frame. Each obstacle cell also keeps where in it the surface lies.

    `evidence` is positive for an obstacle, negative for seen empty and 0 for unknown. `prior` is
    the same for the given map, whose obstacles may be glass or keep-out lines: a beam erases one
    only by finding the true surface just behind it. Nothing erases a cell of the keep-out mask.
    """

    def __init__(self, resolution: float) -> None:
        self.resolution = resolution
        self.first = np.zeros(2, np.int64)  # the column and row of cell [0, 0]
        self.evidence = np.zeros((0, 0), np.int8)
        self.prior = np.zeros((0, 0), np.int8)
        self.offsets = np.zeros((0, 0, 2), np.uint8)
        self._visited = np.zeros((0, 0), np.uint8)
        self._sweeps = 0
        self.has_prior = False
        self._changed: list[Box] = []

    def to_cells(self, points: Array) -> Array:
        """Return points in cell units, (column, row), from the outer corner of cell [0, 0]."""
        return points / self.resolution - self.first

    def to_metres(self, cells: Array) -> Array:
        """Undo `to_cells`."""
        return (cells + self.first) * self.resolution

    def cover(self, points: Array, border: float) -> None:
        """Grow to hold the points and `border` metres around them.

        At the size limit the grid starts again around them and forgets the rest.
        """
        low = np.floor((points.min(axis=0) - border) / self.resolution).astype(np.int64)
        high = np.ceil((points.max(axis=0) + border) / self.resolution).astype(np.int64)
        old_low, old_high = self.first, self.first + self.evidence.shape[::-1]
        if (low >= old_low).all() and (high <= old_high).all():
            return
        first = np.where(low < old_low, low - GROWTH, old_low)
        last = np.where(high > old_high, high + GROWTH, old_high)
        if not self.evidence.size or np.prod(last - first, dtype=float) > MAX_GRID_CELLS:
            first, last, self.has_prior = low - GROWTH, high + GROWTH, False
        columns, rows = last - first
        for name in ("evidence", "prior", "offsets", "_visited"):
            old = getattr(self, name)
            new = np.zeros((rows, columns, *old.shape[2:]), old.dtype)
            copy_overlap(old, self.first, new, first)
            setattr(self, name, new)
        shift_x, shift_y = map(int, self.first - first)
        self._changed = [
            (r0 + shift_y, r1 + shift_y, c0 + shift_x, c1 + shift_x)
            for r0, r1, c0, c1 in self._changed
        ]
        self.first = first

    def update(self, sweep: Sweep, border: float) -> None:
        """Take in a sweep, keeping `border` metres of grid around it."""
        offsets = sweep.ends - sweep.origin
        ranges = np.maximum(np.hypot(offsets[:, 0], offsets[:, 1]), 1e-9)
        ends = sweep.origin + offsets * np.minimum(1.0, MAPPED_RANGE / ranges)[:, None]
        self.cover(np.vstack((ends, sweep.origin)), border)
        self._erase_trails(sweep)
        self._sweeps = self._sweeps % 255 + 1
        state = (self.evidence, self.offsets, self._visited, self._sweeps)
        changed = np.array((len(self.evidence), 0, self.evidence.shape[1], 0))
        ends = self.to_cells(ends)
        hits = ends[(sweep.end_kinds == HIT) & (ranges <= MAPPED_RANGE)]
        _mark(*state, changed, hits)
        view = (self.to_cells(sweep.origin), sweep.reaches / self.resolution, sweep.kinds)
        near = (sweep.range_min / self.resolution, NEAR_MISS / self.resolution)
        _trace(*state, changed, ends, sweep.end_kinds, *view, *near)
        if self.has_prior:
            _trim(
                self.prior,
                self.evidence,
                changed,
                hits,
                self.to_cells(sweep.origin),
                FAT / self.resolution,
            )
        if changed[0] < changed[1]:
            self._note_change((changed[0], changed[1], changed[2], changed[3]))

    def lay(self, prior: GridMap, frame: Pose, border: float, keepout: bool = False) -> None:
        """Add a map, or a keep-out mask, whose frame has the pose `frame`."""
        self.cover(outline(prior, frame), border)
        origin = frame.compose(prior.origin)
        self.has_prior = True
        corner = self.to_cells(np.array(origin[:2]))
        scale = prior.resolution / self.resolution
        layers, mark = (self.prior, self.evidence, self.offsets), KEPT_OUT if keepout else 1
        _lay(*layers, prior.cells, corner, origin.yaw, scale, mark)
        self._note_change((0, self.prior.shape[0], 0, self.prior.shape[1]))

    def lift(self, cells: Array | None = None) -> None:
        """Take away all that was laid, or only the cells of this mask."""
        self.prior[... if cells is None else cells] = 0
        self._note_change((0, self.prior.shape[0], 0, self.prior.shape[1]))

    def pin(self, points: Array, released: Array, border: float) -> None:
        """Make obstacles of some points, whatever beams say, in place of those `released`."""
        if len(points):
            self.cover(points, border)
        both = self.to_cells(np.vstack((released, points)))
        held = np.arange(len(both)) >= len(released)
        inside = ((both >= 0) & (both < self.evidence.shape[::-1])).all(axis=1)
        both, held = both[inside], held[inside]
        columns, rows = both.astype(int).T
        before = self.evidence[rows, columns] > 0
        self.evidence[rows[~held], columns[~held]] = -1
        self.evidence[rows[held], columns[held]] = MAX_EVIDENCE
        new = held & ~before
        self.offsets[rows[new], columns[new]] = both[new] % 1 * SUBCELL
        if (changed := before != (self.evidence[rows, columns] > 0)).any():
            rows, columns = rows[changed], columns[changed]
            self._note_change((rows.min(), rows.max() + 1, columns.min(), columns.max() + 1))

    def take_changes(self) -> list[Box]:
        """Return the boxes in which obstacles have changed since the last call."""
        changed, self._changed = self._changed, []
        return changed

    def grid_map(self) -> GridMap:
        """Return a copy of what is known."""
        cells = np.full(self.evidence.shape, UNKNOWN, np.int8)
        cells[(self.evidence < 0) | (self.prior < 0)] = FREE
        cells[(self.evidence > 0) | (self.prior > 0)] = OCCUPIED
        return GridMap(cells, self.resolution, Pose(*map(float, self.first * self.resolution)))

    def _erase_trails(self, sweep: Sweep) -> None:
        for x0, y0, x1, y1, radius in sweep.trails:
            corners = np.sort(((x0, y0), (x1, y1)), axis=0) + np.array(((-radius,), (radius,)))
            (left, bottom), (right, top) = np.maximum(self.to_cells(corners), 0).astype(int)
            rows, columns = np.nonzero(self.evidence[bottom : top + 1, left : right + 1] > 0)
            rows, columns = rows + bottom, columns + left
            cells = np.column_stack((columns, rows)) + self.offsets[rows, columns] / SUBCELL
            if (gone := sweep.on_trail(self.to_metres(cells))).any():
                rows, columns = rows[gone], columns[gone]
                self.evidence[rows, columns] = -1
                self._note_change((rows.min(), rows.max() + 1, columns.min(), columns.max() + 1))

    def _note_change(self, box: Box) -> None:
        for r0, r1, c0, c1 in self._changed:
            box = (min(r0, box[0]), max(r1, box[1]), min(c0, box[2]), max(c1, box[3]))
        self._changed = [box]


def outline(grid_map: GridMap, frame: Pose) -> Array:
    """Return the four corners of a map whose frame has the pose `frame`."""
    height, width = np.multiply(grid_map.cells.shape, grid_map.resolution)
    corners = np.array(((0, 0), (width, 0), (width, height), (0, height)))
    return frame.compose(grid_map.origin).apply(corners)


@subroutine
def _widen(box: Array, row: int, column: int) -> None:
    box[0], box[1] = min(box[0], row), max(box[1], row + 1)
    box[2], box[3] = min(box[2], column), max(box[3], column + 1)


@kernel
def _mark(
    evidence: Array, offsets: Array, visited: Array, sweep: int, changed: Array, hits: Array
) -> None:
    for x, y in hits:
        row, column = int(y), int(x)
        # A running mean of the returns in a cell takes the noise out of its point.
        weight = 0.15 if evidence[row, column] > 0 else 1.0
        for axis, place in enumerate((x - column, y - row)):
            old = offsets[row, column, axis]
            offsets[row, column, axis] = min(old + weight * (place * SUBCELL - old) + 0.5, 255.0)
        if visited[row, column] != sweep or evidence[row, column] <= 0:
            evidence[row, column] = min(max(evidence[row, column], 0) + 2, MAX_EVIDENCE)
            visited[row, column] = sweep
        _widen(changed, row, column)


@kernel
def _trace(
    evidence: Array,
    offsets: Array,
    visited: Array,
    sweep: int,
    changed: Array,
    ends: Array,
    end_kinds: Array,
    origin: Array,
    reaches: Array,
    kinds: Array,
    range_min: float,
    near_miss: float,
) -> None:
    """Mark empty what the beams cross, and weaken each obstacle whose point they pass through."""
    for i in range(0, len(ends), 1 + len(ends) // (MAX_RAYS + 1)):
        dx, dy = ends[i, 0] - origin[0], ends[i, 1] - origin[1]
        length = math.sqrt(dx * dx + dy * dy)
        if end_kinds[i] == BLIND or length < 1.0:
            continue
        dx, dy = dx / length, dy / length
        for step in range(int(length)):
            row, column = int(origin[1] + step * dy), int(origin[0] + step * dx)
            if evidence[row, column] == 0:
                evidence[row, column] = -1
            elif evidence[row, column] > 0 and visited[row, column] != sweep:
                x = column + offsets[row, column, 0] / SUBCELL - origin[0]
                y = row + offsets[row, column, 1] / SUBCELL - origin[1]
                if abs(x * dy - y * dx) > near_miss:
                    continue
                sector = sector_of(x, y, len(kinds))
                if kinds[sector] >= OPEN and range_min < math.hypot(x, y) < reaches[sector]:
                    visited[row, column] = sweep
                    evidence[row, column] -= 1
                    if evidence[row, column] == 0:
                        evidence[row, column] = -1
                        _widen(changed, row, column)


@kernel
def _trim(
    prior: Array, evidence: Array, changed: Array, hits: Array, origin: Array, depth: float
) -> None:
    """Erase the prior's obstacles that lie just in front of a return, and narrow a gap falsely."""
    for x, y in hits:
        length = math.hypot(x - origin[0], y - origin[1])
        for back in np.arange(0.5, min(depth, length), 0.5):
            row = int(y + (origin[1] - y) * back / length)
            column = int(x + (origin[0] - x) * back / length)
            if prior[row, column] == 1 and evidence[row, column] < 0:
                prior[row, column] = -1
                _widen(changed, row, column)


@kernel
def _lay(
    prior: Array,
    evidence: Array,
    offsets: Array,
    cells: Array,
    corner: Array,
    yaw: float,
    scale: float,
    mark: int,
) -> None:
    cos, sin = scale * math.cos(yaw), scale * math.sin(yaw)
    samples = max(1, math.ceil(scale - 0.05))  # a coarse map's cell must fill several of ours
    for v in range(cells.shape[0]):
        for u in range(cells.shape[1]):
            if cells[v, u] == UNKNOWN:
                continue
            for sample in range(samples * samples):
                a = u + (sample % samples + 0.5) / samples
                b = v + (sample // samples + 0.5) / samples
                x, y = corner[0] + cos * a - sin * b, corner[1] + sin * a + cos * b
                row, column = int(y), int(x)
                if cells[v, u] < SOLID_FROM:
                    if prior[row, column] == 0 and mark != KEPT_OUT:
                        prior[row, column] = -1
                    continue
                prior[row, column] = max(prior[row, column], mark)
                if evidence[row, column] <= 0:
                    offsets[row, column, 0] = int((x - column) * SUBCELL)
                    offsets[row, column, 1] = int((y - row) * SUBCELL)
