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
    rig.fix(("laser", "base_link", 0.1, 0, math.pi))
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
    core.on_scan = lambda now, scan, mount, _: mounts.update({round(scan.stamp, 2): mount[5]})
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


def send_target(rig, node, x, y, frame):
    if node == "planner":
        rig.send("goal_pose", pose(x, y, frame=frame))
    else:
        rig.send("plan", path((x, y), frame=frame))


def start(rig, node, parameters=TF):
    rig.start(*dict.fromkeys(("governor", node)), parameters=parameters)


either = pytest.mark.parametrize("node", ["governor", "planner"])
# The odometry's child frame, the static links, the moving links, and where (1, 0) in `f` lies.
RIDERS = {
    "below_the_base": ("base_footprint", [("f", "base_footprint", 0, 0, 0)], {}, (1, 0)),
    "two_links_down": (
        "base_link",
        [("mast", "base_link", 0.2, 0, 0), ("f", "mast", 0, 0, math.pi / 2)],
        {},
        (0.2, 1),
    ),
    "on_a_joint": ("base_link", [], {"f": ("base_link", 0.5, 0, 0)}, (1.5, 0)),
}


@either
@pytest.mark.parametrize("source", ["tf", "odom", "odom_alone"])
@pytest.mark.parametrize("name", RIDERS)
def test_a_target_in_a_frame_that_moves_with_the_robot_is_fixed_when_taken(rig, node, source, name):
    rig.base_frame, fixed, moving, end = RIDERS[name]
    rig.transforms = {"laser": (rig.base_frame, 0, 0, 0), **moving}
    rig.sends_odom_tf = source != "odom_alone"
    rig.fix(*fixed)
    start(rig, node, {"pose_source": source.removesuffix("_alone")})
    send_target(rig, node, 1, 0, "f")
    rig.arrive(*end, seconds=8)


def test_a_frame_above_the_base_frame_moves_with_the_robot_too(rig):
    rig.base_frame = "base_footprint"
    rig.fix(("base_link", "base_footprint", 0, 0, 0))
    start(rig, "governor", TF | {"base_frame": "base_link"})
    send_target(rig, "governor", 1, 0, "base_footprint")
    rig.arrive(1, 0, seconds=8)


@either
def test_a_localiser_that_falls_silent_stops_the_robot_until_it_resumes(rig, node):
    rig.transforms["odom"] = ("map", 0, 0, 0)
    start(rig, node)
    send_target(rig, node, 7, 0, "map")
    rig.until(lambda: rig.robot.speed > 0.7)
    del rig.transforms["odom"]
    rig.run(4)
    assert rig.robot.speed == 0 and rig.robot.x < 3.5
    assert rig.says("waiting: the transform from map to odom is stale", node)()
    rig.transforms["odom"] = ("map", 0, 0, 0)
    rig.arrive(7, 0)


@either
@pytest.mark.parametrize("fault", ["silent", "frozen", "late", "not_a_number"])
def test_no_trip_begins_on_a_stale_localiser(rig, node, fault):
    start(rig, node)
    first = rig.transform("odom", "map", 0, 0, 0)
    for tick in range(200):
        link = first if fault == "frozen" else rig.transform("odom", "map", 0, 0, 0)
        link.header.stamp.sec -= 30 * (fault == "late")
        link.transform.translation.x = math.nan if fault == "not_a_number" and tick else 0.0
        if fault != "silent" or not tick:
            rig.send("tf", TFMessage(transforms=[link]))
        if tick == 130:
            send_target(rig, node, 2, 0, "map")
        rig.tick()
    assert rig.robot.x == 0 and "from map to odom is stale" in rig.status(node)


@pytest.mark.parametrize("kind", ["static", "post_dated_at_1_hz", "on_the_robots_own_clock"])
def test_a_sound_localiser_is_never_stale(rig, kind):
    rig.stamp_offset = -50 if kind == "on_the_robots_own_clock" else 0
    if kind == "static":
        rig.fix(("odom", "map", 1, 0, 0))
    start(rig, "governor")
    for second in range(7):
        link = rig.transform("odom", "map", 1, 0, 0)
        link.header.stamp.sec += kind == "post_dated_at_1_hz"
        if kind != "static":
            rig.send("tf", TFMessage(transforms=[link]))
        if second == 3:
            send_target(rig, "governor", 2, 0, "map")
        rig.run(1)
    assert rig.status() == "arrived" and rig.robot.distance_to(1, 0) <= 0.1
    assert not any("transform from map" in each for each in rig.statuses["governor"])


@pytest.mark.parametrize(
    ("child", "parent"), [("wheel", "base_link"), ("odom", "map"), ("base_link", "odom")]
)
@pytest.mark.parametrize("seconds", [-2, -60])
def test_a_second_publishers_late_transforms_disturb_nothing(rig, child, parent, seconds):
    rig.transforms["wheel"] = ("base_link", 0, 0.2, 0)
    start(rig, "governor")
    send_target(rig, "governor", 2, 0, "map")
    for tick in range(250):
        links = [rig.transform("odom", "map", 0, 0, 0)] * (tick % 25 == 0)
        links.append(rig.transform(child, parent, 5, 5, 0))
        links[-1].header.stamp.sec += seconds
        rig.send("tf", TFMessage(transforms=links))
        rig.tick()
    assert rig.status() == "arrived" and rig.robot.distance_to(2, 0) <= 0.1
    said = rig.statuses["governor"]
    assert not any(each.startswith("waiting") for each in said[said.index("following") :])


def test_one_stamp_from_the_far_future_is_got_over(rig):
    rig.transforms["odom"] = ("map", 0, 0, 0)
    start(rig, "governor")
    send_target(rig, "governor", 3, 0, "map")
    rig.until(lambda: rig.robot.speed > 0.5)
    rogue = rig.transform("odom", "map", 0, 0, 0)
    rogue.header.stamp.sec += 10**6
    rig.send("tf", TFMessage(transforms=[rogue]))
    rig.run(0.1)
    rig.transforms["odom"] = ("map", 0, -0.5, 0)
    rig.arrive(3, 0.5)
