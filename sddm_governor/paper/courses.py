"""The paper's two known worlds, and a run of the governor through one."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from sddm_governor.control.exact_peak import ExactBound
from sddm_governor.control.governor import Bound, Governor, Step
from sddm_governor.control.linear import double_integrator
from sddm_governor.control.linear_bounds import LyapunovBound
from sddm_governor.control.metric import Metrics
from sddm_governor.control.obstacles import Balls, Obstacles
from sddm_governor.control.walls import Combined, Walls
from sddm_governor.geometry import Array

# The paper's Section V: k = k_g = 1, ζ = 2√2, c1 = 1 and c2 = 4. The rest is from its logs.
SYSTEM = double_integrator(stiffness=1.0, damping=math.sqrt(8))
GAIN, ALONG, ACROSS = 1.0, 1.0, 4.0
PERIOD = 0.05  # s
NEAR = 1.0  # g starts this far along the path; a run ends with g and the robot this near their aims
TIME_LIMIT = 100.0  # s; nearly three times the slowest run
REVERSE = np.array([1, 1, -1, -1])  # times a state, the same place and the opposite velocity
COLUMNS = ("t", "x", "y", "vx", "vy", "gx", "gy")


class Course(NamedTuple):
    """A room from the origin to `size`, its (x, y, r) circles, and the authors' times in it."""

    name: str
    size: tuple[float, float]
    circles: Array
    path: Array
    authors_seconds: dict[str, float]

    @property
    def obstacles(self) -> Obstacles:
        """The walls and the circles."""
        balls = Balls(self.circles[:, :2], self.circles[:, 2])
        return Combined(Walls.box((0, 0), self.size), balls)

    def clearance(self, points: Array) -> float:
        """Return the least distance from any of the points to a wall or circle."""
        walls = np.minimum(points, self.size - points).min()
        gaps = np.linalg.norm(points[:, None] - self.circles[:, :2], axis=2) - self.circles[:, 2]
        return float(gaps.min(initial=walls))


CORRIDOR = Course(
    "corridor",
    (400, 40),
    np.empty((0, 3)),
    np.array([(20.0, 20), (380, 20)]),
    {"lyapunov": 36.70, "sddm": 20.30},
)
SPARSE = Course(
    "sparse",
    (320, 240),
    np.array(
        [
            (30.0, 80, 20),
            (80, 160, 20),
            (100, 50, 15),
            (135, 95, 15),
            (180, 170, 20),
            (235, 85, 35),
            (260, 175, 20),
        ]
    ),
    np.array([(40.0, 20), (100, 130), (220, 130), (220, 220), (300, 220)]),
    {"lyapunov": 36.50, "sddm": 23.75},
)


class Run(NamedTuple):
    """One row of COLUMNS for each instant, and the governor's step from each but the last."""

    rows: Array
    steps: list[Step]
    arrived: bool

    @property
    def seconds(self) -> float:
        """How long the run took."""
        return round(float(self.rows[-1, 0]), 6)


class ReversedVelocity(ExactBound):
    """η as the authors' logs have it, from (g − x, v) in place of (x − g, v). Not a bound.

    It exists to measure how much of the difference from their times that sign accounts for.
    """

    def peaks(self, state: Array, point: Array, metrics: Metrics) -> Array:
        """Return the peaks of a robot at the same place, moving the opposite way."""
        return super().peaks(state * REVERSE, point, metrics)


CONTROLLERS = {
    "lyapunov": (LyapunovBound(SYSTEM), ALONG),
    "sddm": (ExactBound(SYSTEM), ACROSS),
}


def drive(course: Course, bound: Bound[Array], across: float, gliding: bool = False) -> Run:
    """Run the governor along the course, with the bound and the c2 of one controller.

    g is held for each period, as on a robot. With `gliding` it moves on within the period, as in
    the authors' simulation.
    """
    path, obstacles, flow = course.path, course.obstacles, _flow()
    gain = -math.expm1(-GAIN * PERIOD) / PERIOD if gliding else GAIN
    heading = (path[1] - path[0]) / math.dist(path[1], path[0])
    governor = Governor(bound, path[0] + NEAR * heading, gain=gain, along=ALONG, across=across)
    state, steps = SYSTEM.at_rest(path[0]), []
    rows = [(0.0, *state, *governor.point)]
    for count in range(1, round(TIME_LIMIT / PERIOD)):
        before = governor.point
        steps.append(governor.step(state, path, obstacles, PERIOD))
        pull = (governor.point - before) / (gain * PERIOD) * gliding
        state = SYSTEM.at_rest(before + pull) + flow @ np.concatenate(
            (SYSTEM.error(state, before + pull), -pull)
        )
        rows.append((count * PERIOD, *state, *governor.point))
        if max(math.dist(governor.point, path[-1]), math.dist(state[:2], governor.point)) <= NEAR:
            return Run(np.array(rows), steps, True)
    return Run(np.array(rows), steps, False)


def _flow() -> Array:
    """Return the map from (x − ḡ, v, g − ḡ) to (x − ḡ, v) a period later.

    The robot tracks a g that glides toward ḡ within the period; with ḡ = g, one that is held.
    """
    rates = linalg.block_diag(SYSTEM.closed_loop, -GAIN * np.eye(2))
    rates[:4, 4:] = -SYSTEM.closed_loop[:, :2]
    return linalg.expm(rates * PERIOD)[:4]
