"""How smooth a run was, from the simulator's true velocity at each control step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.simulation.episode import Frame

# A slower turn counts as straight on: at 2 m/s it is an arc of 40 m radius, which no one sees.
STRAIGHT = 0.05  # rad/s
SMOOTHED_OVER = 0.5  # s


class Ride(NamedTuple):
    """`reversals` counts changes between turning left and turning right.

    `chatter` is how far the turn command travels, over how far its moving average does.
    """

    top_speed: float
    reversals: int
    peak_jerk: float
    chatter: float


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
        _chatter(times, np.array([frame.decision.command.turn for frame in frames])),
    )


def _chatter(times: Array, turns: Array) -> float:
    if len(times) < 2:
        return 1.0
    count = max(round(SMOOTHED_OVER / (times[1] - times[0])), 1)
    average = np.convolve(np.pad(turns, count, "edge"), np.ones(count) / count, "valid")
    travelled = np.abs(np.diff(average)).sum()
    return float(np.abs(np.diff(turns)).sum() / travelled) if travelled > 1e-9 else 1.0
