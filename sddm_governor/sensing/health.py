"""Telling a dead lidar from an empty floor: both return nothing."""

import numpy as np

from sddm_governor.sensing.cleaning import BLIND, HIT, OPEN, PRESUMED
from sddm_governor.sensing.sweep import Sweep

SILENT = 0.01  # of the beams; a dead lidar may still give a few stray returns
SIGNS_OF_LIFE = 3  # returns in one scan
FEWEST_MISSED = 5  # returns; fewer may be a thin pole that has slipped between the beams
MOST_OF_THE_VIEW = 0.45  # of the beams; no single obstacle that steps away has covered as much
FADING = 0.3  # m short of the farthest return yet, from which on a surface may fade from view


class LidarHealth:
    """Remembers the last sweep that saw something, to judge those that see nothing.

    Until it is known to be `alive`, a lidar whose beams all read 0 or NaN is taken for dead.
    """

    def __init__(self, alive: bool) -> None:
        self.alive = alive
        self._last: Sweep | None = None
        self._farthest = 0.0
        self._owed = 0

    def lose_place(self) -> None:
        """Take in that the frame has changed: whatever was in range must be somewhere still."""
        if self._last is not None:
            self._owed = self._missed(self._last)
            self._last = None

    def vet(self, sweep: Sweep, vague: bool) -> Sweep | None:
        """Return the sweep as far as it can be believed; None if it misses what must be there.

        Unless `vague`, missing returns came as +inf, by which a driver asserts that nothing is
        there. That is doubted only when most of the view has vanished at once.
        """
        returns, unblocked, farthest = sweep.census
        few = SILENT * len(sweep.ends)
        self.alive = self.alive or returns >= SIGNS_OF_LIFE or not vague
        if not self.alive:
            return None
        if unblocked <= few:
            return None  # covered: every return lies on the robot itself
        if returns <= few:
            least = FEWEST_MISSED if vague else MOST_OF_THE_VIEW * len(sweep.ends)
            if self._missed(sweep) >= least + 2 * returns:
                return None
            if vague and not returns:
                weakened = np.where(sweep.kinds == OPEN, PRESUMED, sweep.kinds).astype(np.uint8)
                return sweep._replace(kinds=weakened)
        self._last, self._farthest = sweep, max(self._farthest, farthest)
        return sweep

    def _missed(self, sweep: Sweep) -> int:
        """Count the last returns that are still in view and in range."""
        if self._last is None:
            return self._owed
        points = self._last.ends[self._last.end_kinds == HIT]
        then, _, _ = self._last.look(points)
        ranges, _, kinds = sweep.look(points)
        in_range = (ranges < self._farthest - FADING) | (ranges < then + 1e-3)
        in_range &= (ranges > sweep.range_min) & (ranges < 0.97 * self._farthest)
        return int(np.count_nonzero(in_range & (kinds != BLIND)))
