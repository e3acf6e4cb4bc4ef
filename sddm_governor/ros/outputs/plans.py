"""The planner's `plan` topic."""

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node

from sddm_governor.geometry import Pose, arc_lengths
from sddm_governor.navigation.replanner import STOP, Plan
from sddm_governor.ros.inputs.subscriptions import latched_publisher
from sddm_governor.ros.inputs.targets import serialized_plan

SAME_PLACE = 0.5  # m; of passes this much alike in distance from the robot, the first is meant


class PlanPublisher:
    """Keeps the newest plan latched, or an empty one while the robot is `held`."""

    def __init__(self, node: Node) -> None:
        self.publisher = latched_publisher(node, Path, "plan")
        self.held = False
        self._node, self._plan = node, STOP

    @property
    def length(self) -> float:
        """The length of the plan."""
        return float(arc_lengths(self._plan.points[:, :2])[-1])

    def update(self, plan: Plan | None, now: float, frame: str, hold: bool = False) -> None:
        """Send any new plan. To `hold` stops the robot; when that ends, the plan is sent again."""
        self._plan = self._plan if plan is None else plan
        hold = hold and len(self._plan.points) > 0
        if plan is not None or hold != self.held:
            self.publisher.publish(serialized_plan(*(STOP if hold else self._plan), now, frame))
        self.held = hold

    def length_left(self, pose: Pose) -> float:
        """Return the way to the plan's next vertex and on to its end; 0 with no plan."""
        points = self._plan.points[:, :2]
        if not len(points):
            return 0.0
        gaps, lengths = np.hypot(*(points - pose[:2]).T), arc_lengths(points)
        first = int((gaps <= gaps.min() + SAME_PLACE).argmax())
        while first + 1 < len(points) and gaps[first + 1] <= gaps[first]:
            first += 1
        ahead = min(first + 1, len(points) - 1)
        return float(gaps[ahead] + lengths[-1] - lengths[ahead])

    def retire(self) -> None:
        """Unlatch a finished plan, which a restarted governor would otherwise drive again."""
        if len(self._plan.points):
            self._node.destroy_publisher(self.publisher)
            self.publisher, self._plan = latched_publisher(self._node, Path, "plan"), STOP
