"""The safe zone of a chain's last piece, which proposes how far the governor point moves.

That piece is the robot at rest on g, so its η is 0 and its leeway is d²_Q. The distance is taken
over the moves that would bring the true outline to each point, and not over an enclosing disc's.
"""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.outline import box_of, offset

WIDEST = 0.6  # m; g never has to move farther in a step
SAME_PLACE = 0.001  # m

Zone = tuple[float, float, float, float, float]  # x, y, the axis's direction, c₂, the level


@kernel
def project_lead(
    manoeuvre: Array,
    point: tuple[float, float],
    points: Array,
    corners: Array,
    radius: float,
    margin: float,
    ratios: Array,
) -> tuple[float, float, float, Zone, tuple[float, float]]:
    """Put g where a manoeuvre comes nearest to `point`, and find how far its zone reaches.

    Returns the distances along the manoeuvre to g, to the projected goal and to the end; the zone
    of the Q that reaches farthest; and the projected goal.
    """
    stations, at, nearest = np.zeros(len(manoeuvre)), 0, math.inf
    for i in range(1, len(manoeuvre)):
        dx, dy = manoeuvre[i, 0] - manoeuvre[i - 1, 0], manoeuvre[i, 1] - manoeuvre[i - 1, 1]
        stations[i] = stations[i - 1] + math.sqrt(dx * dx + dy * dy)
        apart = math.sqrt((manoeuvre[i, 0] - point[0]) ** 2 + (manoeuvre[i, 1] - point[1]) ** 2)
        if apart < nearest + SAME_PLACE:
            at, nearest = i, min(apart, nearest)
    x, y, yaw = manoeuvre[at, 0], manoeuvre[at, 1], manoeuvre[at, 2]
    dx, dy = manoeuvre[-1, 0] - x, manoeuvre[-1, 1] - y
    angle = math.atan2(dy, dx) if stations[-1] > stations[at] + 1e-6 else yaw
    levels = _distances(points, x, y, yaw, angle, corners, radius, margin, ratios)
    cos, sin, farthest, chosen, goal = math.cos(angle), math.sin(angle), -1.0, 0, (x, y)
    for k in range(len(ratios)):
        i, share, before = at + 1, 0.0, 0.0
        while i < len(manoeuvre):
            dx, dy = manoeuvre[i, 0] - x, manoeuvre[i, 1] - y
            size = math.sqrt((cos * dx + sin * dy) ** 2 + ratios[k] * (cos * dy - sin * dx) ** 2)
            if size > math.sqrt(levels[k]):
                share = (math.sqrt(levels[k]) - before) / (size - before)
                break
            i, before = i + 1, size
        inner, outer = i - 1, min(i, len(manoeuvre) - 1)
        reach = stations[inner] + share * (stations[outer] - stations[inner])
        if reach > farthest + 1e-9:
            farthest, chosen = reach, k
            goal = (
                manoeuvre[inner, 0] + share * (manoeuvre[outer, 0] - manoeuvre[inner, 0]),
                manoeuvre[inner, 1] + share * (manoeuvre[outer, 1] - manoeuvre[inner, 1]),
            )
    zone = x, y, angle, ratios[chosen], levels[chosen]
    return stations[at], farthest, stations[-1], zone, goal


@subroutine
def _distances(
    points: Array,
    x: float,
    y: float,
    yaw: float,
    angle: float,
    corners: Array,
    radius: float,
    margin: float,
    ratios: Array,
) -> Array:
    """Return d²_Q for each ratio. Points inside the margin are the certificate's to judge."""
    levels = np.full(len(ratios), WIDEST**2)
    rear, front, right, left = box_of(corners, radius)
    cos, sin = math.cos(yaw), math.sin(yaw)
    axis_x, axis_y, widest = math.cos(angle - yaw), math.sin(angle - yaw), WIDEST
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        u, v = cos * dx + sin * dy, cos * dy - sin * dx
        if max(rear - u, u - front, right - v, v - left) > widest + margin:
            continue
        u, v, length = offset(u, v, corners, radius)
        along, aside = axis_x * u + axis_y * v, axis_x * v - axis_y * u
        if length > margin and along > -1e-9:
            share, widest = (1 - margin / length) ** 2, 0.0
            for k in range(len(ratios)):
                levels[k] = min(levels[k], share * (along * along + ratios[k] * aside * aside))
                widest = max(widest, levels[k])
            widest = math.sqrt(widest)
    return levels
