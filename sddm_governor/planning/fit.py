"""How much room the true outline has among the grid's obstacle points. Lengths are in metres.

A cell knows its nearest point, so the cells along the outline name the few points worth giving to
the outline test. `frame` places a grid: the x and y of its corner, and the side of a cell.
"""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.outline import gap
from sddm_governor.planning.poses import BACKWARDS, ON_THE_SPOT, gears_of, steps_of
from sddm_governor.planning.route import COMFORT, SOFT, WEIGHT, Router
from sddm_governor.planning.vehicle import CUSP, HALT, Vehicle
from sddm_governor.sensing.occupancy import SUBCELL

SQUEEZE = 0.055  # m; with less room than this the follower creeps, and noise may shut the way
SQUEEZE_PRICE = 5000.0  # 1/m², times the square of what is lacking

Frame = tuple[float, float, float]


def rooms(router: Router, vehicle: Vehicle, poses: Array) -> Array:
    """Return the outline's distance from the nearest obstacle at each pose, up to COMFORT."""
    body = vehicle.corners, vehicle.radius, vehicle.probes
    return _rooms(router.nearest, router.frame, *body, np.ascontiguousarray(poses))


def cost_of(router: Router, vehicle: Vehicle, poses: Array) -> float:
    """Return the price of driving through the poses, in metres of open floor."""
    (lengths, turns), gears = steps_of(poses), gears_of(poses, vehicle.holonomic)
    prices = price_of(rooms(router, vehicle, poses))
    spot = gears == ON_THE_SPOT
    travel = np.where(spot, vehicle.turn_price * np.abs(turns), lengths)
    bends = vehicle.stiffness * turns[~spot] ** 2 / np.maximum(lengths[~spot], 0.02)
    cost = travel @ (prices[1:] + prices[:-1]) / 2 + bends.sum()
    if backwards := lengths[gears == BACKWARDS].sum():
        cost += backwards * (vehicle.reverse_price - 1)
    changes = np.abs(np.diff(gears))
    return float(cost + HALT * (changes == 1).sum() + CUSP * (changes == 2).sum())


def price_of(room: Array) -> Array:
    """Return the price of a metre with this much room, the grid search's and the squeeze's."""
    crowding = WEIGHT * (1 / (np.maximum(room, 0.0) + SOFT) - 1 / (COMFORT + SOFT))
    return 1 + crowding + SQUEEZE_PRICE * np.maximum(SQUEEZE - room, 0.0) ** 2


@subroutine
def nearest_point(nearest: Array, frame: Frame, x: float, y: float) -> tuple[float, float]:
    """Return the way from a place to the obstacle point that its cell knows of."""
    u, v = (x - frame[0]) / frame[2], (y - frame[1]) / frame[2]
    row = min(max(int(v), 0), nearest.shape[0] - 1)
    column = min(max(int(u), 0), nearest.shape[1] - 1)
    u = column + 0.5 + nearest[row, column, 0] / SUBCELL - u
    v = row + 0.5 + nearest[row, column, 1] / SUBCELL - v
    return u * frame[2], v * frame[2]


@subroutine
def room_at(
    nearest: Array,
    frame: Frame,
    corners: Array,
    radius: float,
    probes: Array,
    pose: tuple[float, float, float],
    most: float,
) -> float:
    """Return the room round the outline at one pose, up to `most`; negative in an obstacle."""
    cell = frame[2]
    dx, dy = nearest_point(nearest, frame, pose[0], pose[1])
    round_disc = math.sqrt(dx * dx + dy * dy) - radius
    if len(corners) == 0 or round_disc > most:
        return min(round_disc, most)
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    most = min(most, gap(cos * dx + sin * dy, cos * dy - sin * dx, corners, radius))
    index = 0
    while index < len(probes) and most > -cell:
        u, v = probes[index, 0], probes[index, 1]
        x, y = pose[0] + cos * u - sin * v, pose[1] + sin * u + cos * v
        dx, dy = nearest_point(nearest, frame, x, y)
        distance = math.sqrt(dx * dx + dy * dy)
        if distance < max(most, cell) + cell:
            u, v = u + cos * dx + sin * dy, v + cos * dy - sin * dx
            most = min(most, gap(u, v, corners, radius))
            if probes[index, 3] and distance > cell / 2:
                # A corner may point between two of a wall's points.
                most = min(most, math.sqrt(distance**2 - cell**2 / 4))
        index += max(int((min(distance, COMFORT) - max(most, 0.0)) / cell), 1)
    return most


@kernel
def _rooms(
    nearest: Array, frame: Frame, corners: Array, radius: float, probes: Array, poses: Array
) -> Array:
    result = np.empty(len(poses))
    for i in range(len(poses)):
        pose = poses[i, 0], poses[i, 1], poses[i, 2]
        result[i] = room_at(nearest, frame, corners, radius, probes, pose, COMFORT)
    return result
