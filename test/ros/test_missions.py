"""The planner's actions beyond navigate_to_pose, against real clients."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from nav2_msgs.action import (
    ComputePathThroughPoses,
    ComputePathToPose,
    FollowWaypoints,
    NavigateThroughPoses,
)
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import Path
from ros.nav2_client import Client, call
from ros.rig import LATCHED, grid, pose

from sddm_governor.navigation import reasons
from sddm_governor.ros import node_reasons

BOTH = ("governor", "planner")
IMPATIENT = {"goal.patience": 1}


def nearest(track, x, y):
    """Return the index and the distance of a track's nearest point."""
    gaps = np.hypot(*(np.array(track) - (x, y)).T)
    return gaps.argmin(), gaps.min()


def speed_near(robot, x, y):
    """Return the least speed within 0.3 m of a place."""
    track = np.array(robot.track)
    near = np.hypot(*(track[1:] - (x, y)).T) < 0.3
    return np.hypot(*np.diff(track, axis=0).T)[near].min() / 0.02


def points_of(path):
    return np.array([(each.pose.position.x, each.pose.position.y) for each in path.poses])


def test_poses_are_passed_in_order_without_a_stop(rig):
    client = Client(rig, NavigateThroughPoses, "navigate_through_poses", *BOTH)
    result = client.succeeds(client.ask(poses=[pose(2, 1), pose(4, -1), pose(6, 0, 1.0)]))
    (first, one), (second, other) = nearest(rig.robot.track, 2, 1), nearest(rig.robot.track, 4, -1)
    assert first < second and max(one, other) < 0.3
    assert min(speed_near(rig.robot, 2, 1), speed_near(rig.robot, 4, -1)) > 0.2
    assert rig.robot.distance_to(6, 0) <= 0.1 and abs(rig.robot.yaw - 1) <= 0.1
    assert list(dict.fromkeys(each.number_of_poses_remaining for each in client.feedback)) == [
        3,
        2,
        1,
    ]
    assert client.feedback[0].distance_remaining == pytest.approx(7.3, abs=0.4)
    if hasattr(result, "waypoint_statuses"):
        assert [each.waypoint_status for each in result.waypoint_statuses] == [1, 1, 1]


def test_a_tour_that_ends_where_it_began_is_driven(rig):
    client = Client(rig, NavigateThroughPoses, "navigate_through_poses", *BOTH)
    client.succeeds(client.ask(poses=[pose(2, 0), pose(2, 2), pose(0, 0)]), 40)
    assert nearest(rig.robot.track, 2, 2)[1] < 0.3 and rig.robot.distance_to(0, 0) <= 0.1


def test_a_trip_through_poses_is_cancelled_or_aborted(rig):
    rig.robot.walls.append((4, -3, 4, 3))
    client = Client(
        rig, NavigateThroughPoses, "navigate_through_poses", *BOTH, parameters=IMPATIENT
    )
    assert client.aborts(client.ask(poses=[]), node_reasons.NO_POSES, 1) in (None, 309)
    client.aborts(client.ask(poses=[pose(1, 0), pose(2, 0, frame="map")]), "both odom and map", 1)
    result = client.ask(poses=[pose(2, 0), pose(3, 1)])
    rig.until(lambda: rig.robot.speed > 0.5)
    client.cancels(result)
    assert client.aborts(client.ask(poses=[pose(2, 0), pose(6, 0)]), "gave up", 60) in (None, 308)


def indices(missed):
    return [getattr(each, "waypoint_index", getattr(each, "index", each)) for each in missed]


def test_each_waypoint_is_stopped_at_and_those_missed_are_reported(rig):
    rig.robot.posts = [(2, -1.5, 0.15)]
    client = Client(rig, FollowWaypoints, "follow_waypoints", *BOTH, parameters=IMPATIENT)
    poses = [
        pose(1, 0),
        pose(math.nan, 0),
        pose(2, 0, 1.0),
        pose(2, -1.5),
        pose(0, 0, frame="mars"),
    ]
    result = client.succeeds(client.ask(poses=[*poses, pose(3, 0)]), 90)
    assert indices(result.missed_waypoints) == [1, 3, 4]
    assert all(getattr(each, "error_code", 1) for each in result.missed_waypoints)
    assert speed_near(rig.robot, 1, 0) < 0.02 and speed_near(rig.robot, 2, 0) < 0.02
    assert rig.robot.distance_to(3, 0) <= 0.1 and rig.robot.least_clearance > 0
    assert list(dict.fromkeys(each.current_waypoint for each in client.feedback)) == [0, 2, 3, 5]


def test_a_patrol_starts_at_its_goal_index_and_loops(rig):
    if not hasattr(FollowWaypoints.Goal(), "number_of_loops"):
        pytest.skip("this release has no loops")
    client = Client(rig, FollowWaypoints, "follow_waypoints", *BOTH)
    poses = [pose(0.5, 0), pose(1, 0)]
    client.succeeds(client.ask(poses=poses, goal_index=1, number_of_loops=1))
    turns = np.array([each.current_waypoint for each in client.feedback])
    assert turns[np.diff(turns, prepend=-1) != 0].tolist() == [1, 0, 1]
    client.aborts(client.ask(poses=poses, goal_index=2), node_reasons.NO_POSES, 1)


