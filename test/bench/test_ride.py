import math

import numpy as np
import pytest

from sddm_governor.bench.ride import STRAIGHT, measure_ride
from sddm_governor.geometry import Pose, Twist
from sddm_governor.navigation.status import IDLE, Decision
from sddm_governor.simulation.episode import Frame

TIMES = np.arange(0, 4, 0.05)


def frames(speeds, turns, yaws=0.0):
    rows = np.broadcast_arrays(TIMES, speeds, turns, yaws)
    return [
        Frame(
            time,
            Pose(yaw=yaw),
            Twist(speed, 0, turn),
            1.0,
            Decision(time, IDLE, Twist(speed, 0, turn)),
            None,
        )
        for time, speed, turn, yaw in zip(*rows, strict=True)
    ]


def test_weaving_counts_only_above_the_threshold():
    wave = np.sin(math.pi * TIMES)
    assert measure_ride(frames(1, 0.5 * wave)).reversals == 3
    assert measure_ride(frames(1, 0.9 * STRAIGHT * wave)).reversals == 0


def test_two_turns_the_same_way_are_no_reversal():
    assert measure_ride(frames(1, np.abs(np.sin(math.pi * TIMES)))).reversals == 0


def test_jerk_and_top_speed_on_a_straight():
    ride = measure_ride(frames(-0.15 * TIMES**2, 0))
    assert ride.peak_jerk == pytest.approx(0.3)
    assert ride.top_speed == pytest.approx(0.15 * TIMES[-1] ** 2)


def test_a_steady_circle_has_the_jerk_of_its_turning_acceleration():
    assert measure_ride(frames(2, 1.5, 1.5 * TIMES)).peak_jerk == pytest.approx(2 * 1.5**2, 0.01)


def test_a_slow_swing_is_no_chatter_and_a_flutter_on_it_is():
    swing = np.sin(TIMES)
    assert measure_ride(frames(1, swing)).chatter == pytest.approx(1, abs=0.02)
    assert measure_ride(frames(1, swing + 0.1 * (-1) ** np.arange(80))).chatter > 4


def test_a_run_of_one_frame_has_a_ride():
    assert measure_ride(frames(1, 1)[:1]) == (1, 0, 0, 1)
