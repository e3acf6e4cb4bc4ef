"""A certified manoeuvre, as it is shown: why this command is safe."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.control import ellipse_chain as chain
from sddm_governor.control.outline_zone import Zone
from sddm_governor.control.safe_zone import Certificate
from sddm_governor.geometry import Array

SWEEP_STEP = 0.12  # m, or twice that in rad, between the poses at which an outline is drawn


class Proof(NamedTuple):
    """The rows of a manoeuvre, its chain of ellipses, and the safe zone that proposed its end."""

    manoeuvre: Array
    chain: Array
    zone: Zone | None = None

    @classmethod
    def of(cls, held: Certificate) -> "Proof":
        """Return the paper's certificate, whose c₁ must be 1, as a chain of one piece."""
        angle, (x, y) = math.atan2(held.axis[1], held.axis[0]), held.point.tolist()
        piece = (*held.centre, angle, held.across, held.bound, held.distance, 0, 0)
        zone = x, y, angle, held.across, max(held.leeway, 0.0)
        return cls(np.array([(x, y, angle)]), np.array([piece]), zone)

    @property
    def point(self) -> Array:
        """g, where the manoeuvre ends at rest."""
        return self.manoeuvre[-1, :2]

    @property
    def leeway(self) -> float:
        """The least ΔE of the pieces, over the points that the outline did not have to settle."""
        return float((self.chain[:, chain.DISTANCE] - self.chain[:, chain.BOUND]).min())

    @property
    def pieces(self) -> list[Certificate]:
        """Each ellipse of the chain."""
        return [
            Certificate(self.point, row[:2], np.array((math.cos(a), math.sin(a))), 1.0, *row[3:6])
            for row, a in zip(self.chain, self.chain[:, chain.ANGLE], strict=True)
        ]

    def ellipses(self, column: int) -> Array:
        """Return rows of x, y, direction and semi-axes at the level chain.BOUND or DISTANCE."""
        along = np.sqrt(np.maximum(self.chain[:, column], 0.0))
        across = along / np.sqrt(self.chain[:, chain.ACROSS])
        return np.column_stack((self.chain[:, :3], along, across))

    def safe_zone(self) -> tuple[float, ...] | None:
        """Return the safe zone in the same form, if g has one."""
        if self.zone is None:
            return None
        x, y, angle, across, level = self.zone
        return x, y, angle, math.sqrt(level), math.sqrt(level / across)

    def sweep(self) -> Array:
        """Return a few of the manoeuvre's poses, both ends among them, to draw the outline at."""
        poses = self.manoeuvre[:, :3]
        steps = np.abs(np.diff(poses, axis=0, prepend=poses[:1]))
        marks = np.cumsum(np.hypot(*steps.T[:2]) + steps[:, 2] / 2) // SWEEP_STEP
        return poses[np.append(np.flatnonzero(np.diff(marks[:-1], prepend=-1)), -1)]
