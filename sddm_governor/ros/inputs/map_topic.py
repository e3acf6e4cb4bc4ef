"""The planner's optional map, from a file or the map topic, kept in step with its frame."""

from pathlib import Path

from nav_msgs.msg import OccupancyGrid

from sddm_governor.errors import InputError
from sddm_governor.formats.map_server import load_map
from sddm_governor.geometry import Pose
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.sensor_topics import SensorTopics
from sddm_governor.ros.inputs.subscriptions import Subscriptions
from sddm_governor.ros.messages import frame_name, grid_of
from sddm_governor.sensing.grid_map import GridMap


class MapTopic:
    """A map that cannot be used is ignored, with `problem` saying why; the last good one stays."""

    def __init__(
        self, subscriptions: Subscriptions, sensors: SensorTopics, file: str, frame: str
    ) -> None:
        self.problem = ""
        self._sensors = sensors
        self._offered: tuple[GridMap, str] | None = None
        self._placed: tuple[str, Pose] | None = None
        if file:
            self._offered = load_map(Path(file)), frame_name(frame)
        subscriptions.orders(OccupancyGrid, "map", self._on_map)

    def place(self, replanner: Replanner) -> str:
        """Give the replanner any new map, or its frame's new pose; else return why not."""
        if self._sensors.pose is None:
            return ""
        if self._offered is not None:
            grid, frame = self._offered
            pose, fault = self._sensors.locate(frame, "map")
            if pose is None:
                return fault
            self._offered = None
            try:
                replanner.set_map(grid, pose)
            except InputError as error:
                self.problem = node_reasons.BAD_MAP.format(problem=error)
            else:
                self._placed = frame, pose
        if self._placed is None:
            return ""
        frame, last = self._placed
        pose, fault = self._sensors.locate(frame, "map")
        if pose is not None and pose != last:
            replanner.move_map(pose)
            self._placed = frame, pose
        return fault

    def _on_map(self, message: OccupancyGrid) -> None:
        try:
            self._offered = grid_of(message), frame_name(message.header.frame_id)
            self.problem = ""
        except InputError as error:
            self.problem = node_reasons.BAD_MAP.format(problem=error)
