"""The map and the keep-out mask, laid on the planner's grid wherever their frames now are."""

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, Pose
from sddm_governor.limits import MAX_COORDINATE, MAX_GRID_CELLS
from sddm_governor.navigation.anchor import Anchor
from sddm_governor.planning.route import Router, grid_cells
from sddm_governor.sensing.grid_map import KEEPOUT, MAP, GridMap
from sddm_governor.sensing.map_fit import MapFit
from sddm_governor.sensing.occupancy import outline
from sddm_governor.sensing.sweep import Sweep

MAX_PRIOR_CELLS = MAX_GRID_CELLS // 2  # leaves the grid room to grow


class LaidMaps:
    """Holds each of MAP and KEEPOUT that has been given, with the pose of its frame."""

    def __init__(self) -> None:
        self._maps: dict[str, GridMap] = {}
        self._given: dict[str, Pose] = {}
        self._anchors, self._fit = {MAP: Anchor(), KEEPOUT: Anchor()}, MapFit()
        self._laid: dict[str, tuple[Pose, Array]] = {}  # each one's frame and corners back then

    def give(self, name: str, grid_map: GridMap, frame: Pose, resolution: float) -> None:
        """Take in a map, or raise an InputError if a grid of this resolution cannot hold it."""
        cells = grid_cells(grid_map, resolution, frame)
        if not cells <= MAX_PRIOR_CELLS or grid_map.resolution > 100 * resolution:
            raise InputError(
                f"the {name} would take {cells:.3g} cells of {resolution:g} m, over the limit of "
                f"{MAX_PRIOR_CELLS}; raise planner.resolution or crop the {name}"
            )
        self._maps[name], self._given[name], self._laid = grid_map, frame, {}
        self._anchors[name].hold(frame)

    def move(self, name: str, frame: Pose) -> None:
        """Take in a new pose of a map's frame."""
        if all(abs(value) < MAX_COORDINATE for value in frame):
            self._given[name] = frame
            self._anchors[name].hold(frame)

    def jump(self, shift: Pose | None) -> None:
        """Take in a jump of the odometry frame."""
        self._fit = MapFit()
        for anchor in self._anchors.values():
            anchor.jump(shift)

    def observe(self, sweep: Sweep) -> None:
        """Shift the map onto what the sensors see, as the governor does."""
        if MAP in self._maps:
            self._fit.observe(sweep, self._maps[MAP], self._frame(MAP, fitted=False))

    def is_off_map(self, points: Array) -> bool:
        """Return whether there is a map, and any of the points lies beyond it."""
        if (known := self._maps.get(MAP)) is None:
            return False
        on_map = self._frame(MAP, fitted=False).compose(known.origin).inverse().apply(points)
        size = np.multiply(known.cells.shape[::-1], known.resolution)
        return bool((on_map < 0).any() or (on_map > size).any())

    def lay(self, router: Router, robot: Pose) -> bool:
        """Lay them again once a frame has moved; return False if one outgrows the grid."""
        grid = router.grid
        if not any(self._has_moved(name, router, robot) for name in self._maps):
            return True
        frames = [(name, known, self._frame(name)) for name, known in self._maps.items()]
        if any(grid_cells(m, grid.resolution, frame) > MAX_GRID_CELLS for _, m, frame in frames):
            return False
        grid.lift()
        for name, known, frame in frames:
            grid.lay(known, frame, router.border, keepout=name == KEEPOUT)
            self._laid[name] = frame, outline(known, frame)
        return True

    def _frame(self, name: str, fitted: bool = True) -> Pose:
        frame = self._anchors[name].shift.compose(self._given[name])
        return self._fit.corrected(frame) if fitted and name == MAP else frame

    def _has_moved(self, name: str, router: Router, robot: Pose) -> bool:
        """Return whether the frame has moved by a cell near the robot, or a metre far from it."""
        if name not in self._laid or not router.grid.has_prior:
            return True
        frame, (before, corners) = self._frame(name), self._laid[name]
        near = frame.compose(before.inverse()).compose(robot).distance(robot)
        far = np.abs(outline(self._maps[name], frame) - corners).max()
        return bool(near >= router.grid.resolution or far >= 1.0)
