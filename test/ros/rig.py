"""Puts the toy robot on ROS topics, in a namespace of its own, and runs nodes against it.

Simulated time advances only as fast as the governor answers, so a busy machine changes no result.
"""

import array
import importlib
import itertools
import math
import os
import subprocess
import sys
import time
from collections import defaultdict
from functools import partial

import rclpy
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    AccelStamped,
    PointStamped,
    PoseStamped,
    Quaternion,
    TransformStamped,
    Twist,
)
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from ros import toy_robot
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

TICK_MS = 20  # odometry at 50 Hz
SCAN_MS = 100
PATIENCE = 240.0  # s of wall time for anything, a first compilation included
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REMAPS = ["-r", "/clock:=clock", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
DEFAULTS = toy_robot.PARAMETERS | {
    "use_sim_time": True,
    "pose_source": "odom",
    "enable_stamped_cmd_vel": False,
}
_numbers = itertools.count()


def rotation(yaw):
    """Return a quaternion; all zeros for None."""
    if yaw is None:
        return Quaternion(w=0.0)
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def pose(x, y, yaw=None, frame="odom"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    message.pose.orientation = rotation(yaw)
    return message


def path(*points, yaw=None, frame="odom"):
    """Return a Path through (x, y) or (x, y, heading) points, whose last has the heading `yaw`."""
    message = Path(poses=[pose(*point, frame=frame) for point in points])
    if points and yaw is not None:
        message.poses[-1].pose.orientation = rotation(yaw)
    message.header.frame_id = frame
    return message


def grid(cells, resolution=0.1, size=None, frame="odom"):
    message = OccupancyGrid(data=array.array("b", cells.astype("int8").tobytes()))
    message.header.frame_id = frame
    message.info.height, message.info.width = size or cells.shape
    message.info.resolution = resolution
    message.info.origin.position.x, message.info.origin.position.y = -2.0, -3.0
    return message


def new_context():
    """Return another context, since one cannot use two types on a topic."""
    context = rclpy.Context()
    context.init(args=[], initialize_logging=False)
    return context


class Rig:
    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self.robot = toy_robot.ToyRobot()
        self.node = Node("rig", namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.milliseconds = 100_000
        self.sends = {"clock", "odom", "scan"}
        self.sends_twist = self.sends_odom_tf = True
        self.stamp_offset = 0  # s by which the robot's own clock is ahead
        self.scan_delay_ms, self._scans = 0, {}
        self.odom_frame, self.base_frame = "odom", "base_link"
        self.transforms = {}  # child: (parent, x, y, yaw), sent with each tick if "tf" in sends
        self.commands = []  # (time, x, y, turn)
        self.statuses = defaultdict(list)
        self.nodes, self.processes = {}, {}
        self.serves = False  # whether each tick also answers services and actions
        self._folder, self._publishers, self._readers = folder, {}, []
        self.states = self.record(PointStamped, "governor/state")
        for name in ("governor", "planner", "simulator"):
            self.listen(String, f"{name}/status", partial(self._on_status, name), LATCHED)
        for kind, topic in ((Clock, "clock"), (Odometry, "odom"), (LaserScan, "scan")):
            self.publisher(kind, topic, BEST_EFFORT)

    @property
    def time(self):
        return self.milliseconds / 1000

    @property
    def stamp(self):
        return self._stamp(self.stamp_offset)

    def status(self, name="governor"):
        return self.statuses[name][-1] if self.statuses[name] else ""

    def says(self, text, name="governor"):
        """Return a condition: the node's status starts with this text."""
        return lambda: self.status(name).startswith(text)

    def publisher(self, kind, topic, qos=10):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def send(self, topic, message, qos=10):
        publisher = self.publisher(type(message), topic, qos)
        self.wait(publisher.get_subscription_count)
        publisher.publish(message)

    def listen(self, kind, topic, hear, qos=100):
        self._readers.append(self.node.create_subscription(kind, topic, hear, qos))

    def record(self, kind, topic, qos=100):
        messages = []
        self.listen(kind, topic, messages.append, qos)
        return messages

    def obey(self, kind=Twist):
        """Connect the robot's motors to the command topic."""
        self.robot.accelerated = kind is AccelStamped
        self.listen(kind, "cmd_accel" if self.robot.accelerated else "cmd_vel", self._on_command)

    def arguments(self, parameters=None):
        """Return a command line with a robot file. A parameter given as None is left out."""
        values = DEFAULTS | (parameters or {})
        values = {name: value for name, value in values.items() if value is not None}
        file = self._folder / f"robot_{next(_numbers)}.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        return ["--ros-args", "--params-file", str(file), "-r", f"__ns:={self.namespace}", *REMAPS]

    def add(self, name, parameters=None):
        """Run a node in this process, a turn for each tick."""
        module = importlib.import_module(f"sddm_governor.ros.nodes.{name}_node")
        node = Node(name, cli_args=self.arguments(parameters))
        self.executor.add_node(node)
        self.nodes[name] = getattr(module, f"{name.title()}Node")(node)
        # Time here waits for each turn, so a turn must not wait for time.
        self.nodes[name].clock.doze = lambda deadline, longest: 0.0
        return self.nodes[name]

    def spawn(self, name, parameters=None, program=None):
        """Run a node as a process."""
        program = program or ["-m", f"sddm_governor.ros.nodes.{name}_node"]
        command = [sys.executable, *program, *self.arguments(parameters)]
        self.processes[name] = subprocess.Popen(command)
        return self.processes[name]

    def start(self, *names, parameters=None, kind=Twist, process=False):
        """Start nodes, and return once they are idle."""
        self.obey(kind)
        for name in names:
            (self.spawn if process else self.add)(name, parameters)
        self.wait(lambda: all(self.says("idle", name)() for name in names), ticking=True)

    def warm(self):
        """Return once the nodes have warmed up, whatever they then say."""
        names = [*self.nodes, *self.processes]
        self.wait(lambda: all("warming" not in (self.status(n) or "warming") for n in names), True)

    def wait(self, condition, ticking=False):
        """Wait by the wall clock, with simulated time standing still unless `ticking`."""
        end = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < end, f"timed out; {self._summary()}"
            assert all(each.poll() is None for each in self.processes.values()), "a node died"
            if ticking:
                self.tick(lock_step=False)
            else:
                self.turn()
            time.sleep(0.01)

    def run(self, seconds):
        for _ in range(round(seconds * 1000 / TICK_MS)):
            self.tick()

    def until(self, condition, seconds=30):
        """Drive until the condition holds, and return the simulated seconds that it took."""
        for ticks in range(round(seconds * 1000 / TICK_MS)):
            if condition():
                return ticks * TICK_MS / 1000
            self.tick()
        raise AssertionError(f"not within {seconds} s; {self._summary()}")

    def arrive(self, x, y, seconds=30):
        """Drive until a new arrival, check it, and return the seconds that it took."""
        taken = self.until(self.says("following"), 5) + self.until(self.says("arrived"), seconds)
        assert self.robot.distance_to(x, y) <= 0.1
        assert self.robot.speed < 0.05
        assert self.robot.least_clearance > 0
        return taken

    def cruise(self):
        """Send the robot down the room, and return when it is going fast."""
        self.send("plan", path((0, 0), (7, 0)))
        self.until(lambda: self.robot.speed > 0.7, 10)

    def tick(self, lock_step=True):
        self.milliseconds += TICK_MS
        self.robot.advance(TICK_MS / 1000)
        self._publish()
        self.turn()
        if lock_step and self.processes:
            self._let_processes_catch_up()

    def turn(self):
        for node in self.nodes.values():
            node.turn()
        if self.serves:
            for _ in range(3):
                self.executor.spin_once(timeout_sec=0)
        self.read()

    def read(self):
        for reader in self._readers:
            while taken := reader.handle.take_message(reader.msg_type, False):
                reader.callback(taken[0])

    def transform(self, child, parent, x, y, yaw):
        message = TransformStamped(child_frame_id=child)
        message.header.stamp, message.header.frame_id = self.stamp, parent
        message.transform.translation.x, message.transform.translation.y = float(x), float(y)
        message.transform.rotation = rotation(yaw)
        return message

    def fix(self, *links):
        """Publish static transforms, each as child, parent, x, y, yaw."""
        from tf2_msgs.msg import TFMessage

        message = TFMessage(transforms=[self.transform(*link) for link in links])
        self.publisher(TFMessage, "tf_static", LATCHED).publish(message)

    def close(self):
        for process in self.processes.values():
            process.kill()
            process.wait()
        for node in self.executor.get_nodes():
            self.executor.remove_node(node)
            node.destroy_node()
        self.executor.shutdown()

    def _stamp(self, offset=0):
        whole, part = divmod(self.milliseconds, 1000)
        return Time(sec=whole + offset, nanosec=part * 10**6)

    def _let_processes_catch_up(self):
        # The governor publishes its state at every step. The planner has no such pulse, so with a
        # planner, time also runs no faster than four times the wall's.
        if "planner" in self.processes:
            time.sleep(TICK_MS / 4000)
        end = time.monotonic() + 2.0
        while time.monotonic() < end and self.processes["governor"].poll() is None:
            self.read()
            stamp = self.states[-1].header.stamp if self.states else Time()
            if stamp.sec * 1000 + stamp.nanosec / 1e6 > self.milliseconds - 59:
                return
            time.sleep(0.0005)

    def _publish(self):
        robot = self.robot
        if "clock" in self.sends:
            self._publishers["clock"].publish(Clock(clock=self._stamp()))
        if "odom" in self.sends:
            odometry = Odometry(child_frame_id=self.base_frame)
            odometry.header.stamp, odometry.header.frame_id = self.stamp, self.odom_frame
            odometry.pose.pose = pose(robot.x, robot.y, robot.yaw).pose
            if self.sends_twist:
                twist = odometry.twist.twist
                twist.linear.x, twist.linear.y = robot.velocity.tolist()
                twist.angular.z = robot.turn_rate
            self._publishers["odom"].publish(odometry)
        if "tf" in self.sends:
            from tf2_msgs.msg import TFMessage

            links = {
                self.base_frame or "base_link": (
                    self.odom_frame or "odom", robot.x, robot.y, robot.yaw
                ),
                **self.transforms,
            }  # fmt: skip
            moving = [self.transform(child, *link) for child, link in links.items()]
            moving = moving if self.sends_odom_tf else moving[1:]
            self.publisher(TFMessage, "tf", 100).publish(TFMessage(transforms=moving))
        if "scan" in self.sends and self.milliseconds % SCAN_MS == 0:
            angles = toy_robot.ANGLES.tolist()
            scan = LaserScan(angle_min=angles[0], angle_max=angles[-1], range_min=0.05)
            scan.header.stamp, scan.header.frame_id = self.stamp, "laser"
            scan.angle_increment, scan.range_max = angles[1] - angles[0], toy_robot.RANGE
            scan.ranges = array.array("f", robot.ranges())
            self._scans[self.milliseconds + self.scan_delay_ms] = scan
        if self.milliseconds in self._scans:
            self._publishers["scan"].publish(self._scans.pop(self.milliseconds))

    def _on_status(self, name, message):
        self.statuses[name].append(message.data)

    def _on_command(self, message):
        body = getattr(message, "accel", None) or getattr(message, "twist", message)
        self.commands.append((self.time, body.linear.x, body.linear.y, body.angular.z))
        self.robot.command(*self.commands[-1][1:])

    def _summary(self):
        said = {name: self.status(name) for name in list(self.statuses)}
        return f"at ({self.robot.x:.2f}, {self.robot.y:.2f}), {said}"
