"""A guess at what stands where the lidar cannot look, for a robot that has only just started."""

import math

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.outline import box_of, gaps
from sddm_governor.sensing.cleaning import BLIND, HIT, is_closed
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.shape import Shape

FITTED = 0.3  # m of surface, back from the edge of the view, that gives its direction
STRAIGHT = 0.015  # m that such a surface may stray from a line, on average
PITCH = 0.02  # m between guessed points
ELBOW_ROOM = 0.12  # m beyond the margin that a robot is taken to have where it first stands


def standing_room(shape: Shape, ahead: float, margin: float, points_in_base: Array) -> Array:
    """Return which points are taken as free, unseen, round a robot whose lidar is `ahead`.

    That is its outline and what its tail sweeps in a turn on the spot: the lidar sees where the
    nose will swing. A lidar on the nose cannot see beside the shoulders until it has driven past.
    """
    room, (x, y) = margin + ELBOW_ROOM, points_in_base.T
    rear, _, right, left = box_of(shape.corners, shape.radius)
    tail = np.hypot(*shape.corners[shape.corners[:, 0] <= 0].T).max(
        initial=max(-rear, -right, left)
    )
    shoulders = (x > 0) & (x < ahead + room) & (y > right - room) & (y < left + room)
    return shoulders | (np.hypot(x, y) < tail + room) | (gaps(shape, points_in_base) < room)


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
