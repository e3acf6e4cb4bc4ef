"""Notices when Nav2's behaviour tree has ended without cancelling the goal that it gave us.

The tree gives a goal `default_server_timeout` to be acknowledged. After that it fails and forgets
the goal, which a server cannot tell from the goal itself. But the tree's own action shows its end.
"""

import math
import time
from functools import partial

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.node import Node

from sddm_governor.ros.inputs.subscriptions import Subscriptions, latched

TOPICS = ("navigate_to_pose/_action/status", "navigate_through_poses/_action/status")
RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
AFTERMATH = 2.0  # steady s after a tree has failed in which a goal may still be one of its own


class TreeWatch:
    """Knows whether a navigator in this namespace is at work."""

    def __init__(self, node: Node, subscriptions: Subscriptions) -> None:
        self._node = node
        self._running: dict[str, set[bytes]] = {topic: set() for topic in TOPICS}
        self._failed = -math.inf
        for topic in TOPICS:
            hear = partial(self._hear, topic)
            subscriptions.stream(GoalStatusArray, topic, hear, latched(10)).wakes = False

    @property
    def running(self) -> bool:
        """Whether a tree has a goal."""
        return any(self._running.values())

    @property
    def involved(self) -> bool:
        """Whether a goal that comes now may be from a tree, which may have stopped waiting."""
        return self.running or time.monotonic() - self._failed < AFTERMATH

    def check_alive(self) -> None:
        """Count a tree that has left the ROS graph as ended."""
        for topic, goals in self._running.items():
            if goals and not self._node.count_publishers(self._node.resolve_topic_name(topic)):
                goals.clear()

    def _hear(self, topic: str, message: GoalStatusArray) -> None:
        states = {bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list}
        running = {goal for goal, state in states.items() if state in RUNNING}
        ended = self._running[topic] - running
        if any(states.get(goal) != GoalStatus.STATUS_SUCCEEDED for goal in ended):
            self._failed = time.monotonic()
        self._running[topic] = running
