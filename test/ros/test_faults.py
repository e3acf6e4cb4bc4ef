"""Bad input, bad time and bad connections stop the robot, and say why."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import AccelStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from ros.rig import LATCHED, grid, new_context, path, pose
from sensor_msgs.msg import PointCloud2

from sddm_governor.ros import node_reasons
from sddm_governor.ros.inputs import targets

ZERO = (0, 0, 0)


@pytest.mark.parametrize("topic", ["scan", "odom"])
def test_stale_input_gives_zeros_and_a_diagnosis_until_it_resumes(rig, topic):
    reports = rig.record(DiagnosticArray, "/diagnostics")
    rig.start("governor")
    rig.cruise()
    rig.sends.remove(topic)
    rig.run(0.7)
    rig.run(rig.commands[-1][1])  # the certified stop brakes fully, at 1 m/s²
    rig.commands.clear()
    rig.run(2)
    assert rig.says("waiting")() and topic in rig.status()
    assert len(rig.commands) >= 39 and {command[1:] for command in rig.commands} == {ZERO}
    ours = [r.status[0] for r in reports if r.status[0].hardware_id == rig.namespace]
    assert (ours[-1].level, ours[-1].message) == (DiagnosticStatus.WARN, rig.status())
    rig.sends.add(topic)
    rig.arrive(7, 0)


def test_a_paused_clock_stops_it_while_status_goes_on(rig):
    rig.start("governor")
    rig.cruise()
    paused = f"waiting: {node_reasons.CLOCK_PAUSED}"
    rig.wait(lambda: rig.statuses["governor"].count(paused) >= 2)
    assert rig.commands[-1][1:] == ZERO
    rig.arrive(7, 0)


@pytest.mark.parametrize("source", ["odom", "odom_without_twist", "tf"])
def test_the_acceleration_drive_comes_to_rest_when_only_the_clock_pauses(rig, source):
    parameters = {"robot.drive": "acceleration"}
    rig.sends_twist = source == "odom"
    if source == "tf":
        pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
        rig.sends, parameters["pose_source"] = {"clock", "tf", "scan"}, "tf"
        rig.transforms["laser"] = ("base_link", 0, 0, 0)
    rig.start("governor", parameters=parameters, kind=AccelStamped)
    rig.cruise()
    rig.sends.remove("clock")
    rig.wait(rig.says(f"waiting: {node_reasons.CLOCK_PAUSED}"))
    for _ in range(50):  # steps now come by the wall clock: one for each 60 ms of the robot's
        rig.run(0.06)
        rig.wait(lambda: rig.commands[-1][0] > rig.time - 0.05)
    assert rig.robot.speed < 0.02
    rig.sends.add("clock")
    rig.arrive(7, 0)


def test_the_acceleration_drive_is_braked_at_shutdown_though_the_clock_stands_still(rig):
    parameters = {"robot.drive": "acceleration", "input_timeout": 0.2}
    rig.start("governor", parameters=parameters, kind=AccelStamped)
    rig.cruise()
    rig.commands.clear()
    rig.nodes.pop("governor").close()
    rig.read()
    assert min(command[1] for command in rig.commands) < -0.5 and rig.commands[-1][1:] == ZERO


def test_a_missing_clock_is_named(rig):
    rig.sends.remove("clock")
    rig.add("governor")
    rig.warm()
    assert rig.status() == f"waiting: {node_reasons.NO_CLOCK}"


def test_a_clock_that_jumps_back_stops_it_and_forgets_the_goal(rig):
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(7, 0))
    rig.until(lambda: rig.robot.speed > 0.7)
    rig.milliseconds -= 60_000
    rig.run(4)
    assert rig.robot.speed == 0 and rig.robot.x < 2
    assert rig.says("idle")() and rig.says("idle", "planner")()
    rig.send("goal_pose", pose(2, 1))
    rig.arrive(2, 1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_the_last_command_after_a_signal_is_zero(rig, number, capfd):
    rig.start("governor", process=True)
    rig.cruise()
    rig.processes["governor"].send_signal(number)
    assert rig.processes["governor"].wait(timeout=30) == 0
    rig.read()
    assert rig.commands[-1][1:] == ZERO
    assert "Traceback" not in capfd.readouterr().err


def test_a_signal_ends_a_node_that_is_still_warming_up(rig):
    never_warm = """
import threading
from sddm_governor.ros.nodes import governor_node
governor_node.warm_up_follower = lambda _: threading.Event().wait()
governor_node.main()
"""
    process = rig.spawn("governor", program=["-c", never_warm])
    rig.wait(rig.says(f"waiting: {node_reasons.WARMING_UP}"))
    process.send_signal(signal.SIGINT)
    assert process.wait(timeout=30) == 0


def test_the_last_command_after_an_exception_is_zero(rig, capfd):
    breaks_on_the_way = """
from sddm_governor.ros.nodes import governor_node
step = governor_node.Follower.step
def faulty(self, now, fault=""):
    decision = step(self, now, fault)
    if now > 100 and decision.pose and decision.pose.x > 1:
        raise ZeroDivisionError
    return decision
