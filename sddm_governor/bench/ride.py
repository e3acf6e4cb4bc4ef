"""How smooth a run was, from the simulator's true velocity at each control step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.simulation.episode import Frame

# A slower turn counts as straight on: at 2 m/s it is an arc of 40 m radius, which no one sees.
STRAIGHT = 0.05  # rad/s


class Ride(NamedTuple):
    """`reversals` counts changes between turning left and turning right."""

    top_speed: float
    reversals: int
    peak_jerk: float


def measure_ride(frames: Sequence[Frame]) -> Ride:
    """Return the ride. Jerk is the second difference of the velocity in the world's frame."""
    frames = [frame for frame in frames if frame.clearance > 0]  # a contact's jolt is not the ride
    times = np.array([frame.time for frame in frames])
    yaws = np.array([frame.pose.yaw for frame in frames])
    forward, left, turn = np.array([frame.velocity for frame in frames]).reshape(-1, 3).T
    velocity = (forward + 1j * left) * np.exp(1j * yaws)
    acceleration = np.diff(velocity) / np.diff(times)
    jerk = np.diff(acceleration) / ((times[2:] - times[:-2]) / 2)
    sides = np.sign(turn[np.abs(turn) >= STRAIGHT])
    return Ride(
        float(np.abs(velocity).max(initial=0)),
        int(np.count_nonzero(np.diff(sides))),
        float(np.abs(jerk).max(initial=0)),
    )
