"""One trip of the simulator's node, driven in real time by any stack that serves navigate_to_pose.

The stack finds what a robot would give it: scan, odom, /clock, and tf from map down to lidar.
"""

import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import rclpy
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from sddm_governor.errors import InputError
from sddm_governor.geometry import STILL, Pose
from sddm_governor.navigation.replanner import STOP
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.ros.cdr import pose_numbers
from sddm_governor.ros.inputs.subscriptions import latched
from sddm_governor.ros.messages import planar, seconds, stamped_pose, twist_of
from sddm_governor.ros.tools.node_benchmark import keep_to_this_machine
from sddm_governor.simulation.episode import Episode, Frame

PATIENCE = 300.0  # s of real time for the stack to take a goal; a first start may compile
RETRY = 1.0  # s between goals, since Nav2 rejects them until it is active
_UNKNOWN = Decision(0.0, Status("following"), STILL)  # a stack's decisions are its own


def drive_stack(
    commands: Sequence[Sequence[str]],
    log: Path,
    goal: Pose,
    time_limit: float,
    clearance: Callable[[Pose], float],
    until: Callable[[Frame], bool],
) -> Episode:
    """Start the simulator's and the stack's `commands`, send the goal, and record the trip."""
    keep_to_this_machine()
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        node = Node("bench", context=context)
        stack.callback(node.destroy_node)
        output = stack.enter_context(log.open("w"))
        processes = [stack.enter_context(_running(command, output)) for command in commands]
        return _Trip(node, processes, log, clearance).run(goal, time_limit, until)


@contextmanager
def _running(command: Sequence[str], output: IO[str]) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=output, stderr=output
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


class _Trip:
    def __init__(
        self,
        node: Node,
        processes: Sequence[subprocess.Popen],
        log: Path,
        clearance: Callable[[Pose], float],
    ) -> None:
        self._processes, self._log, self._clearance = processes, log, clearance
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._client = ActionClient(node, NavigateToPose, "navigate_to_pose")
        self._frames: list[Frame] = []
        self._collided = False
        node.create_subscription(Odometry, "odom", self._on_odometry, 100)
        node.create_subscription(String, "simulator/status", self._on_status, latched())

    def run(self, goal: Pose, time_limit: float, until: Callable[[Frame], bool]) -> Episode:
        result = self._accepted(goal).get_result_async()
        del self._frames[:-1]
        began, outcome, reason = self._frames[0].time, "", ""
        while not outcome:
            self._spin()
            if self._collided:
                outcome, reason = "collided", "the robot touched an obstacle"
            elif until(self._frames[-1]) or (
                result.done() and result.result().status == GoalStatus.STATUS_SUCCEEDED
            ):
                outcome = "arrived"
            elif result.done():
                outcome, reason = "blocked", "the stack gave up its goal"
            elif self._frames[-1].time - began >= time_limit:
                outcome, reason = "timeout", f"not there after {time_limit:.0f} s"
        frames = [frame._replace(time=frame.time - began) for frame in self._frames]
        metres = sum(one.pose.distance(other.pose) for one, other in pairwise(frames))
        least = 0.0 if self._collided else min(frame.clearance for frame in frames)
        return Episode(outcome, reason, frames[-1].time, metres, least, frames)

    def _accepted(self, goal: Pose) -> Any:
        end, due, answer = time.monotonic() + PATIENCE, 0.0, None
        while time.monotonic() < end:
            self._spin()
            if answer is not None and answer.done() and answer.result().accepted:
                return answer.result()
            waiting = time.monotonic() < due or (answer is not None and not answer.done())
            if not waiting and self._frames and self._client.server_is_ready():
                request = NavigateToPose.Goal(pose=stamped_pose(self._frames[-1].time, "map", goal))
                answer, due = self._client.send_goal_async(request), time.monotonic() + RETRY
        raise self._failure(f"took no goal on navigate_to_pose in {PATIENCE:.0f} s")

    def _spin(self) -> None:
        self._executor.spin_once(timeout_sec=0.1)
        if any(process.poll() is not None for process in self._processes):
            raise self._failure("or the simulator ended")

    def _failure(self, what: str) -> InputError:
        said = self._log.read_text("utf-8", "replace").strip()[-600:]
        return InputError(
            f"the stack {what}, saying {said!r}; give a command that serves navigate_to_pose "
            "under use_sim_time"
        )

    def _on_odometry(self, message: Odometry) -> None:
        pose = planar(pose_numbers(message.pose))
        velocity = twist_of(message.twist.twist)
        now = seconds(message.header.stamp)
        self._frames.append(
            Frame(now, pose, velocity, self._clearance(pose), _UNKNOWN, STOP.points)
        )

    def _on_status(self, message: String) -> None:
        self._collided = message.data.startswith("collided")
