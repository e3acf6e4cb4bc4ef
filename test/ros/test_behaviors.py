"""spin, backup, drive_on_heading and wait, against real clients."""

import math

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from nav2_msgs.action import BackUp, DriveOnHeading, Spin, Wait
from nav2_msgs.srv import ClearEntireCostmap
from ros.nav2_client import Client, call

from sddm_governor.ros import node_reasons


def test_a_spin_turns_the_way_asked_by_the_whole_angle(rig):
    client = Client(rig, Spin, "spin", "governor")
    result = client.succeeds(client.ask(target_yaw=-4.0, time_allowance=Duration(sec=10)))
    assert rig.robot.yaw == pytest.approx(-4, abs=0.06) and rig.robot.distance_to(0, 0) < 0.01
    assert client.feedback[-1].angular_distance_traveled == pytest.approx(-4, abs=0.1)
    assert 2 <= result.total_elapsed_time.sec < 6


def test_a_spin_is_cancelled_or_runs_out_of_time_or_meets_an_obstacle(rig):
    rig.robot.walls.append((-2, 0.35, 2, 0.35))
    long = {
        "robot.radius": None,
        "robot.footprint": "[[0.5, 0.2], [-0.5, 0.2], [-0.5, -0.2], [0.5, -0.2]]",
    }
    client = Client(rig, Spin, "spin", "governor", parameters=long)
    assert client.aborts(client.ask(target_yaw=1.57), "cut short", 8) in (None, 703)
    assert 0.5 * math.sin(abs(rig.robot.yaw)) + 0.2 * math.cos(rig.robot.yaw) < 0.35
    assert client.aborts(client.ask(target_yaw=math.nan), "NaN", 1) in (None, 700)
    rig.robot.walls.pop()
    rig.run(0.5)
    result = client.ask(target_yaw=50.0, time_allowance=Duration(sec=1))
    assert client.aborts(result, "time_allowance of 1 s", 2) in (None, 701)
    rig.run(1)
    assert rig.robot.turn_rate == 0
    result = client.ask(target_yaw=50.0)
    rig.until(lambda: rig.robot.turn_rate > 1)
    client.cancels(result)


@pytest.mark.parametrize(("distance", "speed"), [(0.15, 0.025), (-0.3, -0.15)])
def test_a_backup_goes_straight_back_at_its_speed_whatever_its_signs(rig, distance, speed):
    client = Client(rig, BackUp, "backup", "governor")
    result = client.ask(target=Point(x=distance), speed=speed, time_allowance=Duration(sec=10))
    client.succeeds(result)
    assert rig.robot.distance_to(-abs(distance), 0) < 0.03 and abs(rig.robot.yaw) < 0.02
    assert min(command[1] for command in rig.commands) == pytest.approx(-abs(speed), rel=0.05)
    assert client.feedback[-1].distance_traveled == pytest.approx(abs(distance), abs=0.03)


@pytest.mark.parametrize(
    ("kind", "name", "sign", "codes"),
    [(BackUp, "backup", -1, (714, 713)), (DriveOnHeading, "drive_on_heading", 1, (723, 724))],
    ids=["backup", "drive_on_heading"],
)
def test_a_straight_move_succeeds_is_cancelled_or_stops_short_of_a_wall(
    rig, kind, name, sign, codes
):
    rig.robot.walls.append((1.5 * sign, -3, 1.5 * sign, 3))
    client = Client(rig, kind, name, "governor")
    client.succeeds(client.ask(target=Point(x=0.2 * sign), speed=0.3 * sign))
    far = {"target": Point(x=3.0 * sign), "speed": 0.3 * sign}
    result = client.ask(**far)
    rig.until(lambda: rig.robot.speed > 0.2)
    client.cancels(result)
    assert client.aborts(client.ask(**far), "cut short", 15) in (None, codes[0])
    assert 0 < rig.robot.least_clearance < 0.2
    sideways = client.ask(target=Point(x=1.0, y=1.0), speed=0.1)
    assert client.aborts(sideways, node_reasons.BAD_DRIVE, 1) in (None, codes[1])


def test_a_wait_stops_the_robot_for_its_time_and_gives_way_to_a_cancel_or_a_spin(rig):
    client = Client(rig, Wait, "wait", "governor")
    rig.cruise()
    began = rig.time
    client.succeeds(client.ask(time=Duration(sec=2)), 3)
    assert rig.time - began >= 2 and rig.robot.speed == 0
    assert client.feedback[0].time_left.sec in (1, 2) and client.feedback[-1].time_left.sec == 0
    client.cancels(client.ask(time=Duration(sec=60)))
    result = client.ask(time=Duration(sec=60))
    Client(rig, Spin, "spin").ask(target_yaw=1.0)
    client.aborts(result, node_reasons.PREEMPTED, 1)


def test_clearing_the_local_costmap_is_answered_and_leaves_the_robot_safe(rig):
    rig.serves = True
    rig.robot.walls.append((3, -3, 3, 3))
    rig.start("governor")
    rig.cruise()
    for _ in range(5):
        call(rig, ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap")
        rig.run(0.6)
    assert rig.robot.least_clearance > 0 and rig.robot.x > 2
