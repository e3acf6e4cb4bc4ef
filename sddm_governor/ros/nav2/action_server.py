"""Serves Nav2's actions, one goal at a time."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs.targets import NOWHERE
from sddm_governor.ros.nav2.error_codes import error_code
from sddm_governor.ros.nav2.interfaces import filled

FAREWELL = 0.1  # s for the last result to reach its client at shutdown
IN_FLIGHT = 0.25  # s; a goal that comes this soon after an abort may have been sent before it
REPLANNING = 2  # goals replaced in a row, which marks a client that keeps sending them
CLAIM_TIME = 1.0  # steady s for a client that is still waiting to ask for its goal's result


class Task:
    """What one goal asks for: the `target` to pursue, unless there is a `problem` with it."""

    target = NOWHERE
    began = 0.0  # when it was taken

    @property
    def problem(self) -> str:
        """Why the target cannot be pursued, or ""."""
        return self.target.problem

    def verdict(self, failure: str) -> str | None:
        """Take in how the target ended. Return None if there is a new one, else any failure."""
        return failure

    def result(self) -> dict[str, Any]:
        """Return the result's fields, but for the error."""
        return {}


class _Goal:
    def __init__(self, kind: Any, read: Callable[[Any], Task], handle: Any, executor: Any) -> None:
        self.kind, self.read, self.handle = kind, read, handle
        self.accepted = time.monotonic()
        self.cancel_asked = False
        self.ending, self.cancel_answered = Future(executor=executor), Future(executor=executor)


class _ClaimedServer(ActionServer):
    """Notes the goals whose results were asked for, which proves that a client knows of them."""

    def __init__(self, *arguments: Any, on_claim: Callable[[bytes], None], **options: Any) -> None:
        self._on_claim = on_claim
        super().__init__(*arguments, **options)

    def take_data(self) -> Any:
        data = super().take_data()
        if "result" in data:
            self._on_claim(bytes(data["result"][1].goal_id.uuid))
        return data


class GoalServer:
    """Serves any number of actions; a new goal of any of them pre-empts the last.

    The executor's thread accepts goals at once, as a behaviour tree allows only 20 ms for that,
    and the node's loop, which `wake` rouses, collects them with `take`.
    """

    def __init__(self, node: Node, wake: Callable[[], None]) -> None:
        self.task: Any = None  # of the active goal
        self.names: list[str] = []
        self._node: Any = node
        self._wake = wake
        self._accepted: deque[_Goal] = deque()
        self._claimed: deque[bytes] = deque(maxlen=100)
        self._open: dict[bytes, _Goal] = {}  # the executor's thread alone uses this
        self._goal: _Goal | None = None
        self._replaced = 0  # goals in a row, up to the active one
        self._given_up: tuple[float, Any, str] | None = None  # when, which action and why

    def serve(self, kind: Any, name: str, read: Callable[[Any], Task]) -> None:
        """Serve an action, whose requests `read` turns into tasks."""
        self.names.append(name)

        async def execute(handle: Any) -> Any:
            return await self._execute(kind, read, handle)

        _ClaimedServer(
            self._node,
            kind,
            name,
            execute,
            cancel_callback=self._on_cancel,
            on_claim=self._on_claim,
        )

    @property
    def has_news(self) -> bool:
        """Whether a goal is waiting to be taken."""
        return bool(self._accepted)

    @property
    def cancelled(self) -> bool:
        """Whether the active goal's client has asked to stop."""
        return self._goal is not None and self._goal.cancel_asked

    def take(self, now: float, must_be_claimed: bool = False) -> bool:
        """Make the newest goal the active one, and return whether there was one.

        A goal that `must_be_claimed` is held back until its client asks for its result. If that
        does not happen, it is taken as a task that has been abandoned.
        """
        taken = False
        while self._accepted:
            goal = self._accepted[0]
            doubted = must_be_claimed and _key(goal.handle) not in tuple(self._claimed)
            newest = len(self._accepted) == 1 and not goal.cancel_asked
            if doubted and newest and time.monotonic() - goal.accepted < CLAIM_TIME:
                break
            self._replaced = 0 if self._goal is None else self._replaced + 1
            self.abort(node_reasons.PREEMPTED)
            self._goal, self.task = self._accepted.popleft(), goal.read(goal.handle.request)
            self.task.began, taken = now, True
            if doubted and not goal.cancel_asked:
                self.abort(node_reasons.ABANDONED)
            elif self._given_up is not None:
                (when, kind, reason), self._given_up = self._given_up, None
                if kind is goal.kind and 0 <= now - when < IN_FLIGHT:
                    self.abort(reason)
        return taken

    def feed_back(self, **fields: Any) -> None:
        """Send those of the fields that this distro's feedback has."""
        if self._goal is not None:
            self._goal.handle.publish_feedback(filled(self._goal.kind.Feedback(), fields))

    def succeed(self) -> None:
        """End the active goal, if any, with success."""
        self._end("succeed")

    def confirm_cancel(self) -> None:
        """End the active goal as its client asked."""
        self._end("canceled")

    def abort(self, reason: str) -> None:
        """End the active goal, if any, with a reason and the code that Nav2 has for that."""
        if self.cancelled:
            self.confirm_cancel()
        elif self._goal is not None:
            if reason != node_reasons.PREEMPTED:  # a behaviour tree pre-empts once a second
                self._node.get_logger().warning(f"aborted: {reason}")  # Humble's result has no text
            self._end("abort", error_code=error_code(self._goal.kind, reason), error_msg=reason)

    def give_up(self, now: float, reason: str) -> None:
        """Abort the active goal, and any that its client has already sent to replace it.

        A behaviour tree ignores the result of a goal that it is replacing, and would never learn.
        """
        if self._goal is not None and self._replaced >= REPLANNING and not self.task.problem:
            self._given_up = now, self._goal.kind, reason
        self.abort(reason)

    def close(self) -> None:
        """Tell any client that no arrival will come."""
        self.take(0.0)
        if self._goal is not None:
            self.abort(node_reasons.SHUTTING_DOWN)
            time.sleep(FAREWELL)

    def _end(self, verb: str, **fields: Any) -> None:
        goal, task, self._goal, self.task = self._goal, self.task, None, None
        if goal is not None:
            goal.ending.set_result((verb, filled(goal.kind.Result(), task.result() | fields)))
            self._node.executor.wake()

    async def _execute(self, kind: Any, read: Callable[[Any], Task], handle: Any) -> Any:
        goal = self._open[_key(handle)] = _Goal(kind, read, handle, self._node.executor)
        goal.cancel_asked = handle.is_cancel_requested
        self._accepted.append(goal)
        self._wake()
        verb, result = await goal.ending
        if verb == "canceled" and not handle.is_cancel_requested:
            await goal.cancel_answered
        del self._open[_key(handle)]
        getattr(handle, verb)()
        return result

    async def _on_cancel(self, handle: Any) -> CancelResponse:
        """Answer once the stop has been sent, so that it cannot hit the client's next request."""
        goal = self._open.get(_key(handle))
        if goal is None:
            return CancelResponse.ACCEPT  # it has not begun to execute
        goal.cancel_asked = True
        self._wake()
        verb, _ = await goal.ending
        if not goal.cancel_answered.done():
            goal.cancel_answered.set_result(None)
            self._node.executor.wake()
        return CancelResponse.ACCEPT if verb == "canceled" else CancelResponse.REJECT

    def _on_claim(self, key: bytes) -> None:
        self._claimed.append(key)
        self._wake()


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
