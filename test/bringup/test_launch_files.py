"""The launch files, run from a colcon install. They skip without ROS 2, or without Gazebo."""

import os
import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from launched import Watcher, Workspace, listening

from sddm_governor.bringup.launch_arguments import GAZEBO, NAVIGATION, SIMULATION
from sddm_governor.formats.robot_file import load_robot, robot_path
from sddm_governor.geometry import Pose, wrap
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.world import load_world

NEAR = 0.11  # m and rad: the goal's tolerance, and a little for the last sample
DRIFT = 0.1  # m; what wheel odometry may lose over a trip in Gazebo
FIRST_MOTION = 0.01  # m or rad


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("workspace"))


@pytest.fixture
def ros(workspace):
    with listening() as pair:
        yield pair


@pytest.fixture
def gazebo(workspace):
    """Start gazebo.launch.py with no window; on a virtual display if there is no other."""
    from ament_index_python import get_packages_with_prefixes

    needed = {"ros_gz_sim", "ros_gz_bridge", "robot_state_publisher"}
    if absent := needed - get_packages_with_prefixes().keys():
        pytest.skip(f"install {', '.join(sorted(absent))} to test in Gazebo")
    virtual = not os.environ.get("DISPLAY") and shutil.which("xvfb-run")
    prefix = ("xvfb-run", "-a") if virtual else ()
    return lambda **rest: workspace.launch("gazebo.launch.py", prefix=prefix, headless=True, **rest)


def text(numbers):
    return " ".join(map(str, numbers))


def least_clearance(track, world):
    settings = load_robot("jackal")
    solid = load_world(world, settings)
    return min(solid.clearance(settings.shape, pose) for _, pose in track)


def departure(track):
    """Return the time at which the robot first moved."""
    first = track[0][1]
    return next(
        time
        for time, pose in track
        if max(pose.distance(first), abs(wrap(pose.yaw - first.yaw))) > FIRST_MOTION
    )


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("navigation", NAVIGATION), ("simulation", SIMULATION), ("gazebo", GAZEBO)],
)
def test_show_args_describes_every_argument(workspace, name, arguments):
    command = ("ros2", "launch", "sddm_governor", f"{name}.launch.py", "--show-args")
    with workspace.start(*command) as process:
        assert process.wait(60) == 0
    shown = process.log.read_text()
    assert all(f"'{key}'" in shown and each.description in shown for key, each in arguments.items())


def test_a_bad_argument_ends_the_launch_with_a_sentence(workspace):
    with workspace.launch("simulation.launch.py", robot="jackle") as process:
        assert process.wait(60) != 0
    said = process.log.read_text()
    assert "the robot 'jackle' does not exist" in said
    assert "Traceback" not in said and "process started" not in said


def test_the_simulation_reaches_a_goal_in_the_map_frame(workspace, ros):
    node, wait = ros
    robot = Watcher(node, "")
    with workspace.launch("simulation.launch.py", goal="10 0 1.57") as process:
        wait(lambda: robot.arrival, process)
    assert robot.pose == pytest.approx((10, 0, 1.57), abs=NEAR)
    assert least_clearance(robot.track, "cluttered") > 0
    assert process.log.read_text().count("process has finished cleanly") == 3  # after Ctrl-C


def test_two_simulations_in_two_namespaces_keep_apart(workspace, ros):
    node, wait = ros
    one, two = Watcher(node, "/one"), Watcher(node, "/fleet/two")
    fast = {"world": "corridor", "goal": "4 0"}
    slow = {"world": "sparse", "start": "10 0 3", "goal": "9 1", "real_time_factor": 0.5}
    with (
        workspace.launch("simulation.launch.py", namespace="one", **fast) as first,
        workspace.launch("simulation.launch.py", namespace="fleet/two", **slow) as second,
    ):
        wait(lambda: one.arrival and two.arrival, first, second)
        assert_nothing_is_shared(node)
    assert one.pose.distance(Pose(4, 0)) < NEAR
    assert two.pose.distance(Pose(9, 1)) < NEAR


def assert_nothing_is_shared(node):
    names = {name for name, _ in node.get_topic_names_and_types()}
    used = {name for name in names if node.count_publishers(name) and name.count("/") == 1}
    assert used <= {"/diagnostics", "/parameter_events", "/rosout"}
    assert not any(node.count_subscribers(name) for name in ("/clock", "/tf", "/tf_static"))


def test_navigation_drives_a_robot_whose_map_frame_is_not_its_odometrys(workspace, ros):
    node, wait = ros
    robot = Watcher(node, "")
    base = ["ros2", "run", "sddm_governor", "simulator_node", "--ros-args"]
    base += ["--params-file", robot_path("jackal"), "-p", "publish_map_frame:=false"]
    localiser = "ros2 run tf2_ros static_transform_publisher --frame-id map --child-frame-id odom"
    with ExitStack() as stack:
        launch = workspace.launch("navigation.launch.py", robot="jackal", goal="3 -2")
        running = [stack.enter_context(each) for each in (workspace.start(*base), launch)]
        wait(lambda: "map" in robot.statuses.get("planner", ""), *running)
        assert robot.statuses["planner"].startswith("waiting")
        stack.enter_context(workspace.start(*f"{localiser} --x 4 --y -3 --yaw 1.5708".split()))
        wait(lambda: robot.arrival, *running)
    assert robot.pose.distance(Pose(1, 1)) < NEAR


@pytest.mark.parametrize("course", ["cluttered", "barn"])
def test_gazebo_is_crossed_untouched(gazebo, ros, request, course, capsys):
    node, wait = ros
    world, start, goal = "cluttered", Pose(), (10, 0)
    if course == "barn":
        world = request.getfixturevalue("barn") / "world_0.world"
        start, goal = Pose(-2.25, 3, 1.57), (-2.25, 13)
    robot = Watcher(node, "", "ground_truth")
    with gazebo(world=world, start=text(start), goal=text(goal)) as process:
        wait(lambda: robot.arrival, process)
    clearance, miss = least_clearance(robot.track, world), robot.pose.distance(Pose(*goal))

    settings = load_robot("jackal")
    episode = run_episode(load_world(world, settings), settings, start, np.array(goal, float))
    track = [(frame.time, frame.pose) for frame in episode.frames]
    in_gazebo, embedded = robot.arrival - departure(robot.track), track[-1][0] - departure(track)
    with capsys.disabled():  # reported and not judged, since a busy machine delays the commands
        print(
            f"\n{course}: Gazebo {in_gazebo:.2f} s, clearance {clearance:.3f} m, {miss:.3f} m from "
            f"the goal; embedded {embedded:.2f} s, clearance {episode.min_clearance:.3f} m, "
            f"{episode.outcome}; times differ by {in_gazebo / embedded - 1:+.0%}"
        )
    assert clearance > 0.005  # a contact holds the gap at zero, give or take the solver's error
    assert miss < NEAR + DRIFT


def test_two_gazebos_in_two_namespaces_keep_apart(gazebo, ros):
    node, wait = ros
    driven, parked = (Watcher(node, name, "ground_truth") for name in ("/one", "/two"))
    with (
        gazebo(namespace="two", world="sparse", robot="turtlebot3", start="1 1 1") as second,
        gazebo(namespace="one", world="corridor", goal="2 0") as first,
    ):
        wait(lambda: driven.arrival and parked.statuses.get("governor") == "idle", first, second)
        assert_nothing_is_shared(node)
    assert driven.pose.distance(Pose(2, 0)) < NEAR + DRIFT
    assert all(pose == pytest.approx((1, 1, 1), abs=0.001) for _, pose in parked.track)
