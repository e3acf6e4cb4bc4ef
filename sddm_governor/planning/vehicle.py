"""The robot as the planner knows it: its outline, how it can move, and what each motion costs."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.settings import SMALLEST_RADIUS, Settings, is_linear

# A slow reverse is priced below its time: dearer, the search tries every way round first.
DEAREST_REVERSE = 3.0  # times a metre forwards
CHEAPEST_REVERSE = 1.5
CUSP = 1.0  # m; the price of stopping to change between forwards and backwards
HALT = 0.5  # m; the price of stopping to turn on the spot
DOUBT = 3.0  # times the price of crowding in unseen cells: an obstacle often goes on in its shadow
ROOM_PER_SPEED = 0.05  # s; the follower wants about this times its speed in room beyond the margin
SLOWING = 30.0  # 1/m; times the stopping distance, what crawling adds to the price of a tight gap
LONGEST_STOP = 1.2  # m; more would price a cell beyond the grid search's ring of stacks


class Caution(NamedTuple):
    """What the grid search adds for the time lost in tight places; see `search.Prices`."""

    full_speed: float
    slowing: float
    doubt: float


CAREFREE = Caution(0.0, 0.0, 1.0)  # as in the paper


class Vehicle(NamedTuple):
    """Lengths are in metres, and prices in metres of open floor.

    `probes` are points round a polygon, as rows x, y, quadrant, and 1 for a corner. The grid search
    moves a disc of radius `half_width`, centred on `hub`, which any gap must be wide enough for.
    """

    corners: Array
    radius: float
    probes: Array
    hub: tuple[float, float]
    half_width: float
    margin: float
    lock: float  # the tightest curvature, 1/m; infinite for a base that turns on the spot
    holonomic: bool
    reverse_price: float  # of a metre; infinite where reversing is forbidden
    turn_price: float  # of a radian on the spot
    stiffness: float  # m²; times the curvature squared, the price of a metre of bend
    top_speed: float
    caution: Caution

    @property
    def is_car(self) -> bool:
        """Whether it cannot turn on the spot."""
        return self.lock < math.inf

    @property
    def minds_heading(self) -> bool:
        """Whether where it fits, or where it can go next, depends on its heading."""
        return self.is_car or len(self.corners) > 0


def describe_vehicle(settings: Settings) -> Vehicle:
    """Return the planner's view of a robot."""
    robot, radius = settings.robot, settings.radius
    corners = settings.planned_corners if radius > SMALLEST_RADIUS else np.empty((0, 2))
    holonomic = robot.drive in ("omnidirectional", "acceleration")
    hub, half_width = _waist(corners, holonomic) if len(corners) else ((0.0, 0.0), radius)
    top_speed = robot.max_speed or 2.0
    # The longer it takes to stop, the more a bend costs.
    stopping = top_speed**2 / (2 * (robot.max_acceleration or top_speed))
    stiffness, lock = min(0.02 + 0.5 * stopping**2, 1.0), math.inf
    if robot.drive == "ackermann" and robot.min_turning_radius:
        lock = 1 / robot.min_turning_radius
        stiffness = max(stiffness, 0.5 / lock**2)
    slowness = top_speed / settings.reverse_speed if settings.reverse_speed else None
    full_speed = settings.governor.margin + ROOM_PER_SPEED * top_speed
    caution = Caution(full_speed, SLOWING * min(stopping, LONGEST_STOP), DOUBT)
    return Vehicle(
        corners,
        radius,
        _probes(corners, settings.planner.resolution),
        hub,
        max(half_width, SMALLEST_RADIUS),
        settings.governor.margin,
        lock,
        holonomic,
        min(max(slowness, CHEAPEST_REVERSE), DEAREST_REVERSE) if slowness else math.inf,
        min(max(top_speed / (robot.max_turn_rate or math.inf), 0.5), 1.5),
        stiffness,
        top_speed,
        CAREFREE if is_linear(robot) else caution,
    )


def _waist(corners: Array, holonomic: bool) -> tuple[tuple[float, float], float]:
    """Return the disc, as near the axle as can be, that is as wide as the robot in a doorway."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    angles = np.linspace(0, math.pi, 180, endpoint=False) if holonomic else np.zeros(1)
    half_width = float(np.ptp(corners @ (-np.sin(angles), np.cos(angles)), axis=0).min()) / 2
    inset = np.minimum(half_width, (high - low) / 2)
    x, y = np.minimum(np.maximum(0.0, low + inset), high - inset).tolist()
    return (x, y), half_width


def _probes(corners: Array, spacing: float) -> Array:
    rows = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        count = max(math.ceil(math.dist(start, end) / spacing), 1)
        for index, (x, y) in enumerate(np.linspace(start, end, count, endpoint=False)):
            rows.append((x, y, 2 * (x > middle[0]) + (y > middle[1]), index == 0))
    return np.array(rows, dtype=float).reshape(-1, 4)
