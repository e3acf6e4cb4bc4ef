"""Where the map or the keep-out mask holds an obstacle and the lidar sees open floor."""

import copy
import math

import numpy as np
from scipy.spatial import cKDTree

from sddm_governor.geometry import Array, Pose
from sddm_governor.outline import gaps
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.poses import STEP
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle
from sddm_governor.sensing.occupancy import KEPT_OUT
from sddm_governor.shape import Shape

FARTHEST_EXIT = 5.0  # m
BEARINGS = 72
CLEAR_OF_IT = 0.05  # m beyond the margin, at which the robot has left a zone


def is_in_zone(router: Router, vehicle: Vehicle, pose: Pose) -> bool:
    """Return whether the robot stands on a mapped obstacle that no sensor finds.

    The grid search leads a disc off a zone that only its rim is over.
    """
    grid = router.grid
    if not grid.has_prior:
        return False
    window = router.window(np.array([pose[:2]]), vehicle.radius + grid.resolution)
    points = _centres(router, window, (grid.prior[window] > 0) & (grid.evidence[window] <= 0))
    shape = Shape(vehicle.radius if vehicle.minds_heading else 2 * grid.resolution, vehicle.corners)
    return bool(len(points)) and gaps(shape, pose.inverse().apply(points)).min() < 0


def way_out(router: Router, vehicle: Vehicle, pose: Pose) -> Array | None:
    """Return the shortest straight drive out of a zone over floor seen free, as poses, or None."""
    grid = router.grid
    window = router.window(np.array([pose[:2]]), FARTHEST_EXIT + vehicle.radius)
    sensed = cKDTree(_centres(router, window, grid.evidence[window] > 0))
    bearings = pose.yaw + np.arange(BEARINGS) * math.tau / BEARINGS
    if vehicle.is_car:
        bearings = bearings[:: BEARINGS // 2][: 2 if vehicle.reverse_price < math.inf else 1]
    distances = np.arange(0.0, FARTHEST_EXIT, STEP)
    best = None
    for bearing in bearings:
        points = pose[:2] + distances[:, None] * (math.cos(bearing), math.sin(bearing))
        poses = np.c_[points, np.full(len(points), pose.yaw if vehicle.is_car else bearing)]
        room = rooms(router, vehicle, poses)
        if not vehicle.is_car:  # it may have to turn there
            room = router.room(points) + vehicle.half_width - vehicle.radius
        outside = np.flatnonzero(room[1:] >= vehicle.margin + CLEAR_OF_IT)
        if not len(outside):
            continue
        count = outside[0] + 2
        columns, rows = grid.to_cells(points[:count]).astype(int).T
        seen = (grid.evidence[rows, columns] < 0) | (distances[:count] < vehicle.radius)
        nearest = sensed.query(points[:count])[0]
        if seen.all() and nearest.min() >= min(vehicle.half_width + vehicle.margin, nearest[0]):
            best, distances = poses[:count], distances[: count - 1]
    return best


def what_shuts(router: Router, start: Array, goal: Array) -> tuple[bool, Array] | None:
    """Say if only the keep-out mask, or mapped obstacles that beams pass through, bar a route.

    The answer is whether it is the mask, and the place; or None if there is no route either way.
    """
    grid = router.grid
    masked = grid.prior == KEPT_OUT
    for is_mask, doubted in ((False, (grid.prior == 1) & (grid.evidence < 0)), (True, masked)):
        if not doubted.any():
            continue
        trial = copy.deepcopy(router)
        trial.grid.lift(doubted)
        trial.prepare(start, goal)
        chain = None if trial.berth(goal, 0.0) is None else trial.find(start, goal)
        if chain is not None:
            return is_mask, chain[router.room(chain).argmin()]
    return None


def _centres(router: Router, window: tuple[slice, slice], cells: Array) -> Array:
    corner = window[1].start + 0.5, window[0].start + 0.5
    return router.grid.to_metres(np.argwhere(cells)[:, ::-1] + corner)
