"""The ROS benchmark: the three nodes as processes, driving to and fro through a cluttered world."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import robot_path
from sddm_governor.geometry import Pose
from sddm_governor.ros.inputs.subscriptions import Subscriptions, best_effort, latched
from sddm_governor.ros.inputs.transforms import HAS_TF2
from sddm_governor.ros.messages import seconds as in_seconds
from sddm_governor.ros.messages import stamped_pose
from sddm_governor.ros.tools.process_costs import cpu_seconds, megabytes, require_proc

ROBOT = "jackal"
ENDS = (Pose(10.0, 0.0, 0.0), Pose(0.0, 0.0, 0.0))  # both free in the cluttered world
PATIENCE = 300.0  # s for a node to start; a first start compiles its kernels
DOMAIN = 93  # unless ROS_DOMAIN_ID is set


def keep_to_this_machine() -> None:
    """Keep this process's ROS traffic, and its children's, away from any real robot."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_DOMAIN_ID", str(DOMAIN))


def measure_nodes(seconds: float) -> dict[str, Any]:
    """Drive for `seconds` on the wall clock, and return what the nodes cost.

    The delay runs from a scan's publication to that of the first command decided after it, by the
    middleware's time stamps. A CPU share of 1 is one core. Start-up is timed one node at a time,
    with scans already coming and the kernels cached. Needs Linux, for /proc.
    """
    require_proc("the ROS benchmark")
    keep_to_this_machine()
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        node = Node("bench", namespace=f"bench_{os.getpid()}", context=context)
        stack.callback(node.destroy_node)
        return _Bench(node, stack).run(seconds)


class _Bench:
    def __init__(self, node: Node, stack: ExitStack) -> None:
        self._node, self._stack = node, stack
        self._subscriptions = Subscriptions(node)
        self._processes: dict[str, subprocess.Popen] = {}
        self._states: dict[str, str] = {}
        self._scans: list[float] = []  # when each was sent
        self._commands: list[tuple[float, float]] = []  # when each was decided, and sent
        self._goals = node.create_publisher(PoseStamped, "goal_pose", latched())
        self._subscriptions.add(LaserScan, "scan", self._on_scan, best_effort(100), raw=True)
        self._subscriptions.add(
            TwistStamped, "cmd_vel", self._on_command, best_effort(100), raw=False
        )
        for name in ("simulator", "governor", "planner"):
            self._subscriptions.stream(
                String, f"{name}/status", partial(self._on_status, name), latched()
            )

    def run(self, seconds: float) -> dict[str, Any]:
        compile_kernels = (
            "from sddm_governor.formats.robot_file import load_robot as robot;"
            "from sddm_governor.navigation import warm_up as w;"
            f"w.warm_up_follower(robot({ROBOT!r})); w.warm_up_replanner(robot({ROBOT!r}))"
        )
        subprocess.run([sys.executable, "-c", compile_kernels], check=True)
        ready = {"simulator": "running", "governor": "idle", "planner": "idle"}
        starts = {name: self._start(name, state) for name, state in ready.items()}
        before = {name: cpu_seconds(each.pid) for name, each in self._processes.items()}
        began, trips = time.monotonic(), 0
        end = began + seconds
        while time.monotonic() < end:
            self._goals.publish(stamped_pose(time.time(), "odom", ENDS[trips % 2]))
            self._wait(lambda: self._states["governor"] == "following", end)
            trips += self._wait(lambda: self._states["governor"] == "arrived", end)
        elapsed = time.monotonic() - began
        delays = self._delays()
        if not len(delays):
            raise InputError(f"no command was sent in {seconds} s; measure for longer")
        return {
            "robot": ROBOT,
            "pose_source": "tf" if HAS_TF2 else "odom",
            "seconds": elapsed,
            "trips": trips,
            "collided": self._states["simulator"] == "collided",
            "scans": len(delays),
            "delay_median_ms": 1e3 * float(np.median(delays)),
            "delay_p99_ms": 1e3 * float(np.percentile(delays, 99)),
            "nodes": {
                name: {
                    "cpu_share": (cpu_seconds(each.pid) - before[name]) / elapsed,
                    "rss_mb": megabytes(each.pid, "VmRSS"),
                    "peak_rss_mb": megabytes(each.pid, "VmHWM"),
                    "seconds_to_idle": starts[name],
                }
                for name, each in self._processes.items()
            },
        }

    def _start(self, name: str, ready: str) -> float:
        began = time.monotonic()
        process = _node_process(name, self._node.get_namespace())
        self._processes[name] = self._stack.enter_context(process)
        if not self._wait(lambda: self._states.get(name) == ready, began + PATIENCE):
            raise RuntimeError(f"{name}_node was not {ready} after {PATIENCE:.0f} s")
        return time.monotonic() - began

    def _wait(self, done: Callable[[], bool], end: float) -> bool:
        while not done() and time.monotonic() < end:
            # Reading in batches keeps this process off the cores just when a scan goes out.
            time.sleep(0.02)
            self._subscriptions.receive(0.0)
            for name, process in self._processes.items():
                if process.poll() is not None:
                    raise RuntimeError(f"{name}_node exited with {process.returncode}")
        return done()

    def _delays(self) -> Any:
        if not self._commands:
            return np.empty(0)
        decided, sent = np.array(sorted(self._commands)).T
        scans = np.array(self._scans)
        scans = scans[(scans > decided[0]) & (scans < decided[-1])]
        return sent[np.searchsorted(decided, scans)] - scans

    def _on_scan(self, _: bytes, record: dict[str, Any]) -> None:
        self._scans.append(record["source_timestamp"] * 1e-9)

    def _on_command(self, message: TwistStamped, record: dict[str, Any]) -> None:
        self._commands.append((in_seconds(message.header.stamp), record["source_timestamp"] * 1e-9))

    def _on_status(self, name: str, message: String) -> None:
        self._states[name] = message.data.partition(":")[0]


@contextmanager
def _node_process(name: str, namespace: str) -> Iterator[subprocess.Popen]:
    command = [sys.executable, "-m", f"sddm_governor.ros.nodes.{name}_node", "--ros-args"]
    command += ["--params-file", str(robot_path(ROBOT)), "-r", f"__ns:={namespace}"]
    command += ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static", "--log-level", "warn"]
    command += ["-p", "enable_stamped_cmd_vel:=true"]
    command += [] if HAS_TF2 else ["-p", "pose_source:=odom"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGTERM)
        try:
            process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
