"""A path cut into legs, each driven from rest to rest: forwards, back, or on the spot."""

import math

import numpy as np

from sddm_governor.control.dynamics import wrapped
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel

START, END = 0, 1  # a leg's stations
WAY = 2  # 1 forwards, −1 backwards, 0 for a turn on the spot
HEADING, ANGLE = 3, 4  # of a turn: where it ends, and how far round that is

SHORTEST = 0.01  # m; a shorter step has no direction to speak of
SHARPEST = math.radians(100)  # a sharper corner is a place to stop and turn
SMALLEST_TURN = 0.1  # rad; a smaller one is made on the move
WIDEST_TURN = 2.5  # rad; a wider one is cut up, so that there is no doubt which way it goes
AGAINST = -0.5  # the cosine between a pose and its travel below which it faces backwards


@kernel
def split(poses: Array, lengths: Array, reverses: bool, spins: bool) -> Array:
    """Return the legs of (n, 3) poses with these stations. A heading of NaN says nothing."""
    legs = [(0.0, 0.0, 0.0, 0.0, 0.0)]
    kept, start, way, before, turned = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(1, len(poses) + 1):
        ended = i == len(poses)
        if not ended and lengths[i] - lengths[i - 1] < SHORTEST / 10:
            step = wrapped(poses[i, 2] - poses[i - 1, 2])
            turned += step if spins and not math.isnan(step) else 0.0
        travel, now, station = before, way, lengths[i - 1]
        if not ended:
            dx, dy = poses[i, 0] - poses[kept, 0], poses[i, 1] - poses[kept, 1]
            if math.hypot(dx, dy) < SHORTEST:
                continue
            travel, kept = math.atan2(dy, dx), i
            goal = i == len(poses) - 1 and i > 1  # the goal's heading is the user's, not the path's
            against = math.cos(poses[i - 1, 2] - travel) < AGAINST
            against &= goal or not math.cos(poses[i, 2] - travel) >= AGAINST
            now = -1.0 if reverses and against else 1.0
        turns = abs(turned) > SMALLEST_TURN
        if way and (ended or turns or now != way or abs(wrapped(travel - before)) > SHARPEST):
            legs.append((start, station, way, 0.0, 0.0))
            start = station
        count = math.ceil(abs(turned) / WIDEST_TURN) if turns else 0
        for left in range(count - 1, -1, -1):
            heading = poses[i - 1, 2] - turned * left / count
            legs.append((station, station, 0.0, heading, turned / count))
        way, before, turned = now, travel, 0.0
    result = np.empty((len(legs) - 1, 5))
    for row in range(1, len(legs)):
        for column in range(5):
            result[row - 1, column] = legs[row][column]
    return result
