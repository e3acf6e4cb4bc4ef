"""Paths and odometry as bytes, checked against rclpy's own serialization."""

import array
import math
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from geometry_msgs.msg import PointStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message
from ros.rig import path, pose
from sensor_msgs.msg import LaserScan

from sddm_governor.limits import MAX_PATH_POSES
from sddm_governor.navigation.given_paths import as_poses
from sddm_governor.ros import cdr
from sddm_governor.ros.inputs import targets
from sddm_governor.ros.messages import header, heading, headings
from sddm_governor.sensing.scan import Scan

frames = st.text("abm/é", max_size=12)
numbers = st.one_of(st.floats(-100, 100), st.floats(-1e300, 1e300), st.just(math.nan))
places = st.lists(st.tuples(numbers, numbers, st.none() | st.floats(-3, 3)), max_size=6)


@given(frames, st.lists(frames, min_size=1, max_size=2), places)
def test_the_bytes_of_any_path_read_as_the_message_does(outer, inner, places):
    poses = [pose(*place, inner[i % len(inner)]) for i, place in enumerate(places)]
    message = Path(poses=poses)
    message.header.frame_id = outer
    fast = targets.path_target(serialize_message(message))
    plain = targets.path_target(message)
    assert np.array_equal(fast.poses, plain.poses, equal_nan=True) and fast[1:] == plain[1:]


@pytest.mark.parametrize("frame", ["", "map", "odom", "robot_1/odom"])
@pytest.mark.parametrize("count", [1, 2, 50])
def test_an_ordinary_path_is_read_without_building_its_poses(monkeypatch, frame, count):
    monkeypatch.delattr(cdr, "deserialize_message")
    points = [(i, -i) for i in range(count)]
    target = targets.path_target(serialize_message(path(*points, yaw=1, frame=frame)))
    assert np.array_equal(target.poses[:, :2], points)
    assert (target.yaw, target.frame) == (pytest.approx(1), frame)


def test_too_many_poses_are_refused_by_their_count_alone():
    data = serialize_message(Path())
    data = data[:20] + struct.pack("<I", MAX_PATH_POSES + 1)
    assert f"{MAX_PATH_POSES + 1} poses" in targets.path_target(data).problem


@given(frames, st.integers(0, 4), st.sampled_from([None, 0.0, -2.0]))
def test_a_plan_is_a_true_path_that_keeps_its_heading_or_its_lack_of_one(frame, count, yaw):
    points = np.arange(2.0 * count).reshape(-1, 2)
    message = deserialize_message(targets.serialized_plan(points, yaw, 1.5, frame), Path)
    assert (message.header.frame_id, message.header.stamp.nanosec) == (frame, 500_000_000)
    assert all(each.header == message.header for each in message.poses)
    target = targets.path_target(message)
    assert np.array_equal(target.poses[:, :2], points)
    assert target.yaw == pytest.approx(yaw if count else None)
    assert np.isnan(as_poses(target.poses)[:, 2]).all()  # no order to reverse or to turn


@given(st.lists(st.just(0.0) | st.just(math.nan) | st.floats(-3, 3), min_size=1, max_size=4))
def test_a_plans_headings_reach_the_follower_though_they_be_exactly_zero(angles):
    angles = [0.0, 0.0, *angles]
    plan = np.column_stack((-np.arange(len(angles)), np.zeros(len(angles)), angles))
    target = targets.path_target(targets.serialized_plan(plan, 1.0, 0.0, "odom"))
    assert as_poses(target.poses)[:, 2] == pytest.approx([*angles[:-1], 1], abs=1e-8, nan_ok=True)


@given(st.lists(st.tuples(frames, frames, st.integers(-9, 2**31 - 1)), max_size=4))
def test_the_bytes_of_tf_read_as_the_message_does(links):
    kind = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed").TFMessage
    entries = [TransformStamped(child_frame_id=child) for _, child, _ in links]
    for entry, (parent, _, second) in zip(entries, links, strict=True):
        entry.header.frame_id, entry.header.stamp.sec, entry.header.stamp.nanosec = (
            parent,
            second,
            7,
        )
        entry.transform.translation.y = second / 3
    expected = [(a, b, (c * 10**9 + 7, (0, c / 3, 0, 0, 0, 0, 1))) for a, b, c in links]
    assert cdr.read_transforms(serialize_message(kind(transforms=entries)), kind) == expected


@given(frames)
def test_commands_and_points_are_written_as_rclpy_reads_them(frame):
    plain = deserialize_message(cdr.write_numbers(range(6), None), Twist)
    assert (plain.linear.x, plain.linear.y, plain.angular.z) == (0, 1, 5)
    stamped = deserialize_message(cdr.write_numbers(range(6), (2.5, frame)), TwistStamped)
    assert (stamped.twist, stamped.header) == (plain, header(2.5, frame))
    point = deserialize_message(cdr.write_numbers((7, 8, 9), (2.5, frame)), PointStamped)
    assert (point.point.x, point.point.z, point.header) == (7, 9, stamped.header)


@given(frames, frames)
def test_the_bytes_of_odometry_read_as_the_message_does(frame, child_frame):
    message = Odometry(child_frame_id=child_frame)
    message.header.frame_id, message.header.stamp.sec = frame, -7
    message.pose.pose = pose(1, 2, 0.3).pose
    twist = message.twist.twist
    twist.linear.x, twist.linear.y, twist.angular.z = 4.0, 5.0, 6.0
    expected = (-7, frame, child_frame, cdr.pose_numbers(message.pose), (4, 5, 6))
    assert cdr.read_odometry(serialize_message(message)) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cdr, "_is_plain", lambda _: False)
        assert cdr.read_odometry(serialize_message(message)) == expected


@given(frames, st.lists(st.floats(width=32), max_size=5))
def test_the_bytes_of_a_scan_read_as_the_message_does(frame, ranges):
    message = LaserScan(header=header(2.5, frame), ranges=array.array("f", ranges), scan_time=9.0)
    message.angle_min, message.angle_increment, message.time_increment = -1.0, 0.5, 0.25
    message.range_min, message.range_max, message.intensities = 0.125, 8.0, [1.0]
    with pytest.MonkeyPatch.context() as patch:
        for _ in range(2):
            name, stamp, scan = cdr.read_scan(serialize_message(message))
            assert (name, stamp) == (frame, 2_500_000_000)
            assert replace(scan, ranges=None) == Scan(2.5, -1, 0.5, 0.125, 8, None, 0.25)
            assert np.array_equal(scan.ranges, ranges, equal_nan=True)
            patch.setattr(cdr, "_is_plain", lambda _: False)


def test_a_quaternion_need_not_have_unit_length():
    assert heading(0, 0, 5, 5) == pytest.approx(math.pi / 2)
    found = headings(np.array([(0, 0, 5, 5), (0, 0, 1e200, 1e200), (0, 0, 0, 0)]))
    assert found == pytest.approx([math.pi / 2, math.pi / 2, math.nan], nan_ok=True)
