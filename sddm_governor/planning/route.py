"""From a grid to a smooth route: search, straighten, smooth."""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import ORIGIN, Array, Pose
from sddm_governor.limits import MAX_GRID_CELLS
from sddm_governor.planning.clearance import MAX_REACH, Clearance
from sddm_governor.planning.search import (
    FAMILIAR,
    GREED,
    KNOWN_SHARE,
    SHUT,
    WATERTIGHT,
    Prices,
    fits,
    line_cost,
    search,
    straighten,
)
from sddm_governor.planning.smoothing import resample, smooth
from sddm_governor.planning.vehicle import CAREFREE, Caution
from sddm_governor.sensing.grid_map import OCCUPIED, GridMap
from sddm_governor.sensing.occupancy import SUBCELL, OccupancyGrid, outline

COMFORT = 0.6  # m of room around the robot, past which more buys no speed
WEIGHT = 0.25  # m; with SOFT, a metre with 5 cm of room costs nearly four metres in the open
SOFT = 0.03  # m
LIMP = 0.01  # m²; a stiffness that only rounds corners
GOAL_REACH = 30.0  # m that the grid grows toward a goal; the route runs straight from there
PLUG = np.mgrid[-2:3, -2:3].reshape(2, -1).T  # the cells around a point that shut its gap
NOWHERE = np.empty((0, 2))
ANY_WAY = np.zeros((2, 2))  # of leaving and of arriving

Window = tuple[slice, slice]  # rows and columns


class Router:
    """Plans routes for a disc on a grid of its own. Everything here is in metres.

    `reach` is the enclosing radius of a robot that is larger than the disc.
    """

    def __init__(
        self,
        resolution: float,
        radius: float,
        margin: float,
        reach: float = 0.0,
        caution: Caution = CAREFREE,
    ) -> None:
        reach = max(reach, radius) + COMFORT
        resolution = max(resolution, reach / (MAX_REACH - 1))
        self.grid = OccupancyGrid(resolution)
        # Enough grid around all that is known for a route to go round it in comfort.
        self.border = reach + 6 * resolution
        self._clearance = Clearance(self.grid, max(reach, 3 * resolution))
        fit = max(radius + margin, WATERTIGHT * resolution)
        self._marks = np.zeros((0, 0), np.uint8)
        self._scratch: list[Array] = []
        lengths = [v / resolution for v in (radius, fit, COMFORT, WEIGHT, SOFT, caution.full_speed)]
        self._prices = Prices._make((*lengths, caution.slowing, caution.doubt))

    @property
    def nearest(self) -> Array:
        """The way from each cell to its nearest obstacle point; see `Clearance`."""
        return self._clearance.nearest

    @property
    def frame(self) -> tuple[float, float, float]:
        """The x and y of the grid's corner, and the side of a cell."""
        x, y = (self.grid.first * self.grid.resolution).tolist()
        return x, y, self.grid.resolution

    @property
    def sightings(self) -> Array:
        """Zero in each unseen cell. The certificate takes no map's word for free floor, so a map
        counts only for a plan that is made with no sensor."""
        return self.grid.evidence if self.grid.evidence.any() else self.grid.prior

    def prepare(self, start: Array, goal: Array) -> None:
        """Bring the grid and its clearance up to date for routes between these points."""
        share = min(1.0, GOAL_REACH / max(math.dist(start, goal), 1e-9))
        self.grid.cover(np.array((start, start + share * (goal - start))), self.border)
        self._clearance.refresh()

    def room(self, points: Array) -> Array:
        """Return the distance from the robot's disc, at each point, to the nearest obstacle."""
        cells = self._onto_grid(points)
        columns, rows = cells.astype(int).T
        way = np.floor(cells) + 0.5 + self._clearance.nearest[rows, columns] / SUBCELL - cells
        return (np.hypot(*way.T) - self._prices.radius) * self.grid.resolution

    def has_seen(self, points: Array) -> Array:
        """Return whether the cell of each point has been seen."""
        columns, rows = self._onto_grid(points).astype(int).T
        return self.sightings[rows, columns] != 0

    def berth(self, goal: Array, tolerance: float) -> Array | None:
        """Return the goal, or the nearest place within `tolerance` of it where the robot fits."""
        nearest, fit = self._clearance.nearest, self._prices.fit
        centre = self._onto_grid(goal)
        if fits(nearest, int(centre[1]), int(centre[0]), fit):
            return goal
        reach = min(tolerance / self.grid.resolution, 20.0)
        span = range(-math.ceil(reach), math.ceil(reach) + 1)
        cells = np.floor(centre) + 0.5 + np.array([(u, v) for u in span for v in span])
        distances = np.hypot(*(cells - centre).T)
        points = self.grid.to_metres(cells)
        roomy = self.room(points) >= (fit - self._prices.radius) * self.grid.resolution
        distances[~roomy] = np.inf
        return points[distances.argmin()] if distances.min() <= reach else None

    def find(
        self,
        start: Array,
        goal: Array,
        familiar: Array = NOWHERE,
        shut: Sequence[Array] = (),
        force: bool = False,
    ) -> Array | None:
        """Return a chain of points to the goal that favours the `familiar` route, or None.

        It keeps out of the gaps at the `shut` points. With `force` it is the least-blocked one.
        """
        if self._marks.shape != self.grid.evidence.shape:
            kinds = np.uint8, np.float32, np.int8
            self._marks, *self._scratch = (np.zeros(self.grid.evidence.shape, k) for k in kinds)
        route = resample(self._onto_grid(familiar), 0.5) if len(familiar) > 1 else NOWHERE
        gaps = self._onto_grid(np.reshape(shut, (-1, 2)))[:, None] + PLUG
        marked = [tuple(cells.reshape(-1, 2).astype(int).T[::-1]) for cells in (route, gaps)]
        self._marks[marked[0]], self._marks[marked[1]] = FAMILIAR, SHUT
        first, last = self._onto_grid(start), self._onto_grid(goal)
        layers = self._clearance.nearest, self.grid.evidence, self.grid.prior, self._marks
        costs, came = self._scratch
        greed = KNOWN_SHARE if force else GREED
        chain = search(*layers, costs, came, first, last, self._prices, force, greed)
        self._marks[marked[0]] = self._marks[marked[1]] = 0
        if not len(chain):
            return None
        return self.grid.to_metres(np.vstack((first, chain[1:-1], last)))

    def window(self, points: Array, border: float) -> Window:
        """Return the part of the grid that holds the points and a border, growing it to do so."""
        self.grid.cover(points, border + 3 * self.grid.resolution)
        self._clearance.refresh()
        corners = np.array((points.min(axis=0) - border, points.max(axis=0) + border))
        (left, bottom), (right, top) = self._onto_grid(corners).astype(int).tolist()
        return slice(bottom, top), slice(left, right)

    def costs_from(self, point: Array, window: Window, shut: Sequence[Array]) -> Array:
        """Return the cost of reaching each cell of a window: infinite if none, -1 if `shut`."""
        corner = window[1].start, window[0].start
        grid = self.grid
        layers = (
            self.nearest[window].copy(),
            grid.evidence[window].copy(),
            grid.prior[window].copy(),
        )
        marks = np.zeros(layers[1].shape, np.uint8)
        gaps = (self._onto_grid(np.reshape(shut, (-1, 2)))[:, None] + PLUG).reshape(-1, 2) - corner
        gaps = gaps[((gaps >= 0) & (gaps < marks.shape[::-1])).all(axis=1)].astype(int)
        marks[gaps[:, 1], gaps[:, 0]] = SHUT
        costs, came = np.full(marks.shape, np.inf, np.float32), np.zeros(marks.shape, np.int8)
        ends = self._onto_grid(point) - corner, np.zeros(2)  # the rim is never reached
        search(*layers, marks, costs, came, *ends, self._prices, False, 0.0)
        costs *= self.grid.resolution
        costs[marks == SHUT] = -1.0
        return costs

    def in_sight(self, start: Array, end: Array, thin: bool = False) -> bool:
        """Return whether the robot, or if `thin` a mere line, can go straight between points."""
        ends = self._onto_grid(start), self._onto_grid(end)
        least = WATERTIGHT if thin else self._prices.radius
        return line_cost(self._clearance.nearest, *ends, self._prices, least) < np.inf

    def straighten(self, chain: Array) -> Array:
        """Return the chain with straight lines in place of its steps, wherever they are clear."""
        lines = straighten(self._clearance.nearest, self._onto_grid(chain), self._prices)
        return self.grid.to_metres(lines)

    def polish(self, chain: Array, stiffness: float, ways: Array = ANY_WAY) -> Array:
        """Return the chain as a smooth curve; see `smoothing.smooth`. `stiffness` is in m²."""
        nearest, prices, resolution = self._clearance.nearest, self._prices, self.grid.resolution
        lines = straighten(nearest, self._onto_grid(chain), prices)
        lined = self.grid.to_metres(resample(lines, 1.0))
        least = min(self.room(lined).min(), (prices.fit - prices.radius) * resolution)
        for firm, way in ((stiffness, ways), (LIMP, ANY_WAY)):
            curve = smooth(nearest, lines, prices, firm / resolution**2, way)
            if self.room(self.grid.to_metres(resample(curve, 1.0))).min() >= least - 1e-3:
                return self.grid.to_metres(curve)
        return lined

    def _onto_grid(self, points: Array) -> Array:
        """Return points in cell units, with those beyond the grid's open rim brought onto it."""
        last = np.subtract(self.grid.evidence.shape[::-1], 2.5)
        return np.minimum(np.maximum(self.grid.to_cells(points), 2.5), last)


