"""Planar poses and velocities, in SI units."""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # one element of a structured array
Angle = TypeVar("Angle", float, Array)


class Pose(NamedTuple):
    """A position and heading; also the transform from the posed frame into its parent."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def compose(self, child: "Pose") -> "Pose":
        """Return `child`, given in this pose's frame, in the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * child.x - sin * child.y,
            self.y + sin * child.x + cos * child.y,
            wrap(self.yaw + child.yaw),
        )

    def inverse(self) -> "Pose":
        """Return the parent frame as seen from this one."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)

    def apply(self, points: Array) -> Array:
        """Return (n, 2) points, given in this pose's frame, in the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return points @ np.array(((cos, sin), (-sin, cos))) + (self.x, self.y)

    def distance(self, other: "Pose") -> float:
        """Return the distance between the two positions."""
        return math.hypot(other.x - self.x, other.y - self.y)


class Twist(NamedTuple):
    """A velocity in the base frame, or for the `acceleration` drive's command, its rate."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0

    @property
    def speed(self) -> float:
        """The size of the linear part."""
        return math.hypot(self.x, self.y)


STILL = Twist()
STANDING = Twist(0.02, 0.0, 0.04)  # slower than this is at rest, for noisy odometry
ORIGIN = Pose()


def wrap(angle: Angle) -> Angle:
    """Return the same direction in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def arc_lengths(points: Array) -> Array:
    """Return the distance along a polyline to each of its vertices."""
    steps, lengths = points[1:] - points[:-1], np.zeros(max(len(points), 1))
    np.sqrt((steps * steps).sum(axis=1)).cumsum(out=lengths[1:])
    return lengths


def points_at(points: Array, lengths: Array, stations: Array) -> Array:
    """Return the points that lie `stations` along a planar polyline with these arc lengths."""
    result = np.empty((len(stations), 2))
    result[:, 0] = np.interp(stations, lengths, points[:, 0])
    result[:, 1] = np.interp(stations, lengths, points[:, 1])
    return result
