"""The actions, the speed limit and the simple commander, with the real nav2_msgs."""

import math
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Path
from rclpy.action import ActionServer
from ros.nav2_client import Traveller, call, code
from ros.rig import path
from std_srvs.srv import Trigger

from sddm_governor.ros import node_reasons

either = pytest.mark.parametrize("node", ["governor", "planner"])


@either
def test_success_comes_at_rest_on_the_goal_and_never_from_the_last_arrival(rig, node):
    client = Traveller(rig, node)
    for x, yaw in ((2, 0.0), (2, 2.0), (2, 2.0), (0, None)):
        assert client.outcome(client.go(x, 0, yaw)) == GoalStatus.STATUS_SUCCEEDED
        assert rig.robot.distance_to(x, 0) <= 0.1 and rig.robot.speed < 0.05
        assert yaw is None or abs(math.remainder(rig.robot.yaw - yaw, math.tau)) <= 0.1
    field = "distance_remaining" if node == "planner" else "distance_to_goal"
    left = [getattr(each, field) for each in client.feedback]
    assert left[0] == pytest.approx(2, abs=0.2) and left[-1] < 0.3


@either
def test_a_cancel_stops_the_robot(rig, node):
    client = Traveller(rig, node)
    result = client.go(7, 0)
    rig.until(lambda: rig.robot.speed > 0.7)
    client.handle.cancel_goal_async()
    assert client.outcome(result, 1) == GoalStatus.STATUS_CANCELED
    rig.run(2)
    assert rig.robot.speed == 0 and rig.robot.x < 2 and rig.says("idle")()


@either
def test_a_new_goal_preempts_the_last_without_a_stop(rig, node):
    client = Traveller(rig, node)
    first = client.go(7, 0)
    rig.until(lambda: rig.robot.speed > 0.7)
    second = client.go(5, 0)
    client.aborts(first, node_reasons.PREEMPTED, 1)
    for _ in range(50):
        rig.tick()
        assert rig.robot.speed > 0.6
    assert client.outcome(second) == GoalStatus.STATUS_SUCCEEDED
    assert rig.robot.distance_to(5, 0) <= 0.1


@either
def test_a_goal_behind_a_wall_is_aborted_with_its_reason(rig, node):
    rig.robot.walls.append((1.5, -3, 1.5, 3))
    client = Traveller(rig, node, {"goal.patience": 2})
    result = client.go(3, 0)
    client.aborts(result, "gave up", 60)
    assert code(result) in (None, 104 if node == "governor" else 208)  # no patience, or no path
    assert rig.robot.least_clearance > 0


@either
def test_bad_goals_and_a_clock_jump_abort_with_their_reasons(rig, node):
    client = Traveller(rig, node, {"goal.patience": 2})
    assert client.aborts(client.go(math.nan, 0), "NaN", 1) in (None, 103)
    tf_error = getattr(client.kind.Result, "TF_ERROR", 102)
    assert client.aborts(client.go(1, 0, frame="mars"), "mars", 4) in (None, tf_error)
    result = client.go(7, 0)
    rig.until(lambda: rig.robot.speed > 0.5)
    rig.milliseconds -= 60_000
    client.aborts(result, node_reasons.CLOCK_JUMPED, 1)


def test_navigating_with_no_governor_is_aborted(rig):
    client = Traveller(rig, "planner", {"goal.patience": 1})
    governor = rig.nodes.pop("governor").node
    rig.executor.remove_node(governor)
    governor.destroy_node()
    client.aborts(client.go(3, 0), node_reasons.NO_GOVERNOR)


def test_nav2s_own_plan_topic_does_not_disturb_follow_path_but_an_empty_path_stops_it(rig):
    client = Traveller(rig, "governor")
    client.aborts(client.ask(FollowPath.Goal()), node_reasons.EMPTY_PATH, 1)
    result = client.go(7, 0)
    rig.run(0.5)
    rig.send("plan", path((0, 0), (0, 2)))
    rig.until(lambda: rig.robot.x > 2)
    assert not result.done()
    rig.send("plan", Path())
    client.aborts(result, node_reasons.STOPPED, 1)


def test_the_rviz_panel_is_told_that_navigation_is_active_even_during_the_warm_up(rig):
    rig.serves = True
    rig.add("planner")
    assert call(rig, Trigger, "lifecycle_manager_navigation/is_active").success
    rig.warm()


def test_a_second_server_is_named_and_a_guard_alone_is_none(rig):
    rig.start("governor", parameters={"guard_only": True})
    assert not rig.node.count_publishers(f"{rig.namespace}/follow_path/_action/status")
    assert not rig.node.count_subscribers(f"{rig.namespace}/plan")
    rig.add("planner")
    ActionServer(rig.node, NavigateToPose, "navigate_to_pose", print)
    rig.wait(rig.says("idle: another node also serves navigate_to_pose", "planner"), ticking=True)


def test_speed_limits_are_obeyed_and_zero_lifts_them(rig):
    rig.robot.walls[:] = [(-5, -3, 30, -3)]
    rig.start("governor")
    rig.send("plan", path((0, 0), (25, 0)))
    for value, percentage, speed in (
        (0.3, False, 0.3),
        (math.nan, False, 0.3),
        (60.0, True, 0.6),
        (0.0, True, 1.0),
    ):
        rig.send("speed_limit", SpeedLimit(speed_limit=value, percentage=percentage))
        rig.run(2)
        assert rig.robot.speed == pytest.approx(speed, abs=0.03)


def test_the_simple_commander_drives_the_nodes_as_processes(rig):
    pytest.importorskip("nav2_simple_commander")
    script = """
import sys, rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult

def at(x):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x = "odom", x
    return pose

def finish():
    while not navigator.isTaskComplete():
        pass
    return navigator.getResult()

rclpy.init()
navigator = BasicNavigator()
navigator.waitUntilNav2Active(localizer="governor")
navigator.goToPose(at(7.0))
navigator.cancelTask()
assert finish() == TaskResult.CANCELED
navigator.goToPose(at(float("nan")))
assert finish() == TaskResult.FAILED
navigator.goToPose(at(1.0))
assert finish() == TaskResult.SUCCEEDED
assert navigator.getFeedback().distance_remaining < 0.5
navigator.followPath(Path(poses=[at(1.0), at(2.0)]))
assert finish() == TaskResult.SUCCEEDED
navigator.clearAllCostmaps()
navigator.goToPose(at(7.0))
navigator.cancelTask()
navigator.backup(0.2, 0.1)  # the planner's stop for the cancel must not end this
assert finish() == TaskResult.SUCCEEDED
navigator.spin(0.5)
assert finish() == TaskResult.SUCCEEDED
navigator.followWaypoints([at(2.5), at(float("nan")), at(3.0)])
assert finish() == TaskResult.SUCCEEDED
navigator.followPath(navigator.getPath(at(0.0), at(4.0)))
assert finish() == TaskResult.SUCCEEDED
navigator.goThroughPoses([at(5.0), at(6.0)])
assert finish() == TaskResult.SUCCEEDED
"""
    rig.start("governor", "planner", process=True)
    command = [sys.executable, "-c", script, "--ros-args", "-r", f"__ns:={rig.namespace}"]
    commander = rig.processes["commander"] = subprocess.Popen(command)
    rig.until(lambda: commander.poll() is not None, 300)
    assert commander.returncode == 0
    assert rig.robot.distance_to(6, 0) <= 0.1
