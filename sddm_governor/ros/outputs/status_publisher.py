"""A node's status, on ~/status, /diagnostics and the log."""

import math
import time
from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import String

from sddm_governor.navigation.status import Status
from sddm_governor.ros.inputs.subscriptions import latched
from sddm_governor.ros.messages import header

HEARTBEAT = 1.0  # s, on the steady clock, so that it goes on while simulated time is paused


class StatusPublisher:
    """Sends the status when it changes and once a second. `figures` are asked for only then."""

    def __init__(self, node: Node, figures: Callable[[], Mapping[str, float]]) -> None:
        self._node, self._figures = node, figures
        self._text = node.create_publisher(String, "~/status", latched())
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._sent: Status | None = None
        self._logged: Status | None = None
        self._sent_at = self._logged_at = -math.inf

    def report(self, now: float, status: Status) -> None:
        """Send the status if that is due."""
        steady = time.monotonic()
        if status == self._sent and steady - self._sent_at < HEARTBEAT:
            return
        self._sent, self._sent_at = status, steady
        self._text.publish(String(data=str(status)))
        entry = DiagnosticStatus(
            level=_level(status),
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=str(status),
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=f"{x:.4g}") for key, x in self._figures().items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=header(now, ""), status=[entry]))
        new_state = self._logged is None or status.state != self._logged.state
        if status != self._logged and (new_state or steady - self._logged_at >= HEARTBEAT):
            self._logged, self._logged_at = status, steady
            self._node.get_logger().info(str(status))


def _level(status: Status) -> bytes:
    if status.final:
        return DiagnosticStatus.ERROR
    troubled = status.reason or status.state in ("waiting", "blocked", "failed")
    return DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK
