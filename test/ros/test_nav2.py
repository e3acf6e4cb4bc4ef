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
from rclpy.action import ActionClient
from ros.rig import path, pose

from sddm_governor.ros import node_reasons


class Client:
    """Asks either node to go somewhere."""

    def __init__(self, rig, node, parameters=None):
        rig.serves = True
        rig.start(*dict.fromkeys(("governor", node)), parameters=parameters)
        self.rig, self.plans = rig, node == "planner"
        kind, name = (
            (NavigateToPose, "navigate_to_pose") if self.plans else (FollowPath, "follow_path")
        )
        self.action = ActionClient(rig.node, kind, name)
        self.feedback = []
        rig.wait(self.action.server_is_ready, ticking=True)

    def go(self, x, y, yaw=None, frame="odom"):
        here = self.rig.robot.x, self.rig.robot.y
        if self.plans:
            return self.ask(NavigateToPose.Goal(pose=pose(x, y, yaw, frame)))
        return self.ask(FollowPath.Goal(path=path(here, (x, y), yaw=yaw, frame=frame)))

    def ask(self, goal):
        sent = self.action.send_goal_async(goal, lambda each: self.feedback.append(each.feedback))
        self.rig.until(sent.done, 5)
        self.handle = sent.result()
        return self.handle.get_result_async()

    def outcome(self, result, seconds=30):
        self.rig.until(result.done, seconds)
        return result.result().status

    def aborts(self, result, words, seconds=30):
        assert self.outcome(result, seconds) == GoalStatus.STATUS_ABORTED
        assert words in getattr(result.result().result, "error_msg", words)  # none on Humble


either = pytest.mark.parametrize("node", ["governor", "planner"])


@either
def test_success_comes_at_rest_on_the_goal_and_never_from_the_last_arrival(rig, node):
    client = Client(rig, node)
    for x, yaw in ((2, 0.0), (2, 2.0), (2, 2.0), (0, None)):
        assert client.outcome(client.go(x, 0, yaw)) == GoalStatus.STATUS_SUCCEEDED
        assert rig.robot.distance_to(x, 0) <= 0.1 and rig.robot.speed < 0.05
        assert yaw is None or abs(math.remainder(rig.robot.yaw - yaw, math.tau)) <= 0.1
    field = "distance_remaining" if node == "planner" else "distance_to_goal"
    left = [getattr(each, field) for each in client.feedback]
    assert left[0] == pytest.approx(2, abs=0.2) and left[-1] < 0.3


@either
def test_a_cancel_stops_the_robot(rig, node):
    client = Client(rig, node)
    result = client.go(7, 0)
    rig.until(lambda: rig.robot.speed > 0.7)
    client.handle.cancel_goal_async()
    assert client.outcome(result, 1) == GoalStatus.STATUS_CANCELED
    rig.run(2)
    assert rig.robot.speed == 0 and rig.robot.x < 2 and rig.says("idle")()


@either
def test_a_new_goal_preempts_the_last_without_a_stop(rig, node):
    client = Client(rig, node)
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
    client = Client(rig, node, {"goal.patience": 2})
    result = client.go(3, 0)
    client.aborts(result, "gave up", 60)
    assert getattr(result.result().result, "error_code", 1) != 0
    assert rig.robot.least_clearance > 0


@either
def test_bad_goals_and_a_clock_jump_abort_with_their_reasons(rig, node):
    client = Client(rig, node, {"goal.patience": 2})
    client.aborts(client.go(math.nan, 0), "NaN", 1)
    client.aborts(client.go(1, 0, frame="mars"), "mars", 4)
    result = client.go(7, 0)
    rig.until(lambda: rig.robot.speed > 0.5)
    rig.milliseconds -= 60_000
    client.aborts(result, node_reasons.CLOCK_JUMPED, 1)


def test_navigating_with_no_governor_is_aborted(rig):
    client = Client(rig, "planner", {"goal.patience": 1})
    governor = rig.nodes.pop("governor").node
    rig.executor.remove_node(governor)
    governor.destroy_node()
    client.aborts(client.go(3, 0), node_reasons.NO_GOVERNOR)


def test_nav2s_own_plan_topic_does_not_disturb_follow_path_but_an_empty_path_stops_it(rig):
    client = Client(rig, "governor")
    client.aborts(client.ask(FollowPath.Goal()), node_reasons.EMPTY_PATH, 1)
    result = client.go(7, 0)
    rig.run(0.5)
    rig.send("plan", path((0, 0), (0, 2)))
    rig.until(lambda: rig.robot.x > 2)
    assert not result.done()
    rig.send("plan", Path())
    client.aborts(result, node_reasons.STOPPED, 1)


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
"""
    rig.start("governor", "planner", process=True)
    command = [sys.executable, "-c", script, "--ros-args", "-r", f"__ns:={rig.namespace}"]
    commander = rig.processes["commander"] = subprocess.Popen(command)
    rig.until(lambda: commander.poll() is not None, 300)
    assert commander.returncode == 0
    assert rig.robot.distance_to(2, 0) <= 0.1
