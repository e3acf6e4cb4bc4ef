"""The shipped nodes and a stock Gazebo, joined as bridge.yaml says and stepped in turn.

Gazebo waits for the governor at each step, so a slow machine only makes a trip take longer.
There is no tf here, since the wheels of ROS have none: the nodes take their pose from `odom`.
"""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module

import rclpy
import yaml
from geometry_msgs.msg import PointStamped
from launch_values import given
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from sddm_governor.bench.gazebo_process import pose_of, running_gazebo
from sddm_governor.bringup.gazebo import prepare
from sddm_governor.bringup.launch_arguments import GAZEBO
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Twist
from sddm_governor.ros.node_reasons import WARMING_UP

DOMAIN = 94  # no other test file's
PERIOD = 0.05  # s; the governor's
START_UP = 600  # s of real time; a new install first compiles its kernels
ANSWER = 1.0  # s of real time for the governor's step, after which Gazebo goes on
NODES = ("governor", "planner")
# Time stands still between steps, which the nodes would soon take for a paused simulator.
OF_THE_BRIDGE = {"use_sim_time": True, "input_timeout": 5.0, "pose_source": "odom"}


def fill_time(target, stamp):
    target.sec, target.nanosec = divmod(round(stamp * 1e9), 10**9)


def fill_header(message, heard):
    """Fill the header, and return all the names that Gazebo gave in its own."""
    names = {each["key"]: each["value"][0] for each in heard.message["header"]["data"]}
    fill_time(message.header.stamp, heard.stamp)
    message.header.frame_id = names["frame_id"]
    return names


def fill_scan(message, heard):
    fill_header(message, heard)
    for name in ("angle_min", "angle_max", "range_min", "range_max", "ranges"):
        setattr(message, name, heard.message[name])
    message.angle_increment = heard.message["angle_step"]


def fill_odometry(message, heard):
    message.child_frame_id = fill_header(message, heard)["child_frame_id"]
    for group, parts in (("pose", ("position", "orientation")), ("twist", ("linear", "angular"))):
        for part in parts:
            target = getattr(getattr(getattr(message, group), group), part)
            for axis in target.get_fields_and_field_types():
                setattr(target, axis, heard.message[group][part][axis])


# In the order in which a step's messages are sent. The governor steps when the scan comes.
FILLERS = {
    "gz.msgs.Clock": lambda message, heard: fill_time(message.clock, heard.stamp),
    "gz.msgs.Odometry": fill_odometry,
    "gz.msgs.LaserScan": fill_scan,
}


def ros_type(row):
    package, _, name = row["ros_type_name"].split("/")
    return getattr(import_module(f"{package}.msg"), name)


class Bridge:
    """Carries the table's topics, and keeps the true track and the nodes' statuses."""

    def __init__(self, node, table, processes):
        self.track, self.statuses = [], dict.fromkeys(NODES, WARMING_UP)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._processes, self._command, self._stepped = processes, STILL, -math.inf
        self._outward = {}
        for kind in FILLERS:
            for row in (row for row in table if row["gz_type_name"] == kind):
                publisher = node.create_publisher(ros_type(row), row["ros_topic_name"], 10)
                self._outward[row["gz_topic_name"]] = publisher, FILLERS[kind]
        (inward,) = (row for row in table if row["direction"] == "ROS_TO_GZ")
        node.create_subscription(ros_type(inward), inward["ros_topic_name"], self._on_command, 10)
        node.create_subscription(PointStamped, "governor/state", self._on_state, 10)
        latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for name in NODES:
            hear = partial(self._on_status, name)
            node.create_subscription(String, f"{name}/status", hear, latched)

    def drive(self, gazebo, limit):
        """Step until the governor has arrived, or Gazebo's time is `limit`."""
        assert self._wait(self._nodes_are_ready, START_UP), self.statuses
        while not self.statuses["governor"].startswith("arrived") and gazebo.time < limit:
            heard = gazebo.advance(self._command, PERIOD)
            self.track += [(e.stamp, pose_of(e)) for e in heard if e.topic == "/ground_truth"]
            for topic, (publisher, fill) in self._outward.items():
                of_topic = [each for each in heard if each.topic == topic]
                for each in of_topic[-1:] if topic == "/clock" else of_topic:
                    message = publisher.msg_type()
                    fill(message, each)
                    publisher.publish(message)
            self._wait(lambda: self._stepped > gazebo.time - PERIOD / 2, ANSWER)
            for _ in range(3):  # the command went out first, but on a topic of its own
                self._executor.spin_once(timeout_sec=0.001)

    def _nodes_are_ready(self):
        inputs = (self._outward[topic][0] for topic in ("/clock", "/odom", "/scan"))
        listening = all(each.get_subscription_count() >= len(NODES) for each in inputs)
        return listening and not any(WARMING_UP in each for each in self.statuses.values())

    def _wait(self, condition, seconds):
        end = time.monotonic() + seconds
        while not condition() and time.monotonic() < end:
            assert all(each.poll() is None for each in self._processes), "a node ended"
            self._executor.spin_once(timeout_sec=0.05)
        return condition()

    def _on_command(self, message):
        twist = getattr(message, "twist", message)
        self._command = Twist(twist.linear.x, twist.linear.y, twist.angular.z)

    def _on_state(self, message):
        self._stepped = message.header.stamp.sec + message.header.stamp.nanosec / 1e9

    def _on_status(self, name, message):
        if self.track and message.data != self.statuses[name]:  # shown if the test fails
            now, (x, y, yaw) = self.track[-1]
            print(f"{now:.2f} s, at {x:.2f} {y:.2f} {yaw:.2f}: {name} {message.data}")
        self.statuses[name] = message.data


@contextmanager
def running_node(spec, folder, goal):
    parameters = {**spec.parameters, **OF_THE_BRIDGE}
    if spec.name == "planner":
        parameters["goal"] = goal
    file = folder / f"{spec.name}.yaml"
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    module = f"sddm_governor.ros.nodes.{spec.executable}"
    local = {"ROS_DOMAIN_ID": str(DOMAIN), "ROS_LOG_DIR": str(folder)}
    command = [sys.executable, "-m", module, "--ros-args", "--params-file", file]
    with subprocess.Popen(command, env=os.environ | local) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGKILL)


def trip(folder, world, robot, start, goal, limit):
    """Drive what gazebo.launch.py would start, and return the bridge when the trip is over."""
    values = given(GAZEBO, world=world, robot=robot, start=" ".join(map(str, start)), headless=True)
    scene = prepare(values, folder)
    goal_in_odom = start.inverse().apply(goal).tolist()
    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=DOMAIN)
    with ExitStack() as stack:
        stack.callback(context.shutdown)
        node = rclpy.create_node("bridge", context=context)
        stack.callback(node.destroy_node)
        specs = [spec for spec in scene.nodes if spec.name in NODES]
        nodes = [stack.enter_context(running_node(spec, folder, goal_in_odom)) for spec in specs]
        bridge = Bridge(node, yaml.safe_load((folder / "bridge.yaml").read_text()), nodes)
        running = running_gazebo(folder, load_robot(robot), start, scene.environment)
        gazebo = stack.enter_context(running)
        gazebo.settle()
        bridge.drive(gazebo, limit)
    return bridge
