"""Paths and odometry as bytes, checked against rclpy's own serialization."""

import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message
from ros.rig import path, pose

from sddm_governor.limits import MAX_PATH_POSES
from sddm_governor.ros import cdr
from sddm_governor.ros.inputs import targets
from sddm_governor.ros.messages import heading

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
    assert np.array_equal(fast.points, plain.points) and fast[1:] == plain[1:]


@pytest.mark.parametrize("frame", ["", "map", "odom", "robot_1/odom"])
@pytest.mark.parametrize("count", [1, 2, 50])
def test_an_ordinary_path_is_read_without_building_its_poses(monkeypatch, frame, count):
    monkeypatch.delattr(cdr, "deserialize_message")
    points = [(i, -i) for i in range(count)]
    target = targets.path_target(serialize_message(path(*points, yaw=1, frame=frame)))
    assert np.array_equal(target.points, points)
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
    assert np.array_equal(target.points, points)
    assert target.yaw == pytest.approx(yaw if count else None)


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


def test_a_quaternion_need_not_have_unit_length():
    assert heading(0, 0, 5, 5) == pytest.approx(math.pi / 2)
