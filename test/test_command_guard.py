import pytest
from trips import room

from sddm_governor import CommandGuard, InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import Pose, Twist
from sddm_governor.simulation.robot import SimulatedRobot


def test_a_few_lines_keep_a_robot_off_a_wall():
    guard, base = (
        CommandGuard("jackal"),
        SimulatedRobot(room(), load_robot("jackal"), Pose(3, 0, 0)),
    )
    said = []
    for _ in range(100):
        scan = base.scan()
        guard.on_odometry(base.time, base.pose, base.velocity)
        guard.on_scan(base.time, scan.ranges.tolist(), scan.angle_min, scan.angle_increment)
        command, status = guard.filter(base.time, (2, 0, 0))
        said.append((command, status))
        base.command(Twist(*command))
        base.advance(0.05)
    assert said[5] == ((2, 0, 0), "guarding") and "obstacle is in the way" in said[-1][1]
    assert 0 < base.min_clearance < 0.15


def test_it_waits_for_its_inputs_and_names_a_bad_one():
    guard = CommandGuard("turtlebot3")
    assert guard.filter(0, (1, 0, 0)) == ((0, 0, 0), "waiting: no odometry yet")
    with pytest.raises(InputError, match=r"the command is \(1, 0\); give three numbers"):
        guard.filter(0, (1, 0))
