"""simulator_node, alone and with the other two."""

import math
import signal
import time

import pytest
import yaml

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from ros import toy_robot
from ros.rig import BEST_EFFORT, Rig, pose
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from sddm_governor.formats.robot_file import robot_path
from sddm_governor.ros.inputs.transforms import HAS_TF2
from sddm_governor.ros.tools.node_benchmark import measure_nodes

CORRIDOR = {"world": "corridor", "lidar.beams": 360}


@pytest.fixture
def rig(rig):
    rig.sends.clear()
    return rig


def test_the_three_nodes_as_processes_take_the_robot_to_its_goal(rig):
    odometry = rig.record(Odometry, "odom", BEST_EFFORT)
    parameters = {"world": "corridor", "robot.max_speed": 0.7}
    parameters["pose_source"] = "tf" if HAS_TF2 else "odom"
    names = ("simulator", "governor", "planner")
    processes = [rig.spawn(name, parameters) for name in names]
    rig.send("goal_pose", pose(3, 0, 0.0, "map" if HAS_TF2 else "odom"))
    rig.wait(lambda: rig.says("arrived")() or rig.says("collided", "simulator")())
    at = odometry[-1].pose.pose.position
    assert math.hypot(at.x - 3, at.y) <= 0.1
    assert rig.status("simulator") == "running"
    for process in processes:
        process.send_signal(signal.SIGINT)
    assert [process.wait(timeout=30) for process in processes] == [0, 0, 0]


def test_it_leads_the_clock_keeps_its_rates_and_says_when_it_has_collided(rig):
    clocks = rig.record(Clock, "clock")
    scans, odometry = rig.record(LaserScan, "scan"), rig.record(Odometry, "odom")
    rig.add("simulator", CORRIDOR | {"real_time_factor": 50, "start": [0.0, 0.0, 1.57]})
    rig.wait(rig.says("running", "simulator"))
    command = Twist()
    command.linear.x = 1.0
    rig.send("cmd_vel", command)
    rig.wait(rig.says("collided", "simulator"))
    assert odometry[-1].pose.pose.position.y > 0.1
    assert len(clocks) == pytest.approx(2 * len(odometry), abs=2)
    assert len(clocks) == pytest.approx(10 * len(scans), abs=10)
    assert (scans[0].header.frame_id, len(scans[0].ranges)) == ("lidar", 360)
    assert scans[0].header.stamp == odometry[0].header.stamp == clocks[0].clock


def test_on_the_wall_clock_it_publishes_no_clock(rig):
    scans = rig.record(LaserScan, "scan")
    began = time.time()
    simulator = rig.add("simulator", CORRIDOR | {"use_sim_time": False})
    rig.wait(lambda: scans)
    assert began - 1 <= scans[0].header.stamp.sec <= time.time()
    assert Clock not in {each.msg_type for each in simulator.node.publishers}


def test_two_robots_in_two_namespaces_keep_to_themselves(rig, tmp_path):
    other = Rig(tmp_path)
    try:
        tracks = [each.record(Odometry, "odom") for each in (rig, other)]
        for each in (rig, other):
            each.add("simulator", CORRIDOR | {"use_sim_time": False})
            each.wait(each.says("running", "simulator"))
        command = Twist()
        command.linear.x = 1.0
        rig.send("cmd_vel", command)
        rig.wait(lambda: other.turn() or (tracks[0] and tracks[0][-1].pose.pose.position.x > 0.1))
        assert tracks[1] and all(each.pose.pose.position.x == 0 for each in tracks[1])
    finally:
        other.close()


def test_it_follows_anothers_clock_when_told_to(rig):
    odometry = rig.record(Odometry, "odom")
    rig.sends.add("clock")
    rig.add("simulator", CORRIDOR | {"publish_clock": False})
    rig.wait(rig.says("running", "simulator"), ticking=True)
    odometry.clear()
    rig.run(1)
    assert len(odometry) == 50
    stamp = odometry[-1].header.stamp
    assert stamp.sec + stamp.nanosec / 1e9 == pytest.approx(rig.time, abs=0.02)


def test_the_benchmark_reports_each_node(ros):
    report = measure_nodes(2.0)
    assert report["scans"] > 0 and 0 < report["delay_median_ms"] <= report["delay_p99_ms"]
    assert report["nodes"].keys() == {"simulator", "governor", "planner"}
    assert all(value > 0 for figures in report["nodes"].values() for value in figures.values())


def test_a_car_turns_round_through_the_nodes_and_never_on_the_spot(rig):
    rig.sends.add("clock")
    car = yaml.safe_load(robot_path("car").read_text())["/**"]["ros__parameters"]
    car = dict.fromkeys(toy_robot.PARAMETERS) | car | {"world": "sparse", "publish_clock": False}
    odometry, commands = rig.record(Odometry, "odom"), rig.record(Twist, "cmd_vel")
    for name in ("simulator", "governor", "planner"):
        rig.add(name, car)
    rig.warm()
    rig.send("goal_pose", pose(-0.5, 0, math.pi))
    rig.until(rig.says("arrived"), 45)
    at = odometry[-1].pose.pose
    assert math.hypot(at.position.x + 0.5, at.position.y) <= 0.1 and abs(at.orientation.w) < 0.06
    assert all(0.8 * abs(each.angular.z) <= abs(each.linear.x) + 1e-6 for each in commands)
    assert rig.status("simulator") == "running"
