"""The certificate, its local safe zone and the projected goal (paper, Definitions 3 and 4)."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control.metric import Metrics
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine


class Certificate(NamedTuple):
    """Ellipsoids {q : ‖q − centre‖²_Q ≤ level}, with Q from axis, c1 and c2.

    At level `bound` (η) lies the robot's whole future if the governor stays at `point`. At level
    `distance` (d²_Q) the first obstacle is met. The local safe zone is the ellipsoid of level
    `leeway` about `point`. In the paper, and for every linear system, `centre` is `point`.
    """

    point: Array
    centre: Array
    axis: Array
    along: float
    across: float
    bound: float
    distance: float

    @property
    def leeway(self) -> float:
        """ΔE = d²_Q − η. The robot can come to rest untouched while it is not negative."""
        return self.distance - self.bound

    @property
    def metrics(self) -> Metrics:
        """This certificate's Q."""
        return Metrics(self.axis, self.along, np.array([self.across]))

    def semi_axes(self, level: float) -> tuple[float, float]:
        """Return the half-lengths, along `axis` and across it, of the ellipsoid at a level."""
        level = max(level, 0.0)
        return math.sqrt(level / self.along), math.sqrt(level / self.across)


@kernel
def project(
    path: Array, point: Array, axis: Array, along: float, across: Array, leeways: Array
) -> tuple[int, Array]:
    """Return which Q's safe zone reaches farthest along the polyline, and the point it reaches.

    Where no zone meets the path, the point is the nearest that a zone comes to the path's end.
    A Q with negative leeway has no zone; the index is -1 if all are so.
    """
    chosen, farthest, goal = -1, -np.inf, point.copy()
    last = len(path) - 1
    for k in range(len(across)):
        if not leeways[k] >= 0.0:
            continue
        for i in range(last, -1, -1):
            # Walk back from vertex i toward the one before it, as far as the zone's edge.
            before = max(i - 1, 0)
            a, b, c = _quadratic(path[i], path[before], point, axis, along, across[k])
            c -= leeways[k]
            back = 0.0
            if c > 0.0:
                if b >= 0.0 or b * b < a * c:
                    continue
                back = (-b - math.sqrt(b * b - a * c)) / a
            if back <= 1.0:
                if i - back > farthest:
                    chosen, farthest = k, i - back
                    for j in range(len(point)):
                        goal[j] = path[i, j] + back * (path[before, j] - path[i, j])
                break
        else:
            _, _, c = _quadratic(path[last], path[last], point, axis, along, across[k])
            share = math.sqrt(leeways[k] / c)
            if share - 2.0 > farthest:
                chosen, farthest = k, share - 2.0
                for j in range(len(point)):
                    goal[j] = point[j] + share * (path[last, j] - point[j])
    return chosen, goal


@subroutine
def _quadratic(
    start: Array, end: Array, point: Array, axis: Array, along: float, across: float
) -> tuple[float, float, float]:
    """Return a, b, c such that ‖start + t·(end − start) − point‖²_Q = a·t² + 2b·t + c."""
    a = b = c = step_along = offset_along = 0.0
    for j in range(len(point)):
        step, offset = end[j] - start[j], start[j] - point[j]
        a += step * step
        b += step * offset
        c += offset * offset
        step_along += step * axis[j]
        offset_along += offset * axis[j]
    extra = along - across
    return (
        across * a + extra * step_along * step_along,
        across * b + extra * step_along * offset_along,
        across * c + extra * offset_along * offset_along,
    )
