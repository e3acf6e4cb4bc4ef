"""Obstacle sets, and the directional distance d²_Q from a point to one."""

import math
from typing import Protocol

import numpy as np

from sddm_governor.control.metric import Metrics
from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

BAND, BANDS = 0.0625, 64  # m and a count, for a first sieve; they change the speed, not the result


class Obstacles(Protocol):
    """Where the robot's position may not go."""

    def distances(self, point: Array, metrics: Metrics, margin: float = 0.0) -> Array:
        """Return d²_Q(point, obstacles grown by `margin`) for each Q; negative inside one."""


class Balls:
    """Balls of any dimension: (n, d) centres, with one radius or n.

    A lidar return is a ball of the robot's radius.
    """

    def __init__(self, centres: Array, radii: Array | float) -> None:
        self.centres = np.ascontiguousarray(centres, dtype=float)
        self.radii = np.array(radii, dtype=float, ndmin=1)
        if self.centres.ndim != 2 or self.radii.shape not in ((1,), (len(self.centres),)):
            raise InputError(
                f"balls have centres of shape {self.centres.shape} and radii of shape "
                f"{np.shape(radii)}; give (n, d) centres and one radius or n"
            )

    def distances(self, point: Array, metrics: Metrics, margin: float = 0.0) -> Array:
        """Return d²_Q to the nearest ball for each Q; negative inside one."""
        if len(point) != self.centres.shape[1]:
            raise InputError(
                f"the position has {len(point)} coordinates and the balls have "
                f"{self.centres.shape[1]}; give both the same dimension"
            )
        return _nearest_ball(self.centres, self.radii, margin, point, *metrics)


@subroutine
def to_disc(
    u: float, w: float, radius: float, along: float, across: float
) -> tuple[float, float, float]:
    """Return the point (p, q) of the disc about (u, w) that minimises c1·p² + c2·q², and that.

    The point is offset from the centre by (c1·u / (c1 + λ), c2·w / (c2 + λ)), where λ makes that
    offset one radius long. Newton's steps on the offset's reciprocal length rise to λ from below,
    so stopping early understates the distance.
    """
    if radius > 0.0:
        multiplier = max(along * (u / radius - 1.0), across * (w / radius - 1.0), 0.0)
        for _ in range(30):
            p = along * u / (along + multiplier)
            q = across * w / (across + multiplier)
            length = math.sqrt(p * p + q * q)
            if length - radius < 1e-12 * radius:
                break
            slope = p * p / (along + multiplier) + q * q / (across + multiplier)
            multiplier += (length / radius - 1.0) * length * length / slope
        u, w = u * multiplier / (along + multiplier), w * multiplier / (across + multiplier)
    return u, w, along * u * u + across * w * w


@subroutine
def _split(centres: Array, point: Array, axis: Array) -> tuple[Array, Array]:
    """Return how far each centre lies from the point along the axis, and across it."""
    us, ws = np.empty(len(centres)), np.empty(len(centres))
    if len(point) == 2:  # the robot's case, worth a loop that the compiler can unroll
        x, y, cos, sin = point[0], point[1], axis[0], axis[1]
        for i in range(len(centres)):
            dx, dy = centres[i, 0] - x, centres[i, 1] - y
            us[i], ws[i] = abs(dx * cos + dy * sin), abs(dy * cos - dx * sin)
        return us, ws
    for i in range(len(centres)):
        us[i] = ws[i] = 0.0
        for j in range(len(point)):
            us[i] += (centres[i, j] - point[j]) * axis[j]
        for j in range(len(point)):
            ws[i] += (centres[i, j] - point[j] - us[i] * axis[j]) ** 2
        us[i], ws[i] = abs(us[i]), math.sqrt(ws[i])
    return us, ws


@subroutine
def _front(us: Array, ws: Array) -> tuple[Array, Array]:
    """Drop most of the centres that another beats both along and across: no Q puts them first."""
    narrowest = np.full(BANDS + 1, np.inf)  # at b, the least w in the bands before band b
    for i in range(len(us)):
        band = int(min(BANDS - 1, us[i] / BAND)) + 1
        if ws[i] < narrowest[band]:
            narrowest[band] = ws[i]
    for band in range(BANDS):
        narrowest[band + 1] = min(narrowest[band + 1], narrowest[band])
    count = 0
    for i in range(len(us)):
        if ws[i] < narrowest[int(min(BANDS - 1, us[i] / BAND))]:
            us[count], ws[count] = us[i], ws[i]
            count += 1
    return us[:count], ws[:count]


@kernel
def _nearest_ball(
    centres: Array,
    radii: Array,
    margin: float,
    point: Array,
    axis: Array,
    along: float,
    across: Array,
) -> Array:
    us, ws = _split(centres, point, axis)
    if len(radii) == 1:
        us, ws = _front(us, ws)
        radii = np.full(len(us), radii[0])
    best = np.full(len(across), np.inf)
    # Starting from the nearest ball, and then from each Q's winner, few others need solving for.
    winner, least = -1, np.inf
    for i in range(len(us)):
        power = us[i] * us[i] + ws[i] * ws[i] - (radii[i] + margin) ** 2
        if power < least:
            winner, least = i, power
    if winner < 0 or least <= 0.0:
        return best if winner < 0 else np.full(len(across), -1.0)
    for k in range(len(across)):
        weight, first = across[k], winner
        level, tangent, normal_u, normal_w = np.inf, np.inf, 0.0, 0.0
        for step in range(-1, len(us)):
            i = first if step < 0 else step
            radius = radii[i] + margin
            # A ball is no nearer if its box is not, or if it is beyond the best ellipse's tangent.
            box = along * max(us[i] - radius, 0.0) ** 2 + weight * max(ws[i] - radius, 0.0) ** 2
            if box >= level or us[i] * normal_u + ws[i] * normal_w - radius >= tangent:
                continue
            p, q, value = to_disc(us[i], ws[i], radius, along, weight)
            if value < level:
                length = math.hypot(along * p, weight * q) + 1e-300
                normal_u, normal_w = along * p / length, weight * q / length
                level, tangent, winner = value, value / length, i
        best[k] = level
    return best
