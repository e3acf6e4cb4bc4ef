"""A search over poses with the true outline, for where a disc's route will not do.

It works on a copy of part of the grid and in slices, so that a hard search spans several replans
and none of them runs late.
"""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.outline import gaps
from sddm_governor.planning import pose_trees as trees
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.poses import BACKWARDS, FORWARDS, ON_THE_SPOT
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle
from sddm_governor.shape import Shape

SLICE = 60_000  # steps tried in one replan
MOST_NODES = 120_000
BINS = 2**19  # over twice what the nodes can fill
ELBOW_ROOM = 2.5  # m round the grid's route, beyond the robot's own needs, in which to manoeuvre
SEARCH_LOCK = 0.9  # of a car's lock, which leaves smoothing some to close the trees' mismatch with
SIDEWAYS = 1.4  # times the price of a metre forwards, since most lidars see best ahead
IN_VIEW = 0.3  # m from the outline; what is unseen this near will stay so
UNSEEN = 0.5  # the worth of a cell farther off, which may come into view, if a seen one's is 1


class PoseSearch:
    """Searches from `start` to any of the poses `ends`, near the grid's `route` between them.

    `gear` is the one that the robot is moving in, or None. The robot backs and sidles only over
    seen cells. Farther on, as round a bend, the path may count on cells coming into view.
    """

    def __init__(
        self,
        router: Router,
        vehicle: Vehicle,
        start: Array,
        gear: int | None,
        ends: Array,
        route: Array,
        shut: Sequence[Array],
    ) -> None:
        cell = router.grid.resolution
        turning = 2 / vehicle.lock
        window = router.window(np.vstack((route, start[:2])), ELBOW_ROOM + vehicle.radius + turning)
        self._corner = np.r_[router.grid.to_metres(np.array((window[1].start, window[0].start))), 0]
        seen, mapped = router.sightings[window] != 0, router.grid.prior[window] != 0
        worth = _worth(seen, mapped, vehicle, Pose(*(start - self._corner)), cell)
        hubs = [Pose(*pose).apply(np.array(vehicle.hub)) for pose in (ends[0], start)]
        to_go = np.array([router.costs_from(hub, window, shut) for hub in hubs])
        ground = router.nearest[window].copy(), (0.0, 0.0, cell), worth, to_go
        body = vehicle.corners, vehicle.radius, vehicle.probes, vehicle.hub, vehicle.margin
        moves = _moves(vehicle, cell)

        roots = np.vstack((start, ends))
        self._nodes = nodes = np.empty((MOST_NODES, 9))
        first = nodes[1 : len(roots) + 1]  # node 0 stands for none
        first[:] = 0.0
        first[:, :3], first[:, trees.PARENT] = roots - self._corner, -1
        first[:, trees.GEAR], first[0, trees.GEAR] = math.nan, math.nan if gear is None else gear
        first[:, trees.ROOM] = np.minimum(rooms(router, vehicle, roots), trees.AMPLE)
        first[:, trees.TO_GO] = math.dist(start[:2], ends[0, :2])
        size = 2, MOST_NODES * moves.shape[2]
        keys, items = np.zeros(size, np.float32), np.zeros(size, np.int32)
        root_items = np.arange(2, len(roots) + 2) * trees.MOVES - 1
        items[0, 0], items[1, : len(ends)] = root_items[0], root_items[1:]
        self._tally = np.array((1, len(ends), len(roots) + 1, 0, 0, 0))
        work = nodes, keys, items, np.zeros((BINS, 2), np.int64), self._tally, np.full(1, np.inf)
        self._arguments = *ground, *body, moves, *work

    @property
    def has_met(self) -> bool:
        """Whether a way has been found."""
        return bool(self._tally[trees.FIRST_MET])

    def advance(self) -> bool:
        """Search for one slice, and return whether the search is over."""
        return trees.grow(*self._arguments, SLICE) or self.has_met

    def found(self) -> tuple[Array, Array]:
        """Return the poses of the way found, which need smoothing, and the gears between them."""
        forward = self._branch(self._tally[trees.BEST_FORWARD])[::-1]
        backward = self._branch(self._tally[trees.BEST_BACKWARD])
        gears = np.r_[forward[1:, trees.GEAR], backward[:-1, trees.GEAR]].astype(int)
        # Of the two poses that meet, one goes, but never an end of the path.
        halves = (forward, backward[1:]) if len(backward) > 1 else (forward[:-1], backward)
        return np.vstack(halves)[:, :3] + self._corner, gears

    def _branch(self, node: int) -> Array:
        """Return the nodes from this one back to its root."""
        chain = [node]
        while (parent := int(self._nodes[chain[-1], trees.PARENT])) > 0:
            chain.append(parent)
        return self._nodes[chain]