def grid_cells(grid_map: GridMap, resolution: float, frame: Pose = ORIGIN) -> float:
    """Return how many cells of this size it takes to cover the map."""
    return float(np.prod(np.ptp(outline(grid_map, frame), axis=0) / resolution + 200))


def plan_on_map(grid_map: GridMap, start: Array, goal: Array, radius: float) -> Array | None:
    """Return the route that a robot would take on a known map, or None if there is none."""
    start, goal = np.array(start, dtype=float), np.array(goal, dtype=float)
    resolution = grid_map.resolution
    while grid_cells(grid_map, resolution) > MAX_GRID_CELLS:
        resolution *= 1.25
    # The map's points are its cells' centres, half a cell behind their faces.
    router = Router(resolution, radius + resolution / 2, 0.0)
    # A rim of obstacle keeps the route on the map.
    rim = grid_map.origin.compose(ORIGIN._replace(x=-grid_map.resolution, y=-grid_map.resolution))
    walled = GridMap(np.pad(grid_map.cells, 1, constant_values=OCCUPIED), grid_map.resolution, rim)
    router.grid.lay(walled, ORIGIN, router.border)
    router.prepare(start, goal)
    if router.room(start[None])[0] < 0:
        raise InputError(
            f"the start ({start[0]:g}, {start[1]:g}) is within {radius:g} m of an obstacle; "
            "choose a start in free space or a smaller radius"
        )
    chain = router.find(start, goal) if router.berth(goal, 0.0) is not None else None
    return None if chain is None else router.polish(chain, 10 * LIMP)
