"""The doctor on a lidar's timing and masks, and on further sensors."""

import math

import numpy as np
import pytest
from doctor_visits import loaded
from made_bags import EPOCH, messages
from trips import POSTS, robot

from sddm_governor.doctor.examination import examine
from sddm_governor.doctor.starter_file import robot_file
from sddm_governor.formats.recording import CLOUD, ODOMETRY, SCAN, TF, Recording
from sddm_governor.geometry import ORIGIN, Twist
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.simulation.robot import SimulatedRobot

CAMERA = {"sensor__eye__type": "cloud", "sensor__eye__pose": [0.1, 0, 0.3, 0, 0.3, 0]}


def visit(settings, turn=1.5, seconds=5.0, alter=lambda ranges: ranges, axes="xyz"):
    """Examine a robot that turns on the spot in starts and stops."""
    make, base = messages(False), SimulatedRobot(POSTS, settings, ORIGIN)
    recording = Recording("a simulated robot", live=False, start=EPOCH, end=EPOCH + seconds)
    for name, sensor in settings.all_sensors.items():
        frame = "laser" if name == "lidar" else name
        recording.topic("tf_static", TF).hear(EPOCH, make.tf(0, "base_link", frame, sensor.pose))
    while base.time < seconds:
        now = EPOCH + base.time
        row = (*base.pose, *base.velocity)
        recording.topic("odom", ODOMETRY).hear(now, make.odometry(now, "base_link", row))
        x, y, yaw = base.pose
        recording.topic("tf", TF).hear(now, make.tf(now, "odom", "base_link", (x, y, 0, 0, 0, yaw)))
        for data, _, name in base.readings():
            if isinstance(data, Cloud):
                recording.topic("depth/points", CLOUD).hear(now, cloud(make, now, name, data, axes))
                continue
            ranges = alter(data.ranges)
            scan = make.scan(EPOCH + data.stamp, ranges, time_increment=data.time_increment)
            recording.topic("scan", SCAN).hear(now, scan)
        base.command(Twist(turn=turn * (base.time % 2 < 1)))
        base.advance(0.02)
    findings, entries = examine(recording, 0.5)
    return {finding.check: finding for finding in findings}, loaded(robot_file(entries))


def cloud(make, now, frame, data, axes):
    fields = [make.new("sensor_msgs/PointField", n, 4 * i, 7, 1) for i, n in enumerate(axes)]
    layout = data.height, data.width, fields, False, data.point_step, data.row_step
    points = np.frombuffer(data.data, np.uint8)
    return make.new("sensor_msgs/PointCloud2", make.header(now, frame), *layout, points, False)


@pytest.mark.parametrize(
    ("order", "delay", "level"),
    [("forward", 0.0, "ok"), ("reversed", 0.0, "quirk"), ("reversed", 0.18, "quirk")],
)
def test_the_order_of_the_beams_and_the_delay_are_reported(order, delay, level):
    settings = robot(lidar__rate=5.5, lidar__simulated_order=order, lidar__simulated_delay=delay)
    findings, starter = visit(settings)
    assert findings["scan.beam_times"].level == level
    assert starter.lidar.beam_order == order
    assert starter.lidar.stamp_delay == pytest.approx(delay, abs=0.015)


def test_nothing_is_claimed_of_a_robot_that_stood_still():
    findings, starter = visit(robot(lidar__simulated_order="reversed"), turn=0.0, seconds=2.0)
    assert "not measured" in findings["scan.beam_times"].text
    assert (starter.lidar.beam_order, starter.lidar.stamp_delay) == ("unknown", None)


def test_a_masked_sector_is_named():
    findings, _ = visit(robot(), 0.0, 1.0, lambda ranges: np.append(np.full(90, 9.0), ranges[90:]))
    (sector,) = findings["scan.no_return"].values["masked_sectors"]
    assert sector == pytest.approx((-math.pi, -math.pi / 2), abs=0.02)


def test_a_cloud_beside_the_lidar_is_offered_with_its_mount_and_the_floor():
    settings = robot(sensors=["lidar", "eye"], robot__base_height=0.09, **CAMERA)
    findings, starter = visit(settings, seconds=1.0)
    finding = findings["sensor.depth_points"]
    assert finding.values["pose"] == pytest.approx(CAMERA["sensor__eye__pose"], abs=1e-3)
    assert "robot.base_height: 0.09" in finding.cure and starter.sensors == ("lidar",)


def test_a_lone_cloud_stands_in_for_the_lidar_unless_it_is_unusable():
    settings = robot(sensors=["eye"], **CAMERA)
    findings, starter = visit(settings, seconds=1.0)
    assert not [finding for finding in findings.values() if finding.level == "fault"]
    assert starter.all_sensors["depth_points"].topic == "/depth/points"
    assert starter.pose_source == "tf"
    finding = visit(settings, seconds=1.0, axes="uvd")[0]["sensor.depth_points"]
    assert finding.level == "fault" and "lacks x, y and z" in finding.text
