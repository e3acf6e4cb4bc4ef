"""Where the frame of a goal, a path or a map lies in the odometry frame."""

from typing import NamedTuple

from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs import transforms
from sddm_governor.ros.inputs.sensor_topics import SensorTopics
from sddm_governor.ros.messages import planar


class Placement(NamedTuple):
    """A frame's pose, or else the `fault` that keeps it from being known.

    A frame that moves with the robot is `fixed` where it was when it was first placed: "a metre
    ahead" means ahead of where the robot was, not for ever.
    """

    pose: Pose | None = None
    fixed: bool = False
    fault: str = ""


class FramePlacer:
    """Places frames, once the robot's own pose is known."""

    def __init__(self, tree: transforms.Transforms, sensors: SensorTopics) -> None:
        self._tree, self._sensors = tree, sensors

    def place(self, frame: str, what: str) -> Placement:
        """Return where a frame is now. `what` is in it, and is named in a fault."""
        tree, robot = self._tree, self._sensors.pose
        odom, base = self._sensors.odom_frame, self._sensors.base_frame
        if robot is None:
            return Placement()
        if frame in ("", odom):
            return Placement(ORIGIN)
        rides = tree.rides(frame, odom, base)
        anchor = base if rides else odom
        if link := tree.stale_link(frame, anchor, base):
            names = {"source": link[0], "target": link[1], "age": tree.tolerance}
            return Placement(fault=node_reasons.STALE_TRANSFORM.format(**names))
        found = tree.lookup(anchor, frame)
        if found is None:
            reason = node_reasons.NO_TRANSFORM if transforms.HAS_TF2 else node_reasons.FOREIGN_FRAME
            return Placement(fault=reason.format(what=what, source=f"{frame:.80}", target=odom))
        pose = planar(found.numbers)
        return Placement(robot.compose(pose) if rides else pose, rides)
