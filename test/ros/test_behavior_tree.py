"""The governor under a client that acts as the source of Nav2's BtActionNode does.

No real bt_navigator runs here. That client sends each new path as a goal, asks for the result once
it has seen the acknowledgement, and after a late one fails without cancelling anything.
"""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import FollowPath
from rclpy.qos import qos_profile_action_status_default
from ros.nav2_client import Client, Traveller
from ros.rig import path

from sddm_governor.ros import node_reasons
from sddm_governor.ros.nav2 import action_server

FAR = path((0, 0), (7, 0))


@pytest.fixture
def client(rig):
    return Client(rig, FollowPath, "follow_path", "governor")


def tree_is(rig, state):
    """Publish the status of the tree's own goal."""
    message = GoalStatusArray(status_list=[GoalStatus(status=state)])
    rig.send("navigate_to_pose/_action/status", message, qos_profile_action_status_default)
    rig.run(0.06)


def test_a_path_of_5000_poses_is_followed_and_never_built_in_python(rig, client, monkeypatch):
    kept, take = [], action_server._ClaimedServer.take_data
    spy = lambda server: kept.append(take(server)) or kept[-1]  # noqa: E731
    monkeypatch.setattr(action_server._ClaimedServer, "take_data", spy)
    long = path(*((x, 0.3 * np.sin(x)) for x in np.linspace(0, 3, 5000)), yaw=1.0)
    client.succeeds(client.ask(path=long, controller_id="FollowPath"))
    assert rig.robot.distance_to(3, 0.04) <= 0.1 and abs(rig.robot.yaw - 1) <= 0.1
    (request,) = (each["goal"][1] for each in kept if "goal" in each)
    assert vars(request.goal) == {"data": b""}  # all that rclpy goes on holding


def test_replanning_once_a_second_costs_no_stop(rig, client):
    tree_is(rig, GoalStatus.STATUS_EXECUTING)
    for second in range(5):
        result = client.ask(path=path((rig.robot.x, rig.robot.y), (7, 0)))
        for _ in range(50):
            rig.tick()
            assert second < 2 or rig.robot.speed > 0.9
    client.succeeds(result)


@pytest.mark.parametrize("end", [GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELING])
def test_the_robot_stops_when_the_tree_ends_without_cancelling(rig, client, end):
    tree_is(rig, GoalStatus.STATUS_EXECUTING)
    result = client.ask(path=FAR)
    rig.until(lambda: rig.robot.speed > 0.9)
    client.send(path=FAR)  # the acknowledgement that the tree missed
    there = rig.robot.x
    tree_is(rig, end)
    client.aborts(result, node_reasons.TREE_ENDED, 0.2)
    rig.run(1.3)
    assert rig.robot.speed == 0 and rig.robot.x - there < 0.8  # it brakes in 0.6 m


@pytest.mark.parametrize("state", [GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_ABORTED])
def test_a_goal_that_the_tree_has_forgotten_is_never_driven(rig, client, state):
    tree_is(rig, GoalStatus.STATUS_EXECUTING)
    tree_is(rig, state)
    client.send(path=FAR)
    rig.wait(lambda: client.handle.status == GoalStatus.STATUS_ABORTED, ticking=True)
    client.aborts(client.handle.get_result_async(), node_reasons.ABANDONED, 1)
    assert rig.robot.x == 0


def test_with_no_tree_a_client_need_not_ask_for_the_result(rig, client):
    client.send(path=path((0, 0), (1, 0)))
    rig.arrive(1, 0)


@pytest.mark.parametrize(
    ("node", "fault"),
    [("governor", "dies"), ("governor", "wall"), ("governor", "dead"), ("planner", "dead")],
)
def test_patience_runs_out_though_the_goal_is_replaced_once_a_second(rig, node, fault):
    rig.robot.walls.append((1, -3, 1, 3))
    client = Traveller(rig, node, {"goal.patience": 3})
    if fault == "dead":
        rig.milliseconds -= 60_000  # which makes the nodes forget that there ever was a scan
    if fault != "wall":
        rig.sends.remove("scan")
    rig.run(0.1)
    for _ in range(10):
        result = client.go(3, 0)
        rig.run(1)
        if result.done():
            break
    expected = 104 if fault == "wall" else getattr(client.kind.Result, "UNKNOWN", 100)
    assert client.aborts(result, "gave up" if fault == "wall" else "scan", 0.02) in (None, expected)
