"""The pose, the lidar's mount, goals, paths and maps by way of the real tf2."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")

from nav_msgs.msg import OccupancyGrid, Path
from ros.rig import LATCHED, grid, path, pose
from tf2_msgs.msg import TFMessage

TF = {"pose_source": None}  # the default


@pytest.fixture
def rig(rig):
    rig.sends.add("tf")
    rig.transforms["laser"] = ("base_link", 0, 0, 0)
    return rig


def test_a_rear_facing_lidar_on_a_static_mount_finds_the_door(rig):
    rig.robot.mount = (0.1, math.pi)
    rig.robot.walls += [(2, -3, 2, 0.5), (2, 1.2, 2, 3)]
    del rig.transforms["laser"]
    mount = rig.transform("laser", "base_link", 0.1, 0, math.pi)
    rig.publisher(TFMessage, "tf_static", LATCHED).publish(TFMessage(transforms=[mount]))
    rig.start("governor", "planner", parameters=TF)
    rig.send("goal_pose", pose(4, 0))
    rig.arrive(4, 0)


@pytest.mark.parametrize("odometry", ["absent", "without_frames", "with_other_frames"])
def test_the_pose_comes_from_tf_when_the_odom_topic_is(rig, odometry):
    if odometry == "absent":
        rig.sends.remove("odom")
    elif odometry == "without_frames":
        rig.odom_frame = rig.base_frame = ""
    else:
        rig.odom_frame, rig.base_frame = "r1/odom", "r1/base_footprint"
        rig.transforms["laser"] = (rig.base_frame, 0, 0, 0)
    rig.start("governor", parameters=TF)
    rig.send("plan", path((0, 0), (2, 1), frame=rig.odom_frame or "odom"))
    rig.arrive(2, 1)


def test_a_turning_mount_is_taken_at_the_scans_own_stamp(rig):
    rig.start("governor", parameters=TF)
    mounts, core = {}, rig.nodes["governor"].core
    core.on_scan = lambda now, scan, mount: mounts.update({round(scan.stamp, 2): mount[5]})
    rig.scan_delay_ms, expected = 60, {}
    for step in range(30):
        rig.transforms["laser"] = ("base_link", 0, 0, 0.05 * step)
        rig.tick()
        expected[round(rig.time, 2)] = 0.05 * step
    late = {stamp: yaw for stamp, yaw in mounts.items() if stamp in expected}
    assert len(late) >= 4
    assert late == pytest.approx({stamp: expected[stamp] for stamp in late})


def test_each_missing_transform_gives_waiting_with_both_names(rig):
    rig.sends.remove("tf")
    rig.transforms.clear()
    rig.obey()
    rig.add("governor", TF)
    rig.warm()
    rig.until(rig.says("waiting: no transform from base_link to odom"), 1)
    rig.sends.add("tf")
    rig.until(rig.says("waiting: no transform from laser to base_link"), 1)
    rig.transforms["laser"] = ("base_link", 0, 0, 0)
    rig.send("plan", path((0, 0), (1, 0), frame="map"))
    rig.until(rig.says("waiting: no transform from map to odom"), 1)
    rig.transforms["odom"] = ("map", 0, 0, 0)
    rig.arrive(1, 0)


def test_tf_that_stops_stops_the_robot_though_odometry_goes_on(rig):
    rig.start("governor", parameters=TF)
    rig.cruise()
    rig.sends.remove("tf")
    rig.run(2)
    assert rig.robot.speed == 0 and rig.says("waiting")()


@pytest.mark.parametrize("source", ["tf", "odom"])
def test_a_jump_of_the_map_frame_moves_the_path(rig, source):
    rig.transforms["odom"] = ("map", 10, 0, math.pi / 2)
    rig.start("governor", parameters={"pose_source": source})
    rig.send("plan", path((10, 0), (10, 4), frame="/map"))
    rig.until(lambda: rig.robot.x > 1)
    rig.transforms["odom"] = ("map", 10.4, 0, math.pi / 2)
    rig.arrive(4, 0.4)


def test_a_jump_of_the_map_frame_moves_the_goal_and_not_the_obstacles(rig):
    rig.robot.posts = [(2.5, 0, 0.3), (3.5, 1, 0.3)]
    rig.transforms["odom"] = ("map", 0, 0, 0)
    plans = rig.record(Path, "plan")
    rig.start("governor", "planner", parameters=TF)
    rig.send("goal_pose", pose(5, 0, 0.0, frame="map"))
    rig.until(lambda: rig.robot.x > 1)
    rig.transforms["odom"] = ("map", 0, -1, 0)
    rig.arrive(5, 1)
    assert {plan.header.frame_id for plan in plans} == {"odom"}
    assert not any(each.startswith("blocked") for each in rig.statuses["governor"])


def test_a_map_follows_its_frame(rig):
    rig.transforms["odom"] = ("map", 0, 0, 0)
    rig.robot.walls.append((1, -3, 1, 3))  # hides the map's post from the lidar
    cells = np.zeros((60, 100))
    cells[30, 70] = 100
    grids = rig.record(OccupancyGrid, "planner/grid", LATCHED)
    rig.start("planner", parameters=TF)
    rig.send("map", grid(cells, frame="map"), LATCHED)

    def shows_post_at(x, y):
        info = grids[-1].info
        column = int((x - info.origin.position.x) / info.resolution)
        row = int((y - info.origin.position.y) / info.resolution)
        inside = 0 <= column < info.width and 0 <= row < info.height
        return inside and grids[-1].data[row * info.width + column] == 100

    rig.wait(lambda: grids and shows_post_at(5.05, 0.05), ticking=True)
    rig.transforms["odom"] = ("map", 0, 1, 0)
    rig.wait(lambda: shows_post_at(5.05, -0.95), ticking=True)
    assert not shows_post_at(5.05, 0.05)


def test_tf_is_heard_again_after_the_clock_jumps_back(rig):
    rig.start("governor", parameters=TF)
    rig.cruise()
    rig.milliseconds -= 60_000
    rig.run(3)
    assert rig.robot.speed == 0 and rig.says("idle")()
    rig.send("plan", path((1, 0), (3, 0)))
    rig.arrive(3, 0)
