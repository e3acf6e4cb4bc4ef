"""Things that move by a script and heed nobody: people, and the shapes of SDF actors."""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.formats.sdf import FLOOR_HEIGHT, Actor
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

PERSON_RADIUS = 0.25  # m
LEG_RADIUS = 0.06  # m, at the shin
HIP = 0.1  # m from the middle of the body to either leg
STRIDE = 1.4  # m walked in two steps
SWING = STRIDE / math.tau  # m; so far ahead and behind, a leg stands still in mid-stance


class Actors:
    """Says where some actors are at any time. The lidar sees people's `legs`, or cylinders."""

    def __init__(self, actors: Sequence[Actor], legs: bool = False) -> None:
        self._legs = legs
        self._firsts = np.cumsum([0, *(len(actor.waypoints) for actor in actors)])
        self._loops = np.array([actor.loops for actor in actors], dtype=bool)
        self._waypoints = np.vstack([np.empty((0, 6)), *map(_with_distance, actors)])
        parts = [(index, *part) for index, actor in enumerate(actors) for part in _parts(actor)]
        self._parts = np.array(parts, dtype=float).reshape(-1, 9)

    def touched(self, time: float, headroom: float) -> tuple[Array, Array]:
        """Return the circles and boxes that a robot this tall can touch."""
        return self._shapes(time, FLOOR_HEIGHT, headroom, False)

    def seen(self, time: float, height: float) -> tuple[Array, Array]:
        """Return the circles and boxes that a level lidar meets."""
        return self._shapes(time, height, height, self._legs)

    def _shapes(self, time: float, low: float, high: float, legs: bool) -> tuple[Array, Array]:
        script = self._waypoints, self._firsts, self._loops
        return _place(*script, self._parts, float(time), float(low), float(high), legs)


_PERSON, _CYLINDER, _SPHERE, _BOX = range(4)


def _parts(actor: Actor) -> list[tuple[float, ...]]:
    """Return rows of kind, x, y, yaw, length, width, bottom, top."""
    kinds = {"cylinder": _CYLINDER, "sphere": _SPHERE, "box": _BOX}
    if not actor.solids:
        return [(_PERSON, 0, 0, 0, 2 * PERSON_RADIUS, 2 * PERSON_RADIUS, -math.inf, math.inf)]
    return [
        (kinds[s.kind], s.x, s.y, s.yaw, s.length, s.width, s.bottom, s.top) for s in actor.solids
    ]


def _with_distance(actor: Actor) -> Array:
    steps = np.hypot(*np.diff(actor.waypoints[:, 1:3], axis=0).T)
    return np.column_stack((actor.waypoints, np.concatenate(([0.0], np.cumsum(steps)))))


@kernel
def _place(
    waypoints: Array,
    firsts: Array,
    loops: Array,
    parts: Array,
    time: float,
    low: float,
    high: float,
    legs: bool,
) -> tuple[Array, Array]:
    circles, boxes = np.empty((2 * len(parts), 3)), np.empty((len(parts), 5))
    round_count = box_count = 0
    state = np.empty(6)
    for part in parts:
        actor, kind = int(part[0]), int(part[1])
        _interpolate(waypoints, firsts[actor], firsts[actor + 1] - 1, loops[actor], time, state)
        bottom, top = state[3] + part[7], state[3] + part[8]
        if top < low or bottom > high:
            continue
        cos, sin = math.cos(state[4]), math.sin(state[4])
        x, y = state[1] + cos * part[2] - sin * part[3], state[2] + sin * part[2] + cos * part[3]
        if kind == _BOX:
            boxes[box_count, 0], boxes[box_count, 1] = x, y
            boxes[box_count, 2] = state[4] + part[4]
            boxes[box_count, 3], boxes[box_count, 4] = part[5], part[6]
            box_count += 1
            continue
        radius, ahead, aside, count = part[5] / 2, 0.0, 0.0, 1
        if kind == _SPHERE:
            off_centre = max(low - (bottom + top) / 2, (bottom + top) / 2 - high, 0.0)
            radius = math.sqrt(max(radius**2 - off_centre**2, 0.0))
        elif kind == _PERSON and legs:
            radius, ahead, aside, count = LEG_RADIUS, SWING * math.sin(state[5] / SWING), HIP, 2
        for leg in range(count):
            side = 1 - 2 * leg
            circles[round_count, 0] = x + side * (cos * ahead - sin * aside)
            circles[round_count, 1] = y + side * (sin * ahead + cos * aside)
            circles[round_count, 2] = radius
            round_count += 1
    return circles[:round_count], boxes[:box_count]


@subroutine
def _interpolate(
    waypoints: Array, first: int, last: int, loops: bool, time: float, state: Array
) -> None:
    """Write into `state` the row that lies at `time` between rows `first` and `last`."""
    start, end = waypoints[first, 0], waypoints[last, 0]
    if loops and time > end > start:
        time = start + (time - start) % (end - start)
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if waypoints[middle, 0] <= time else (first, middle)
    span = max(waypoints[last, 0] - waypoints[first, 0], 1e-12)
    share = min(max((time - waypoints[first, 0]) / span, 0.0), 1.0)
    for column in range(6):
        before = waypoints[first, column]
        state[column] = before + share * (waypoints[last, column] - before)
