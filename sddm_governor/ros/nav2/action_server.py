"""Nav2's interfaces, where nav2_msgs is installed: one action served, and a lifecycle state."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from sddm_governor.ros import node_reasons

try:
    from lifecycle_msgs.msg import State
    from lifecycle_msgs.srv import GetState
    from nav2_msgs.action import FollowPath, NavigateToPose
    from nav2_msgs.msg import SpeedLimit
except ImportError:
    HAS_NAV2 = False
else:
    HAS_NAV2 = True

__all__ = ["HAS_NAV2", "FollowPath", "GoalServer", "NavigateToPose", "SpeedLimit", "serve_state"]

# NavigateToPose names few errors, or none. Nav2 passes on FollowPath's codes there, and so do we.
ERROR_CODES = {"UNKNOWN": 100, "TF_ERROR": 102, "INVALID_PATH": 103, "PATIENCE_EXCEEDED": 104}
FAREWELL = 0.1  # s for the last result to reach its client at shutdown


class _Goal(NamedTuple):
    handle: Any
    ending: Future


class GoalServer:
    """Serves an action, one goal at a time; a new goal pre-empts the last.

    The executor's thread accepts goals at once, as a behaviour tree allows only 20 ms for that,
    and the node's loop collects them with `take`. Without an action type nothing is served.
    """

    def __init__(self, node: Node, kind: Any, name: str) -> None:
        self._node: Any = node
        self._kind = kind
        self._accepted: deque[_Goal] = deque()
        self._goal: _Goal | None = None
        if kind is not None:
            self._server = ActionServer(
                node, kind, name, self._execute, cancel_callback=lambda _: CancelResponse.ACCEPT
            )

    @property
    def active(self) -> bool:
        """Whether a client is waiting for a result."""
        return self._goal is not None

    @property
    def cancelled(self) -> bool:
        """Whether that client has asked to stop."""
        return self._goal is not None and self._goal.handle.is_cancel_requested

    def take(self) -> Any:
        """Make the newest goal the active one and return its request; None if there is none."""
        request = None
        while self._accepted:
            self.abort(node_reasons.PREEMPTED)
            self._goal = self._accepted.popleft()
            request = self._goal.handle.request
        return request

    def feed_back(self, **fields: Any) -> None:
        """Send those of the fields that this distro's feedback has."""
        if self._goal is not None:
            self._goal.handle.publish_feedback(_filled(self._kind.Feedback(), fields))

    def succeed(self) -> None:
        """End the active goal, if any, with success."""
        self._end("succeed")

    def confirm_cancel(self) -> None:
        """End the active goal as its client asked."""
        self._end("canceled")

    def abort(self, reason: str, error: str = "UNKNOWN") -> None:
        """End the active goal, if any, with a reason and the code that Nav2 gives this name."""
        if self._goal is None:
            return
        if reason != node_reasons.PREEMPTED:  # a behaviour tree pre-empts once a second
            self._node.get_logger().warning(f"aborted: {reason}")  # Humble's result has no text
        code = getattr(self._kind.Result, error, ERROR_CODES[error])
        self._end("abort", error_code=code, error_msg=reason)

    def close(self) -> None:
        """Tell any client that no arrival will come."""
        self.take()
        if self.active:
            self.abort(node_reasons.SHUTTING_DOWN)
            time.sleep(FAREWELL)

    def _end(self, verb: str, **fields: Any) -> None:
        goal, self._goal = self._goal, None
        if goal is not None:
            goal.ending.set_result((verb, _filled(self._kind.Result(), fields)))
            self._node.executor.wake()

    async def _execute(self, handle: Any) -> Any:
        goal = _Goal(handle, Future(executor=self._node.executor))
        self._accepted.append(goal)
        verb, result = await goal.ending
        getattr(handle, verb)()
        return result


def serve_state(node: Node, names: tuple[str, ...], ready: Callable[[], bool]) -> None:
    """Answer get_state under each name as a lifecycle node would, for waitUntilNav2Active."""

    def answer(_: Any, response: Any) -> Any:
        response.current_state = (
            State(id=State.PRIMARY_STATE_ACTIVE, label="active")
            if ready()
            else State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
        )
        return response

    if HAS_NAV2:
        for name in names:
            node.create_service(GetState, f"{name}/get_state", answer)


def _filled(message: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message
