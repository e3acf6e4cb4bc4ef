"""The simulator: a robot in a world, behind the topics of a real one."""

import math
import time
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from sddm_governor.geometry import Pose
from sddm_governor.navigation.status import Status
from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs import transforms
from sddm_governor.ros.inputs.sensor_topics import MESSAGE_TYPES
from sddm_governor.ros.inputs.subscriptions import best_effort, latched
from sddm_governor.ros.messages import (
    cloud_message,
    fill_twist,
    frame_name,
    header,
    pose_message,
    quaternion,
    scan_message,
    time_message,
)
from sddm_governor.ros.nodes.base_node import BaseNode, in_background, run
from sddm_governor.ros.outputs.commands import command_of, command_topic
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import load_world, world_path

TICK = 0.01  # s of simulated time between /clock messages
TICKS_PER_ODOMETRY = 2  # 50 Hz
FIRST_TIME = 1.0  # s; ROS takes a time of zero for "not set"
LONGEST_CATCH_UP = 0.25  # s; after a longer stall or a jump of the clock, the world just resumes


class SimulatorNode(BaseNode):
    """Runs the SimulatedRobot. Its odometry is the true pose in the world.

    A given `robot` takes the place of the one that the parameters describe.
    """

    def __init__(self, node: Node, robot: SimulatedRobot | None = None) -> None:
        super().__init__(node, "simulator")
        self._own = self.configuration.own
        self._leads = self.clock.simulated and self.owns_clock
        self._odom_frame = frame_name(self.settings.odom_frame or "") or "odom"
        self._base_frame = frame_name(self.settings.base_frame or "") or "base_link"
        self._robot: SimulatedRobot | None = None
        self._building = in_background(lambda: robot or self._build())
        self._ticks = 0
        self._due = -math.inf  # of the next tick: on the steady clock if leading, else the node's
        # Reliable publishers are heard by reliable and best-effort subscribers alike.
        self._sensors = {
            name: node.create_publisher(MESSAGE_TYPES[sensor.type], sensor.topic, 5)
            for name, sensor in self.settings.all_sensors.items()
        }
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._clock = node.create_publisher(Clock, "/clock", 1) if self._leads else None
        self._tf: Any = None
        if transforms.HAS_TF2:
            self._tf = node.create_publisher(transforms.TFMessage, "tf", transforms.TF_DEPTH)
            self._static = node.create_publisher(transforms.TFMessage, "tf_static", latched())
            self._static.publish(transforms.TFMessage(transforms=self._fixed_transforms()))
        self.subscriptions.stream(*command_topic(self.settings), self._on_command, best_effort(10))

    def rest(self) -> float:
        if self._robot is None or (self.clock.simulated and not self._leads):
            return math.inf
        return self._due - self._pace_time()

    def work(self) -> None:
        if self._robot is None:
            if not self._building.done():
                return
            self._robot = self._building.result()
            self.after_warm_up()
        now = self._pace_time()
        if self._leads:
            if now >= self._due:
                # When the machine cannot keep up, time runs slower; a burst would starve the nodes.
                self._due = max(self._due + TICK / self._own["real_time_factor"], now)
                self._tick(self._robot, FIRST_TIME + self._ticks * TICK)
            return
        if abs(now - self._due) > LONGEST_CATCH_UP:
            self._due = now
        while now + 1e-6 >= self._due:
            self._tick(self._robot, self._due)
            self._due += TICK

    def status(self) -> Status:
        if self._robot is None:
            return Status("waiting", node_reasons.WARMING_UP)
        if self._robot.collided:
            return Status("collided", node_reasons.COLLIDED, final=True)
        fault = "" if self._leads else self.clock.fault(self.settings.input_timeout)
        return Status("waiting", fault) if fault else Status("running")

    def figures(self) -> dict[str, float]:
        robot = self._robot
        return {"metres": robot.metres, "min_clearance": robot.min_clearance} if robot else {}

    def _pace_time(self) -> float:
        return time.monotonic() if self._leads else self.clock.now

    def _build(self) -> SimulatedRobot:
        world = load_world(world_path(self._own["world"]), self.settings)
        start = Pose(*self._own["start"])
        trial = SimulatedRobot(world, self.settings, start)
        trial.advance(TICK)  # compiles the kernels before time starts
        trial.readings()
        return SimulatedRobot(world, self.settings, start, self._own["seed"])

    def _on_command(self, message: Any) -> None:
        command = command_of(message)
        if self._robot is not None and all(map(math.isfinite, command)):
            self._robot.command(command)

    def _tick(self, robot: SimulatedRobot, now: float) -> None:
        if self._ticks:
            robot.advance(TICK)
        if self._clock is not None:
            self.clock.set(now)
            self._clock.publish(Clock(clock=time_message(now)))
        readings = robot.readings()
        if readings or self._ticks % TICKS_PER_ODOMETRY == 0:
            self._send_pose(robot, now)
        for data, _, name in readings:  # each sensor's frame has its name
            head = header(now + (data.stamp - robot.time), name)
            period = 1 / self.settings.all_sensors[name].rate
            self._sensors[name].publish(
                cloud_message(data, head)
                if isinstance(data, Cloud)
                else scan_message(data, head, period)
            )
        self._ticks += 1

    def _send_pose(self, robot: SimulatedRobot, now: float) -> None:
        message = Odometry(header=header(now, self._odom_frame), child_frame_id=self._base_frame)
        message.pose.pose = pose_message(robot.pose)
        fill_twist(message.twist.twist, robot.velocity)
        self._odometry.publish(message)
        if self._tf is not None:
            x, y, yaw = robot.pose
            moving = _transform(now, self._odom_frame, self._base_frame, (x, y, 0, 0, 0, yaw))
            self._tf.publish(transforms.TFMessage(transforms=[moving]))

    def _fixed_transforms(self) -> list[TransformStamped]:
        fixed = [
            _transform(0.0, self._base_frame, name, sensor.pose)
            for name, sensor in self.settings.all_sensors.items()
        ]
        if self._own["publish_map_frame"] and self._odom_frame != "map":
            fixed.append(_transform(0.0, "map", self._odom_frame, (0,) * 6))
        return fixed


def _transform(now: float, parent: str, child: str, pose: Sequence[float]) -> TransformStamped:
    message = TransformStamped(header=header(now, parent), child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y, shift.z, roll, pitch, yaw = map(float, pose)
    message.transform.rotation = quaternion(yaw, pitch, roll)
    return message


def main(arguments: Sequence[str] | None = None) -> None:
    """Run simulator_node."""
    run(SimulatorNode, "simulator", arguments)


if __name__ == "__main__":
    main()
