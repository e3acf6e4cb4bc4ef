"""The bound of a manoeuvre: a chain of the paper's ellipses, each with a Q along its own piece.

With c₁ = 1, a piece is a row of the columns named below.
"""

import math

import numpy as np

from sddm_governor.control.obstacles import to_disc
from sddm_governor.geometry import Array
from sddm_governor.kernels import subroutine

X, Y, ANGLE = 0, 1, 2  # the centre, and the direction of the axis
ACROSS = 3  # c₂
BOUND = 4  # η
DISTANCE = 5  # d²_Q to the nearest obstacle that the ellipse rules out by itself
FIRST, LAST = 6, 7  # the poses that it holds
COLUMNS = 8

PIECE_LENGTH = 0.45  # m; longer pieces leave more to the outline test, and shorter ones are many
PIECE_TURN = 0.5  # rad
# An ellipse about g reaches as far beyond g as the robot is behind it, though the robot stops at g.
# So the centre of a single ellipse is set back toward the robot, by this share.
SETBACK = 0.3
FARTHEST = 0.3  # m beyond the bound; d²_Q is not sought past that


@subroutine
def cut(poses: Array, single: bool) -> Array:
    """Return the pieces of (n, 3) poses, each with its centre and axis."""
    pieces, count, first, length = np.empty((len(poses), COLUMNS)), 0, 0, 0.0
    for i in range(1, len(poses)):
        length += math.hypot(poses[i, 0] - poses[i - 1, 0], poses[i, 1] - poses[i - 1, 1])
        bent = abs(poses[i, 2] - poses[first, 2]) > PIECE_TURN and length > PIECE_LENGTH / 4
        if i < len(poses) - 1 and (single or not (length > PIECE_LENGTH or bent)):
            continue
        dx, dy = poses[i, 0] - poses[first, 0], poses[i, 1] - poses[first, 1]
        back, piece = SETBACK if single else 0.5, pieces[count]
        piece[X], piece[Y] = poses[i, 0] - back * dx, poses[i, 1] - back * dy
        piece[ANGLE] = math.atan2(dy, dx) if length > 1e-9 else poses[i, 2]
        piece[FIRST], piece[LAST] = first, i
        count, first, length = count + 1, i, 0.0
    return pieces[:count]


@subroutine
def peak(piece: Array, poses: Array, across: float) -> float:
    """Return η, the greatest ‖x − centre‖²_Q over a piece's poses."""
    cos, sin, level = math.cos(piece[ANGLE]), math.sin(piece[ANGLE]), 0.0
    for i in range(int(piece[FIRST]), int(piece[LAST]) + 1):
        dx, dy = poses[i, 0] - piece[X], poses[i, 1] - piece[Y]
        level = max(level, (cos * dx + sin * dy) ** 2 + across * (cos * dy - sin * dx) ** 2)
    return level


@subroutine
def survey(piece: Array, points: Array, radius: float, inside: Array) -> int:
    """Set a piece's d²_Q, over balls of this radius about the points.

    The balls that meet its ellipse are left out of that. Their indices go in `inside`, and their
    number is returned.
    """
    x, y, across, bound = piece[X], piece[Y], piece[ACROSS], piece[BOUND]
    cos, sin = math.cos(piece[ANGLE]), math.sin(piece[ANGLE])
    level, count = (math.sqrt(bound) + FARTHEST) ** 2, 0
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        u, w = abs(cos * dx + sin * dy), abs(cos * dy - sin * dx)
        if max(u - radius, 0.0) ** 2 + across * max(w - radius, 0.0) ** 2 >= level:
            continue
        value = 0.0
        if max(u - math.sqrt(bound), 0.0) ** 2 + w * w > radius * radius:
            value = to_disc(u, w, radius, 1.0, across)[2]
        if value <= bound:
            inside[count] = i
            count += 1
        else:
            level = min(level, value)
    piece[DISTANCE] = level
    return count


@subroutine
def fit(piece: Array, poses: Array, ratios: Array, radius: float) -> None:
    """Give a piece the ratio under which its ellipse, grown by the radius, is smallest."""
    least = math.inf
    for across in ratios:
        level = peak(piece, poses, across)
        area = (math.sqrt(level) + radius) * (math.sqrt(level / across) + radius)
        if area < least:
            least, piece[ACROSS], piece[BOUND] = area, across, level


@subroutine
def fit_clear(
    piece: Array, poses: Array, ratios: Array, points: Array, radius: float, inside: Array
) -> None:
    """Give a piece the ratio under which the fewest balls meet its ellipse."""
    fewest, chosen = len(points) + 1, ratios[0]
    for across in ratios:
        piece[ACROSS], piece[BOUND] = across, peak(piece, poses, across)
        count = survey(piece, points, radius, inside)
        if count < fewest:
            fewest, chosen = count, across
    piece[ACROSS], piece[BOUND] = chosen, peak(piece, poses, chosen)