def _worth(seen: Array, mapped: Array, vehicle: Vehicle, robot: Pose, cell: float) -> Array:
    """Return how far each cell can be counted on for reversing: 1, UNSEEN or 0."""
    worth = np.where(seen | mapped, 1.0, UNSEEN).astype(np.float32)
    reach = math.ceil((vehicle.radius + IN_VIEW) / cell)
    low = np.array((int(robot.y / cell), int(robot.x / cell))) - reach
    cells = low + np.argwhere(~seen[low[0] :, low[1] :][: 2 * reach + 1, : 2 * reach + 1])
    centres = robot.inverse().apply((cells[:, ::-1] + 0.5) * cell)
    away = gaps(Shape(vehicle.radius, vehicle.corners), centres)
    worth[tuple(cells.T)] = np.where(away < cell / math.sqrt(2), 1.0, UNSEEN * (away > IN_VIEW))
    return worth


def _moves(vehicle: Vehicle, cell: float) -> Array:
    """Return the table that `pose_trees.grow` describes. The goal's tree drives each in reverse."""
    sector = math.tau / trees.HEADINGS
    # A step leaves its bin, and a car's at full lock leaves its sector.
    length = max(1.5 * cell, sector / (SEARCH_LOCK * vehicle.lock))
    sharpest = SEARCH_LOCK * vehicle.lock * length if vehicle.is_car else 2 * sector
    steers = (0.0, -0.5, 0.5) if vehicle.holonomic else (0.0, -0.5, 0.5, -1.0, 1.0)
    # Each kind is a gear, a direction in the base frame, a steer and the price of a metre.
    kinds = [(FORWARDS, 0.0, steer, 1.0) for steer in steers]
    reverses = vehicle.reverse_price < math.inf
    if vehicle.holonomic:
        for eighth in (-3, -2, -1, 1, 2, 3, 4) if reverses else (-2, -1, 1, 2):
            price = SIDEWAYS if abs(eighth) <= 2 else vehicle.reverse_price
            kinds.append((FORWARDS, eighth * math.pi / 4, 0.0, price))
    elif reverses:
        kinds += [(BACKWARDS, math.pi, steer, vehicle.reverse_price) for steer in steers]
    if not vehicle.is_car:
        kinds += [(ON_THE_SPOT, 0.0, steer, 1.0) for steer in (-0.5, 0.5)]
    table = np.zeros((2, 2, len(kinds), 8))
    for level, scale in enumerate((1, trees.COARSE)):
        for index, (gear, direction, steer, price) in enumerate(kinds):
            turn, travel = scale * steer * sharpest, scale * length * abs(gear)
            way = direction + turn / 2
            move = Pose(travel * math.cos(way), travel * math.sin(way), turn)
            bending = 0.1 * vehicle.stiffness * turn**2 / travel if travel else 0.0
            travel = travel or vehicle.turn_price * abs(turn)
            rest = gear, price * travel + bending, direction != 0, travel, steer
            table[:, level, index] = (*move, *rest), (*move.inverse(), *rest)
    return table
