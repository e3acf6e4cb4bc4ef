"""The nodes drive a robot that they share no code with."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Path
from ros.rig import BEST_EFFORT, LATCHED, path, pose

POSTS = [
    (x, y + 0.5 * (row % 2), 0.1)
    for row, x in enumerate((1.2, 2.4, 3.6, 4.8))
    for y in range(-3, 3)
]


@pytest.mark.parametrize("process", [False, True], ids=["in_process", "as_processes"])
def test_threads_six_metres_of_posts_within_18_seconds(rig, process):
    rig.robot.posts = POSTS
    rig.start("governor", "planner", process=process)
    rig.send("goal_pose", pose(6, 0, 0.0))
    assert rig.arrive(6, 0) <= 18
    assert abs(math.remainder(rig.robot.yaw, math.tau)) <= 0.1
    rig.until(rig.says("idle", "planner"), 5)
    assert "planning" in {status.partition(":")[0] for status in rig.statuses["planner"]}


def test_passes_a_door_of_55_centimetres(rig):
    rig.robot.walls += [(2, -3, 2, 0.5), (2, 1.05, 2, 3)]
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(4, 0))
    rig.arrive(4, 0)


def test_follows_a_bare_path_round_its_corner_with_no_planner(rig):
    rig.start("governor")
    rig.send("plan", path((0, 0), (3, 0), (3, 2), yaw=math.pi))
    rig.arrive(3, 2)
    x, y = np.array(rig.robot.track).T
    assert np.minimum(abs(y), abs(x - 3)).max() <= 0.5
    assert abs(math.remainder(rig.robot.yaw - math.pi, math.tau)) <= 0.1


def test_stands_short_of_a_wall_that_the_path_runs_into(rig):
    rig.robot.walls.append((3, -3, 3, 3))
    rig.start("governor")
    rig.send("plan", path((0, 0), (5, 0)))
    rig.until(rig.says("blocked"))
    rig.run(1)
    rig.commands.clear()
    rig.run(2)
    assert rig.robot.least_clearance > 0
    assert rig.robot.x > 2 and rig.robot.speed == 0
    assert len(rig.commands) >= 39  # a blocked governor still holds the base
    assert not any(status.startswith("arrived") for status in rig.statuses["governor"])


def test_commands_keep_their_rate_and_follow_each_scan_at_once(rig):
    rig.start("governor")
    rig.cruise()
    rig.commands.clear()
    rig.run(2)
    milliseconds = [round(1000 * command[0]) for command in rig.commands]
    assert len(milliseconds) == 40
    assert sum(each % 100 == 0 for each in milliseconds) == 20


def test_an_empty_path_stops_it_and_it_then_leaves_the_topic_to_a_teleop(rig):
    rig.start("governor")
    rig.run(1)
    assert not rig.commands
    rig.cruise()
    rig.send("plan", Path())
    rig.run(3)
    assert rig.robot.speed == 0 and rig.says("idle")()
    assert all(command[1:] == (0, 0, 0) for command in rig.commands[-5:])
    assert rig.commands[-1][0] < rig.time - 1


def test_sends_stamped_commands_when_asked(rig):
    messages = rig.record(TwistStamped, "cmd_vel")
    rig.start("governor", parameters={"enable_stamped_cmd_vel": True}, kind=TwistStamped)
    rig.send("plan", path((0, 0), (1, 0)))
    rig.arrive(1, 0)
    assert messages[-1].header.frame_id == "base_link"
    assert messages[-1].header.stamp.sec == pytest.approx(rig.time, abs=1.1)


def test_accelerations_are_in_the_base_frame_and_say_so(rig):
    rig.robot.yaw = math.pi / 2
    messages = rig.record(AccelStamped, "cmd_accel")
    rig.start("governor", parameters={"robot.drive": "acceleration"}, kind=AccelStamped)
    rig.send("plan", path((0, 0), (2, 0)))
    rig.arrive(2, 0)
    assert {message.header.frame_id for message in messages} == {"base_link"}
    assert next(command[2] for command in rig.commands if abs(command[2]) > 0.01) < 0


@pytest.mark.parametrize("qos", [10, BEST_EFFORT, LATCHED], ids=["plain", "best_effort", "latched"])
def test_a_path_is_heard_once_whatever_its_publishers_qos(rig, qos):
    rig.start("governor")
    heard = []
    governor = rig.nodes["governor"]
    governor.hear = lambda target, hear=governor.hear: (heard.append(target), hear(target))
    rig.send("plan", path((0, 0), (1, 0)), qos)
    rig.wait(lambda: rig.node.count_subscribers(f"{rig.namespace}/plan") == 1 + (qos != 10), True)
    rig.until(rig.says("arrived"))
    assert len(heard) == 1 and rig.robot.distance_to(1, 0) <= 0.1


def test_a_goal_latched_before_the_nodes_start_is_reached(rig):
    goal = pose(1.5, 1)
    rig.publisher(type(goal), "goal_pose", LATCHED).publish(goal)
    rig.obey()
    rig.add("governor")
    rig.add("planner")
    rig.wait(rig.says("following"), ticking=True)
    rig.arrive(1.5, 1)


def test_a_path_sent_while_it_warms_up_and_waits_is_kept(rig):
    rig.sends = {"clock"}
    rig.obey()
    rig.add("governor")
    rig.send("plan", path((0, 0), (1, 0)))
    rig.warm()
    rig.run(1)
    assert all(status.startswith("waiting") for status in rig.statuses["governor"])
    assert rig.commands and all(command[1:] == (0, 0, 0) for command in rig.commands)
    rig.sends |= {"odom", "scan"}
    rig.arrive(1, 0)


def test_a_first_goal_may_be_a_parameter_beside_its_tolerance(rig):
    rig.obey()
    for name in ("governor", "planner"):
        rig.add(name, {"goal": [2, 1], "goal.xy_tolerance": 0.05})
    rig.warm()
    rig.arrive(2, 1)
    assert rig.robot.distance_to(2, 1) <= 0.05


def test_a_finished_plan_is_not_replayed_to_a_restarted_governor(rig):
    rig.start("governor", "planner")
    rig.send("goal_pose", pose(1, 0))
    rig.until(rig.says("following"))
    during = rig.record(Path, "plan", LATCHED)
    rig.arrive(1, 0)
    rig.run(3)
    after = rig.record(Path, "plan", LATCHED)
    rig.run(1)
    assert during and not after
    rig.send("goal_pose", pose(0, 1))
    rig.arrive(0, 1)


def test_the_planner_keeps_its_goal_for_a_governor_that_starts_late(rig):
    rig.start("planner", parameters={"goal.patience": 0.5})
    rig.send("goal_pose", pose(2, 0))
    rig.run(8)
    assert rig.status("planner") == "planning"
    rig.add("governor")
    rig.warm()
    rig.arrive(2, 0)


def test_a_path_whose_poses_face_against_it_is_driven_backwards_up_to_its_cusp(rig):
    rig.robot.yaw = 0.5
    rig.start("governor")
    along = np.array((math.cos(0.5), math.sin(0.5)))
    stations = (0, -0.5, -1, -0.5, 0, 0.5)
    rig.send("plan", path(*((*(station * along), 0.5) for station in stations)))
    rig.arrive(*(0.5 * along))
    assert (np.array(rig.robot.track) @ along).min() == pytest.approx(-1, abs=0.1)
    assert max(abs(command[3]) for command in rig.commands) < 0.3


def test_only_the_planners_own_paths_may_be_strayed_from(rig):
    rig.start("governor", "planner")
    core, owned = rig.nodes["governor"].core, []
    core.set_path = lambda *given, take=core.set_path: (owned.append(given[3:]), take(*given))
    rig.send("goal_pose", pose(0.5, 0))
    rig.arrive(0.5, 0)
    assert set(owned) == {(True,)}
    rig.send("plan", path((0.5, 0), (1, 0)))
    rig.arrive(1, 0)
    assert owned[-1] == (False,)
