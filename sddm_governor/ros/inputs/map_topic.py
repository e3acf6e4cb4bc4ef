"""An optional map or keep-out mask, from a file or a topic, kept in step with its frame."""

from collections.abc import Callable
from pathlib import Path

from nav_msgs.msg import OccupancyGrid

from sddm_governor.errors import InputError
from sddm_governor.geometry import Pose
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.placement import FramePlacer, Placement
from sddm_governor.ros.messages import frame_name, grid_of
from sddm_governor.sensing.grid_map import GridMap


class MapTopic:
    """A grid that cannot be used is ignored, with `problem` saying why; the last good one stays."""

    def __init__(self, what: str, placer: FramePlacer, file: str, frame: str) -> None:
        self.problem = ""
        self._what, self._placer = what, placer
        self._offered: tuple[GridMap, str] | None = None
        self._frame, self._placed = "", Placement()
        if file:
            from sddm_governor.formats.map_server import load_map  # its image library is large

            self._offered = load_map(Path(file)), frame_name(frame)

    def hear(self, message: OccupancyGrid) -> None:
        """Take a grid from the topic."""
        try:
            self._offered = grid_of(message), frame_name(message.header.frame_id)
            self.problem = ""
        except InputError as error:
            self._ignore(error)

    def place(self, give: Callable[[GridMap, Pose], None], move: Callable[[Pose], None]) -> str:
        """Hand over any new grid, or its frame's new pose; else return why that cannot be done."""
        if self._offered is not None:
            grid, frame = self._offered
            found = self._placer.place(frame, self._what)
            if found.pose is None:
                return found.fault
            self._offered = None
            try:
                give(grid, found.pose)
            except InputError as error:
                self._ignore(error)
            else:
                self._frame, self._placed = frame, found
        if self._placed.pose is None or self._placed.fixed:
            return ""
        found = self._placer.place(self._frame, self._what)
        if found.pose is not None and found.pose != self._placed.pose:
            move(found.pose)
            self._placed = found
        return found.fault

    def _ignore(self, error: InputError) -> None:
        self.problem = node_reasons.BAD_MAP.format(what=self._what, problem=error)
