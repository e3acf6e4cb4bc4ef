"""The node's time in seconds, and whether it is running."""

import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.subscriptions import Subscriptions, best_effort
from sddm_governor.ros.messages import seconds

FINE_TICK = 0.008  # s
BRISK = 2.0  # times real time


class NodeClock:
    """The system's time, or under use_sim_time the last heard on /clock.

    Make it before any other subscription: it takes over the one that rclpy made for /clock.
    """

    def __init__(self, node: Node, subscriptions: Subscriptions, *, listen: bool = True) -> None:
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self.chatters = False  # whether /clock ticks finely, and no faster than BRISK
        self._message: Clock | None = None
        self._time = 0.0
        self._ticked = time.monotonic()
        for subscription in list(node.subscriptions):
            self._tell_rclpy = subscription.callback
            node.destroy_subscription(subscription)
        if self.simulated and listen:
            subscriptions.stream(Clock, "/clock", self.set, best_effort(1))

    @property
    def now(self) -> float:
        """The time, in seconds."""
        return self._time if self.simulated else time.time()

    def set(self, message: Clock) -> None:
        """Take the simulated time from a message."""
        now = seconds(message.clock)
        if now != self._time or self._message is None:
            steady = time.monotonic()
            self.chatters = now - self._time < min(FINE_TICK, BRISK * (steady - self._ticked))
            self._message, self._time, self._ticked = message, now, steady

    def fault(self, patience: float) -> str:
        """Return why time cannot be trusted, if it has stood for `patience` steady seconds."""
        if not self.simulated:
            return ""
        if self._message is None:
            return node_reasons.NO_CLOCK
        return node_reasons.CLOCK_PAUSED if time.monotonic() - self._ticked > patience else ""

    def share(self) -> None:
        """Bring rclpy's own clock up to date; it stamps and expires action goals."""
        if self._message is not None and self._time >= 0:
            self._tell_rclpy(self._message)
