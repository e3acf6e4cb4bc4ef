"""The simulated robot with Gazebo's physics and lidar in place of the embedded ones."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import tostring

import numpy as np

from sddm_governor.bench.gazebo_process import (
    SETTLE,
    TOUCH,
    GazeboProcess,
    Heard,
    pose_of,
    running_gazebo,
)
from sddm_governor.bench.world_file import world_sdf
from sddm_governor.bringup.gazebo import gazebo_environment
from sddm_governor.bringup.gazebo_robot import robot_description
from sddm_governor.bringup.gazebo_world import add_stage
from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.sensing.scan import Scan
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import World

UNUSED = ("/clock", "/tf", "/joint_states")  # hearing them would cost more than the physics does


class GazeboBase(SimulatedRobot):
    """Keeps the embedded robot's latency, and its test of contact, at Gazebo's true pose."""

    def __init__(self, world: World, settings: Settings, start: Pose, gazebo: GazeboProcess):
        super().__init__(world, settings, start)
        self._gazebo = gazebo
        self._take(gazebo.settle())

    def scan(self) -> Scan:
        """Return Gazebo's last scan."""
        scan = self._scan.message
        angles = scan["angle_min"], scan["angle_step"]
        reach = scan["range_min"], scan["range_max"]
        return Scan(self._scan.stamp - SETTLE, *angles, *reach, np.array(scan["ranges"]))

    def _move(self, dt: float) -> None:
        start = self.pose
        self._take(self._gazebo.advance(self._command, self.time + SETTLE - self._gazebo.time))
        self.metres += start.distance(self.pose)
        self._measure()
        if self.clearance <= TOUCH:
            self.impact = self.impact or (self.time, self.velocity)
            self.clearance = self.min_clearance = min(self.clearance, 0.0)
            self.velocity, self.collided = STILL, True

    def _take(self, heard: list[Heard]) -> None:
        for each in heard:
            if each.topic == "/scan":
                self._scan = each
            elif each.topic == "/ground_truth":
                self.pose = pose_of(each)
            elif each.topic == "/odom":
                twist = each.message["twist"]
                self.velocity = Twist(twist["linear"]["x"], 0.0, twist["angular"]["z"])


@contextmanager
def gazebo_base(
    world: World, settings: Settings, start: Pose, seconds: float
) -> Iterator[GazeboBase]:
    """Yield the robot at `start` in a Gazebo of its own, whose people walk for `seconds`."""
    root = world_sdf(world, seconds, SETTLE)
    add_stage(root[0], "ogre2")
    with tempfile.TemporaryDirectory(prefix="sddm_gazebo_") as name:
        folder = Path(name)
        (folder / "world.sdf").write_bytes(tostring(root))
        (folder / "robot.urdf").write_text(robot_description(settings), "utf-8")
        with running_gazebo(folder, settings, start, gazebo_environment([]), UNUSED) as gazebo:
            yield GazeboBase(world, settings, start, gazebo)
