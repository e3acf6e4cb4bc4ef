"""Telling a masked sector from open floor: a filter blanks beams just as a driver reports nothing.

So a beam that reads 0, NaN or out of range is believed only once it has had a return.
"""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel
from sddm_governor.sensing.cleaning import AHEAD, BLIND, HIT, OPEN, PRESUMED
from sddm_governor.sensing.scan import Scan

BINS = 360  # of a scan, at most; its number of beams may change
RIM = 2  # bins beside a proven one, ahead: they must be able to clear the edge of what has left
SAYS_INF = 0.02  # of the beams; a driver that sends +inf for so many means no open floor by NaN


class Masks:
    """One lidar's masked sectors: those `stated` as pairs of angles, or else those suspected.

    The lidar that `leads` is taken to see ahead, so that a robot can set out across open floor.
    """

    def __init__(self, stated: Sequence[float] | None, leads: bool) -> None:
        self._stated = None if stated is None else np.reshape(stated, (-1, 2))
        self._ahead = AHEAD if leads else math.inf
        self._proven = np.zeros(0, np.uint8)
        self._unmasked = False

    def apply(self, scan: Scan, ranges: Array, directions: Array, kinds: Array, vague: int) -> bool:
        """Blind the masked beams, and return whether there were any.

        `vague` is the number of `ranges` that are neither a return nor +inf.
        """
        if self._stated is not None:
            angles = scan.angle_min + scan.angle_increment * np.arange(len(kinds))
            for first, last in self._stated:
                kinds[(angles - first) % math.tau < (last - first) % math.tau] = BLIND
            return True
        self._unmasked = self._unmasked or not vague
        if self._unmasked:
            return False
        if not len(self._proven):
            self._proven = np.zeros(min(len(kinds), BINS), np.uint8)
        self._unmasked = not _doubt(ranges, directions, kinds, self._ahead, self._proven)
        return not self._unmasked


@kernel
def _doubt(ranges: Array, directions: Array, kinds: Array, ahead: float, proven: Array) -> bool:
    """Note the beams that have a return, weaken those that never had, and say if any is left."""
    count, bins, infinite = len(kinds), len(proven), 0
    for i in range(count):
        infinite += ranges[i] == np.inf
        proven[i * bins // count] |= kinds[i] == HIT or ranges[i] == np.inf
    ahead = np.inf if infinite > SAYS_INF * count else ahead
    left = False
    for i in range(count):
        at = i * bins // count
        left |= not proven[at]
        if proven[at] or kinds[i] != OPEN:
            continue
        if directions[i, 0] <= ahead:
            kinds[i] = BLIND
        elif not (proven[max(at - RIM, 0)] or proven[min(at + RIM, bins - 1)]):
            kinds[i] = PRESUMED
    return left
