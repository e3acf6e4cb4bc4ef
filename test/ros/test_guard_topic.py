"""The governor guards what it hears on cmd_vel_in."""

import math

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.node import Node
from ros.rig import path, pose

from sddm_governor.errors import InputError
from sddm_governor.ros.nodes.governor_node import GovernorNode


def twist(speed, turn=0.0):
    return Twist(linear=Vector3(x=speed), angular=Vector3(z=turn))


def hold(rig, command, seconds):
    """Hold a joystick that sends at 10 Hz."""
    for _ in range(round(seconds * 10)):
        rig.send("cmd_vel_in", command)
        rig.run(0.1)


def test_a_safe_command_passes_unchanged_and_silence_or_nan_brakes(rig):
    rig.start("governor")
    hold(rig, twist(0.5, 0.2), 2)
    assert rig.status() == "guarding" and rig.commands[-1][1:] == (0.5, 0, 0.2)
    rig.run(2)
    assert rig.robot.speed == 0 and rig.status() == "idle"
    assert rig.commands[-1][0] < rig.time - 0.3
    hold(rig, twist(0.5), 1)
    hold(rig, twist(math.nan), 1)
    assert rig.robot.speed == 0 and rig.says("guarding: ")()


@pytest.mark.parametrize("way", [1.0, -1.0], ids=["ahead", "backwards"])
def test_it_stops_within_15_centimetres_of_a_wall_that_it_is_driven_at(rig, way):
    rig.robot.walls.append((1.5 * way, -3, 1.5 * way, 3))
    rig.start("governor", parameters={"guard_only": True})
    hold(rig, twist(way), 6)
    assert 0 < rig.robot.least_clearance < 0.15 and rig.says("guarding: ")()


def test_a_dead_lidar_holds_the_base_against_the_joystick(rig):
    rig.start("governor")
    hold(rig, twist(0.5), 1)
    rig.sends.remove("scan")
    hold(rig, twist(0.5), 3)
    assert rig.robot.speed == 0 and rig.says("waiting")() and rig.commands[-1][0] > rig.time - 0.1


def test_a_path_takes_precedence_and_a_joystick_left_on_does_not_hide_the_arrival(rig):
    rig.start("governor", "planner")
    hold(rig, twist(0.0), 0.5)
    rig.send("goal_pose", pose(1, 0))
    hold(rig, twist(0.0), 5)
    assert rig.robot.distance_to(1, 0) <= 0.1
    assert "arrived" in rig.statuses["governor"] and rig.status() == "guarding"
    rig.send("plan", path((1, 0), (3, 0)))
    hold(rig, twist(-0.3), 1)
    assert rig.robot.x > 1.2


def test_it_hears_the_type_that_is_sent_whatever_the_base_takes(rig, stranger):
    rig.start("governor")
    joystick = stranger.create_publisher(TwistStamped, "cmd_vel_in", 1)
    command = TwistStamped(twist=twist(0.3))
    rig.wait(lambda: joystick.publish(command) or rig.robot.speed > 0.2, ticking=True)


def test_it_refuses_to_guard_its_own_commands(rig):
    node = Node("governor", cli_args=[*rig.arguments(), "-r", "cmd_vel_in:=cmd_vel"])
    rig.executor.add_node(node)
    with pytest.raises(InputError, match="obey itself"):
        GovernorNode(node)