governor_node.Follower.step = faulty
governor_node.main()
"""
    rig.obey()
    process = rig.spawn("governor", program=["-c", breaks_on_the_way])
    rig.wait(rig.says("idle"), ticking=True)
    rig.cruise()
    rig.until(lambda: process.poll() is not None)
    rig.read()
    assert process.returncode == 1 and "ZeroDivisionError" in capfd.readouterr().err
    assert rig.commands[-1][1:] == ZERO and rig.commands[-2][1] > 0.5


def test_the_acceleration_drive_is_braked_before_its_last_zero(rig):
    parameters = {"robot.drive": "acceleration"}
    rig.start("governor", parameters=parameters, kind=AccelStamped, process=True)
    rig.cruise()
    process = rig.processes["governor"]
    process.send_signal(signal.SIGTERM)
    rig.until(lambda: process.poll() is not None)
    rig.run(0.2)
    assert process.returncode == 0
    assert rig.commands[-1][1:] == ZERO and rig.robot.speed < 0.05


@pytest.mark.parametrize("frame", ["", "/odom", "base_link"])
def test_a_frame_that_needs_no_transform_is_followed(rig, frame):
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(1, 0, frame=frame))
    rig.arrive(1, 0)
    rig.run(1)
    rig.send(
        "plan", path((1, 0), frame=frame) if frame == "base_link" else path((2, 0), frame=frame)
    )
    rig.arrive(2, 0)


def test_a_zero_quaternion_asks_for_no_heading(rig):
    rig.robot.yaw = math.pi / 2
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(0, 2, None))
    rig.arrive(0, 2)
    assert rig.robot.yaw == pytest.approx(math.pi / 2, abs=0.4)


BAD_PATHS = {
    "nan_position": (path((0, 0), (math.nan, 0)), "blocked: the path holds NaN"),
    "nan_heading": (path((0, 0), (3, 0), yaw=math.nan), "blocked: the path holds NaN"),
    "too_many_poses": (path(*[(0, 0)] * 101), "blocked: the path has 101 poses"),
    "two_frames": (Path(poses=[pose(0, 0), pose(1, 0, frame="map")]), "blocked: the path has pos"),
    "unknown_frame": (path((0, 0), (3, 0), frame="mars"), "waiting: "),
}


@pytest.mark.parametrize("name", BAD_PATHS)
def test_a_bad_path_stops_the_robot_and_the_next_good_one_is_followed(rig, name, monkeypatch):
    monkeypatch.setattr(targets, "MAX_PATH_POSES", 100)
    message, status = BAD_PATHS[name]
    rig.start("governor")
    rig.cruise()
    rig.send("plan", message)
    rig.run(2)
    assert rig.robot.speed == 0 and rig.says(status)()
    if name == "unknown_frame":
        assert "mars" in rig.status() and "odom" in rig.status()
    rig.send("plan", path((1, 0), (2, 0)))
    rig.arrive(2, 0)


@pytest.mark.parametrize(
    ("goal", "status"),
    [
        (pose(math.nan, 0), "failed: the goal holds NaN"),
        (pose(1e300, 0), "failed: "),
        (pose(1, 0, frame="mars"), "waiting: "),
    ],
    ids=["nan", "far_away", "unknown_frame"],
)
def test_a_bad_goal_stops_the_robot(rig, goal, status):
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(7, 0))
    rig.until(lambda: rig.robot.speed > 0.7)
    rig.send("goal_pose", goal)
    rig.run(2.5)
    assert rig.robot.speed == 0 and rig.says(status, "planner")()
    assert not rig.says("arrived")()


@pytest.mark.parametrize(
    "goal",
    [pose(math.nan, 0), pose(1e5, 0), pose(1, 0, frame="mars")],
    ids=["nan", "far_away", "unknown_frame"],
)
def test_the_last_arrival_does_not_stand_for_a_goal_that_is_not_taken(rig, goal):
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(0.5, 0))
    rig.arrive(0.5, 0)
    rig.run(3)
    assert rig.status() == "arrived"
    rig.send("goal_pose", goal)
    rig.until(rig.says("idle"), 2)
    rig.send("goal_pose", pose(1, 0))
    rig.arrive(1, 0)


def test_a_map_steers_the_first_plan_round_what_the_lidar_cannot_see(rig):
    rig.robot.walls.append((1, -1, 1, 1))
    cells = np.zeros((60, 100))
    cells[:45, 70] = 100  # x = 5, up to y = 1.5
    plans = rig.record(Path, "plan")
    rig.robot.walls.append((5, -3, 5, 1.5))
    rig.start("planner")
    rig.send("map", grid(cells), LATCHED)
    rig.send("goal_pose", pose(6, 0))
    rig.until(lambda: plans, 2)
    x, y = np.array([(p.pose.position.x, p.pose.position.y) for p in plans[0].poses]).T
    assert np.interp(5.05, x, y) > 1.6


def test_a_malformed_or_huge_map_is_named_and_ignored(rig):
    rig.start("governor", "planner")
    small = np.zeros((2, 2))
    for message, cause in (
        (grid(small, size=(3, 3)), "it has 4 cells, not 3 x 3"),
        (grid(small, size=(10**6, 10**6)), "it has 1000000 x 1000000 cells"),
        (grid(small, resolution=0.0), "its resolution is 0.0"),
        (grid(small, resolution=math.nan), "its resolution is nan"),
        (grid(np.zeros((0, 0))), "it has 0 cells"),
    ):
        rig.send("map", message)
        rig.until(rig.says(f"idle: the map was ignored: {cause}", "planner"), 1)
    rig.send("map", grid(np.full((2, 2), 100), resolution=1e6))
    rig.run(0.5)
    assert rig.says("idle: the map was ignored", "planner")()
    rig.send("goal_pose", pose(1, 0))
    rig.arrive(1, 0)


@pytest.mark.parametrize(("stamped", "theirs"), [(False, TwistStamped), (True, Twist)])
def test_a_base_that_listens_for_the_other_twist_is_named_with_the_cure(
    rig, stranger, stamped, theirs
):
    stranger.create_subscription(theirs, "cmd_vel", print, 1)
    rig.add("governor", {"enable_stamped_cmd_vel": stamped})
    rig.wait(rig.says(f"waiting: base listens for {theirs.__name__} on"), ticking=True)
    assert rig.status().endswith(f"set enable_stamped_cmd_vel: {str(not stamped).lower()}")


@pytest.mark.parametrize("theirs", [TwistStamped, Twist])
@pytest.mark.parametrize("late", [False, True], ids=["base_first", "base_later"])
def test_left_to_itself_it_sends_the_type_that_the_base_listens_for(rig, stranger, theirs, late):
    if late:
        rig.add("governor", {"enable_stamped_cmd_vel": None})
    base = stranger.create_subscription(theirs, "cmd_vel", print, 1)
    if not late:
        rig.add("governor", {"enable_stamped_cmd_vel": None})
    rig.send("plan", path((0, 0), (1, 0)))
    rig.wait(lambda: base.handle.take_message(theirs, False), ticking=True)
    rig.wait(lambda: rig.status() == "following" or rig.says("blocked")(), ticking=True)


def test_a_recorder_of_the_other_type_does_not_outvote_the_base(rig, stranger, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    recorder = Node("rosbag2_recorder", namespace=rig.namespace, context=new_context())
    try:
        recorder.create_subscription(Twist, "cmd_vel", print, 1)
        base = stranger.create_subscription(TwistStamped, "cmd_vel", print, 1)
        rig.add("governor", {"enable_stamped_cmd_vel": None})
        rig.send("plan", path((0, 0), (1, 0)))
        rig.wait(lambda: base.handle.take_message(TwistStamped, False), ticking=True)
    finally:
        recorder.destroy_node()
        recorder.context.shutdown()


def test_it_is_never_idle_beside_a_base_that_cannot_hear(rig):
    rig.sends = {"clock"}
    rig.add("governor")
    rig.warm()
    rig.record(Twist, "cmd_vel", LATCHED)
    rig.sends |= {"odom", "scan"}
    rig.wait(rig.says("waiting: QoS mismatch"), ticking=True)
    assert all(status.startswith("waiting") for status in rig.statuses["governor"])


def test_one_deaf_listener_beside_a_base_that_hears_is_only_a_warning(rig, stranger):
    rig.start("governor")
    stranger.create_subscription(TwistStamped, "cmd_vel", print, 1)
    rig.wait(rig.says("idle: base listens for TwistStamped"), ticking=True)
    rig.send("plan", path((0, 0), (1, 0)))
    rig.arrive(1, 0)


@pytest.mark.parametrize(
    "qos",
    [LATCHED, QoSProfile(depth=1, deadline=Duration(seconds=1))],
    ids=["durability", "deadline"],
)
def test_a_qos_mismatch_is_named_and_the_named_setting_cures_it(rig, qos):
    commands = rig.record(Twist, "cmd_vel", qos)
    first = rig.add("governor")
    rig.wait(rig.says("waiting: QoS mismatch"), ticking=True)
    name, value = rig.status().rpartition("; set ")[2].split(": ")
    rig.executor.remove_node(first.node)
    first.node.destroy_node()
    rig.add("governor", {name: int(value) if value.isdigit() else value})
    rig.wait(rig.says("idle"), ticking=True)
    rig.send("plan", path((0, 0), (1, 0)))
    rig.run(1)
    assert commands[-1].linear.x > 0


def test_a_point_cloud_on_the_scan_topic_is_named(rig, stranger):
    stranger.create_publisher(PointCloud2, "scan", 1)
    rig.add("governor")
    rig.wait(lambda: "base sends PointCloud2" in rig.status(), ticking=True)
    assert "LaserScan is needed" in rig.status()
