"""The shipped model and nodes in a stock Gazebo. `make test-gazebo` runs these."""

import math
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pytest
import yaml
from gazebo_bridge import trip
from launch_values import given

from sddm_governor.bench.driving import DrivingOptions
from sddm_governor.bench.field_courses import run_fields
from sddm_governor.bench.gazebo_base import gazebo_base
from sddm_governor.bench.gazebo_process import TOUCH, pose_of, running_gazebo
from sddm_governor.bringup.gazebo import prepare
from sddm_governor.bringup.launch_arguments import GAZEBO
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.formats.sdf import Actor
from sddm_governor.geometry import ORIGIN, STILL, Pose, Twist
from sddm_governor.simulation.actors import PERSON_RADIUS, Actors
from sddm_governor.simulation.world import ActorWorld, ShapeWorld, load_world

NEAR = 0.3  # m: the goal's tolerance, and what wheel odometry may lose over a trip
LIMIT = 60.0  # s of Gazebo's time, for trips that take about 10
# The post stands at −45° from the jackal's lidar. Neither has a visual, and one is included.
POST = "<cylinder><radius>0.05</radius><length>1</length></cylinder>"
SEAM = "<include><uri>model://post</uri><pose>0.327 -0.272 0.5 0 0 0</pose></include>"


@pytest.fixture
def seam(tmp_path):
    link = f"<link name='post'><collision name='c'><geometry>{POST}</geometry></collision></link>"
    files = {
        "models/post/model.sdf": f"<model name='post'><static>true</static>{link}</model>",
        "worlds/seam.sdf": f"<world name='seam'>{SEAM}</world>",
    }
    for name, body in files.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(f"<sdf version='1.7'>{body}</sdf>")
    return tmp_path / "worlds" / "seam.sdf"


@contextmanager
def gazebo_alone(folder, world, robot):
    scene = prepare(given(GAZEBO, world=world, robot=robot, headless=True), folder)
    with running_gazebo(folder, load_robot(robot), ORIGIN, scene.environment) as gazebo:
        gazebo.settle()
        yield gazebo


def last(heard, topic):
    return [each for each in heard if each.topic == topic][-1]


def scan_and_truth(heard, world, settings):
    """Return Gazebo's last ranges, and the embedded simulator's along the same beams."""
    scan = last(heard, "/scan").message
    x, y, yaw = pose_of(last(heard, "/ground_truth")).compose(Pose(*settings.lidar.pose[:2]))
    angles = yaw + scan["angle_min"] + scan["angle_step"] * np.arange(len(scan["ranges"]))
    return np.array(scan["ranges"]), world.cast(x, y, angles, scan["range_max"])


def test_the_lidar_sees_the_post_and_no_phantom_of_it(tmp_path, seam):
    with gazebo_alone(tmp_path, seam, "jackal") as gazebo:
        heard = gazebo.advance(STILL, 0.1)
    settings = load_robot("jackal")
    ranges, truth = scan_and_truth(heard, load_world(seam, settings), settings)
    seen, there = np.flatnonzero(np.isfinite(ranges)), np.flatnonzero(np.isfinite(truth))
    assert (seen[0], seen[-1]) == pytest.approx((there[0], there[-1]), abs=2)
    table = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    outward = {row["gz_topic_name"] for row in table if row["direction"] == "GZ_TO_ROS"}
    assert {each.topic for each in heard} == outward


def test_the_car_and_the_crowd_move_as_their_files_say(tmp_path):
    settings, speeds, curvatures = load_robot("car"), [], []
    robot, world = settings.robot, load_world("crowd", settings)
    lock = 1 / robot.min_turning_radius
    with gazebo_alone(tmp_path, "crowd", "car") as gazebo:
        for command in [Twist(1.0)] * 3 + [Twist(1.0, 0.0, 9.0)] * 3:
            heard = gazebo.advance(command, 0.2)
            twist = last(heard, "/odom").message["twist"]
            speeds.append(twist["linear"]["x"])
            curvatures.append(twist["angular"]["z"] / speeds[-1])
            ranges, truth = scan_and_truth(heard, world.at(gazebo.time), settings)
            assert np.mean(np.abs(ranges - truth) > 0.06) < 0.025  # the edges of things differ
    assert (speeds[1] - speeds[0]) / 0.2 == pytest.approx(robot.max_acceleration, rel=0.1)
    assert curvatures[3] == pytest.approx(lock * 0.2 / robot.steering_time, rel=0.15)
    assert curvatures[-1] == pytest.approx(lock, rel=0.01)
    odometry, truth = (pose_of(last(heard, topic)) for topic in ("/odom", "/ground_truth"))
    assert odometry == pytest.approx(truth, abs=0.03)


def test_a_benchmarks_people_walk_on_time_and_then_stay():
    walker = Actor(np.array([(0.0, 2.0, 0, 0, 0), (0.6, 2.6, 0, 0, 0)]), loops=False)
    world, settings = ActorWorld(ShapeWorld(), Actors([walker])), load_robot("jackal")
    with gazebo_base(world, settings, ORIGIN, seconds=0.8) as robot:
        for x in (2.3, 2.6, 2.6, 2.6):
            robot.advance(0.3)
            ahead = robot.scan().ranges[356:364].mean() + settings.lidar.pose[0]
            assert ahead == pytest.approx(x - PERSON_RADIUS, abs=0.03)


@pytest.mark.parametrize(
    ("world", "robot", "goal"),
    [
        ("cluttered", "jackal", (10, 0)),
        ("seam", "jackal", (0, 3)),
        ("crowd", "jackal", (10, 0)),
        ("sparse", "car", (10, 0)),
    ],
    ids=["still", "seam", "crowd", "car"],
)
def test_the_nodes_arrive_and_drive_into_nothing(tmp_path, seam, world, robot, goal):
    world, settings = seam if world == "seam" else world, load_robot(robot)
    bridge = trip(tmp_path, world, robot, ORIGIN, np.array(goal, float), LIMIT)
    solid, least = load_world(world, settings), math.inf
    for (before, came_from), (now, pose) in pairwise(bridge.track):
        present = solid.at(now) if hasattr(solid, "at") else solid
        gap = present.clearance(settings.shape, pose)
        if gap <= TOUCH < least:  # someone may walk into the robot, but not it into them
            assert present is not solid, f"touched at {now:.2f} s"
            people = present.actors.touched(now, present.headroom)[0][:, :2] - pose[:2]
            person = people[np.hypot(*people.T).argmin()]
            velocity = np.subtract(pose[:2], came_from[:2]) / (now - before)
            assert velocity @ person / np.hypot(*person) <= 0.1, f"hit someone at {now:.2f} s"
        least = min(least, gap)
    print(f"{bridge.statuses} at {now:.2f} s, least clearance {least:.3f} m")
    assert bridge.statuses["governor"].startswith("arrived")
    assert pose.distance(Pose(*goal)) < NEAR


def test_a_benchmark_takes_as_long_in_gazebo_as_in_the_embedded_simulator():
    # In a field with two routes of like cost, the lidar's noise would choose between them.
    results = [run_fields("5", DrivingOptions(gazebo=gazebo)) for gazebo in (False, True)]
    assert [result.data["simulator"] for result in results if result.ok] == ["embedded", "gazebo"]
    embedded, in_gazebo = (result.data["variants"][0]["mean_seconds"] for result in results)
    assert in_gazebo == pytest.approx(embedded, rel=0.15)
