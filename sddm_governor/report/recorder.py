"""Records the map as the robot knew it, in little memory however long the run or large the map."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.sensing.grid_map import FREE, SOLID_FROM, GridMap
from sddm_governor.simulation.episode import Frame

SHORTEST_INTERVAL = 0.1  # s between two looks at the map; fine enough to seem continuous
# The interval doubles with each such amount recorded, so the record grows as log(duration).
BYTES_PER_DOUBLING = 400_000
CELLS_PER_SECOND = 10_000_000  # of simulated time; looks at a large grid must not slow the run
MAX_PIXELS = 2_000_000  # about a screenful; a larger grid is drawn in coarser pixels

UNCHANGED, UNSEEN, EMPTY, SOLID = range(4)


class Layout(NamedTuple):
    """Where a picture of the map lies. `pixel` is the side of one, in metres."""

    origin: Pose
    pixel: float
    rows: int
    columns: int


class MapChange(NamedTuple):
    """The pixels that changed since the last look, as `encode_runs` writes them.

    With a `layout`, the change is from a new picture in which everything is unseen.
    """

    time: float
    layout: Layout | None
    runs: bytes


class Recorder:
    """An `observe` callback for `run_episode`, which keeps what the frames do not."""

    def __init__(self) -> None:
        self.changes: list[MapChange] = []
        self._layout: Layout | None = None
        self._picture: Array = np.empty((0, 0), np.uint8)
        self._bytes = 0
        self._due = 0.0

    def __call__(self, frame: Frame, replanner: Replanner) -> None:
        if frame.time < self._due or (grid := replanner.grid_map()) is None:
            return
        self._record(frame.time, grid)
        interval = SHORTEST_INTERVAL * 2 ** (self._bytes / BYTES_PER_DOUBLING)
        self._due = frame.time + max(interval, grid.cells.size / CELLS_PER_SECOND)

    def _record(self, time: float, grid: GridMap) -> None:
        layout, picture = _draw(grid)
        moved = layout != self._layout
        before = UNSEEN if moved else self._picture
        changed = picture * (picture != before)
        if moved or changed.any():
            runs = encode_runs(changed.ravel())
            self.changes.append(MapChange(time, layout if moved else None, runs))
            # One whole map comes first, and says nothing of how fast the record grows.
            if self._layout is not None:
                self._bytes += min(len(runs), BYTES_PER_DOUBLING)
        self._layout, self._picture = layout, picture


def _draw(grid: GridMap) -> tuple[Layout, Array]:
    cells = grid.cells
    stride = max(1, math.ceil(math.sqrt(cells.size / MAX_PIXELS)))
    if stride > 1:
        # A pixel shows the most solid of its cells, so that thin walls survive.
        for axis in (1, 0):
            cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], stride), axis)
    picture: Array = np.full(cells.shape, UNSEEN, np.uint8)
    picture[cells >= FREE] = EMPTY
    picture[cells >= SOLID_FROM] = SOLID
    rows, columns = picture.shape
    return Layout(grid.origin, grid.resolution * stride, rows, columns), picture


def encode_runs(values: Array) -> bytes:
    """Return each run of equal two-bit values as the base-128 varint of 4·length + value."""
    starts = np.flatnonzero(np.concatenate(([True], values[1:] != values[:-1])))
    numbers = 4 * np.diff(starts, append=len(values)) + values[starts]
    groups = numbers[:, None] >> np.arange(0, 35, 7)
    digits = groups & 127 | np.where(groups > 127, 128, 0)
    return digits[groups > 0].astype(np.uint8).tobytes()
