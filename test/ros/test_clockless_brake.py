"""The acceleration drive's brake for a paused clock, against a point mass."""

from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.ros.outputs.clockless_brake import ClocklessBrake

SETTINGS = load_robot("jackal", ["robot.drive=acceleration"])
PERIOD = 0.05  # s; the robot's latency is two of these


@pytest.mark.parametrize("poses", ["stamped", "frozen_stamps", "at_5_hz", "silent"])
@given(speed=st.floats(-2, 2), push=st.floats(-1, 1), yaw=st.floats(-3, 3))
def test_a_base_that_runs_on_is_brought_to_rest(poses, speed, push, yaw):
    brake, way, x = ClocklessBrake(), Pose(yaw=yaw), 0.0
    stamp, pose = 0.0, way
    brake.note(0.0, stamp, pose, Twist(speed), Twist(push))
    pending = deque([push] * 12)  # the last command is held until the pause is noticed
    for step in range(1, 200):
        x, speed = x + speed * PERIOD, speed + pending.popleft() * PERIOD
        if poses != "silent" and (poses != "at_5_hz" or step % 4 == 0):
            stamp, pose = step * PERIOD * (poses != "frozen_stamps"), way.compose(Pose(x))
        if step >= 10:
            command = brake.step(SETTINGS, step * PERIOD, stamp, pose)
            assert command.speed <= 2 + 1e-9
            pending.append(command.x)
    # With no poses, the push that was still on its way is not known of.
    assert abs(speed) < 0.02 + (poses == "silent") * 2 * PERIOD * abs(push)
    assert command == STILL
