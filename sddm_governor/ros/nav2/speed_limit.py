"""Nav2's speed_limit topic."""

import math
from typing import Any

from rclpy.node import Node

from sddm_governor.navigation.follower import Follower
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.subscriptions import Subscriptions
from sddm_governor.ros.nav2 import interfaces
from sddm_governor.settings import Settings


class SpeedLimit:
    """The newest limit that was asked for. Without nav2_msgs there is none."""

    def __init__(self, node: Node, subscriptions: Subscriptions) -> None:
        self._node = node
        self._asked: Any = None
        self._applied: float | None = None
        if interfaces.HAS_NAV2:
            subscriptions.orders(interfaces.msg.SpeedLimit, "speed_limit", self._hear)

    def apply(self, follower: Follower, settings: Settings) -> None:
        """Pass on any change. A percentage is worked out anew, as robot.max_speed can change."""
        asked = self._asked
        if asked is None:
            return
        share = (settings.robot.max_speed or math.inf) / 100 if asked.percentage else 1.0
        speed = asked.speed_limit * share
        limit = speed if 0 < speed < math.inf else None
        if limit != self._applied:
            self._applied = limit
            follower.limit_speed(limit)

    def _hear(self, message: Any) -> None:
        if message.speed_limit >= 0:
            self._asked = message
        else:
            self._node.get_logger().warning(
                node_reasons.BAD_SPEED_LIMIT.format(message.speed_limit)
            )
