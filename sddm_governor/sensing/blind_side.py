"""A guess at what stands where the lidar cannot look, for a robot that has only just started."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.outline import gaps
from sddm_governor.sensing.cleaning import BLIND, HIT, is_closed
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.shape import Shape

FITTED = 0.3  # m of surface, back from the edge of the view, that gives its direction
STRAIGHT = 0.015  # m that such a surface may stray from a line, on average
PITCH = 0.02  # m between guessed points


def continued_walls(sweep: Sweep, pose: Pose, shape: Shape) -> Array:
    """Return points that carry each straight surface near the robot on into its blind side.

    A polygon parked against a wall would otherwise swing its tail into the part it cannot see.
    """
    guessed = [np.empty((0, 2))]
    closed = is_closed(len(sweep.ends), sweep.spacing)
    blind = np.pad(sweep.end_kinds, 1, "wrap" if closed else "constant") == BLIND
    for edge in sweep.ends[(sweep.end_kinds == HIT) & (blind[:-2] | blind[2:])]:
        surface = sweep.hits[np.hypot(*(sweep.hits - edge).T) < FITTED]
        if math.dist(edge, pose[:2]) > 3 * shape.radius or len(surface) < 8:
            continue
        middle = surface.mean(axis=0)
        _, spreads, axes = np.linalg.svd(surface - middle, full_matrices=False)
        if spreads[1] < min(STRAIGHT * math.sqrt(len(surface)), spreads[0] / 4):
            along = float((edge - middle) @ axes[0])
            steps = np.arange(abs(along), abs(along) + 3 * shape.radius, PITCH)
            guessed.append(middle + math.copysign(1, along) * steps[:, None] * axes[0])
    points = np.concatenate(guessed)
    return points[gaps(shape, pose.inverse().apply(points)) > -STRAIGHT]