def test_a_patrol_is_cancelled_or_aborted(rig):
    parameters = IMPATIENT | {"stop_on_failure": True}
    client = Client(rig, FollowWaypoints, "follow_waypoints", *BOTH, parameters=parameters)
    assert client.aborts(client.ask(poses=[]), node_reasons.NO_POSES, 1) in (None, 600, 602)
    result = client.ask(poses=[pose(math.nan, 0), pose(3, 0)])
    assert client.aborts(result, "waypoint 0 was missed", 1) in (None, 600, 603)
    assert indices(result.result().result.missed_waypoints) == [0]
    result = client.ask(poses=[pose(5, 0), pose(0, 0)])
    rig.until(lambda: rig.robot.speed > 0.5)
    client.cancels(result)
    result = client.ask(poses=[pose(5, 0), pose(0, 0)])
    rig.sends.remove("scan")
    client.aborts(result, "scan", 3)


def test_a_computed_path_goes_round_an_obstacle_and_is_not_driven(rig):
    rig.robot.posts = [(2, 0, 0.4)]
    plans = rig.record(Path, "plan")
    client = Client(rig, ComputePathToPose, "compute_path_to_pose", *BOTH)
    result = client.succeeds(client.ask(goal=pose(4, 0, 1.0)), 1)
    points = points_of(result.path)
    assert np.allclose(points[[0, -1]], [(0, 0), (4, 0)], atol=0.05)
    assert nearest(points, 2, 0)[1] > 0.4 and np.hypot(*np.diff(points, axis=0).T).max() < 0.051
    assert result.path.poses[-1].pose.orientation.z == pytest.approx(math.sin(0.5))
    assert result.path.header.frame_id == "odom" and result.planning_time.nanosec
    result = client.succeeds(client.ask(goal=pose(1, 1), start=pose(0, 2), use_start=True), 1)
    assert np.allclose(points_of(result.path)[0], (0, 2), atol=0.05)
    rig.run(1)
    assert not plans and rig.robot.speed == 0


def test_a_computed_path_is_in_its_goals_frame_and_passes_each_pose(rig):
    pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    rig.fix(("odom", "map", 10, 0, math.pi / 2))
    client = Client(rig, ComputePathThroughPoses, "compute_path_through_poses", "planner")
    rig.nodes["planner"].frames.listen()
    rig.run(0.2)
    result = client.succeeds(client.ask(goals=[pose(2, 1), pose(10, 4, frame="map")]), 1)
    points = points_of(result.path)
    assert result.path.header.frame_id == "map" and nearest(points, 9, 2)[1] < 0.05
    assert np.allclose(points[[0, -1]], [(10, 0), (10, 4)], atol=0.05)


def test_a_path_that_cannot_be_computed_gets_nav2s_code_or_is_cancelled(rig):
    rig.robot.walls.append((3, -3, 3, 3))
    client = Client(rig, ComputePathToPose, "compute_path_to_pose", "planner")
    cells = np.zeros((60, 100))
    cells[:, 50] = cells[40:50, 70:80] = 100
    rig.send("map", grid(cells), LATCHED)
    rig.run(0.5)
    for goal, words, expected in (
        (pose(6, 0), reasons.NO_ROUTE, 208),
        (pose(5.5, 1.5), reasons.GOAL_IN_OBSTACLE, 206),
        (pose(20, 0), reasons.OFF_MAP, 204),
        (pose(1, 0, frame="mars"), "mars", 202),
        (pose(math.nan, 0), "NaN", 200),
    ):
        assert client.aborts(client.ask(goal=goal), words, 3) in (None, expected)
    rig.sends.remove("scan")
    rig.until(rig.says("waiting", "planner"), 1)
    client.cancels(client.ask(goal=pose(1, 0)))
    client.aborts(client.ask(goal=pose(1, 0)), "scan", 3)


def test_clearing_the_global_costmap_forgets_what_is_no_longer_in_sight(rig):
    rig.robot.posts = [(4, 0, 0.5)]
    client = Client(rig, ComputePathToPose, "compute_path_to_pose", "planner")
    rig.run(1)
    rig.robot.posts, rig.robot.walls = [], [*rig.robot.walls, (1, -0.5, 1, 0.5)]
    request = {"start": pose(2, 0), "use_start": True, "goal": pose(6, 0)}
    assert abs(points_of(client.succeeds(client.ask(**request)).path)[:, 1]).max() > 0.4
    call(rig, ClearEntireCostmap, "global_costmap/clear_entirely_global_costmap")
    rig.run(0.3)
    assert abs(points_of(client.succeeds(client.ask(**request)).path)[:, 1]).max() < 0.1
