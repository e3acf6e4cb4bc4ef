"""When each beam of a scan was really taken, worked out from the scans as the robot moves.

Many drivers reverse the array and keep `time_increment` positive, and some stamp the scan's end.
Each guess at the order and the delay lays two scans out in the odometry frame. Where the robot's
velocity differed between them, only the right guess makes them agree.
"""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.cleaning import HIT, Beams

ORDERS = {"reversed": -1, "instant": 0, "forward": 1}
DELAY_STEP = 0.02  # s
EARLIEST, LATEST = -0.1, 0.32  # s by which a stamp may be later than it should be
DELAYS = DELAY_STEP * np.arange(round(EARLIEST / DELAY_STEP), round(LATEST / DELAY_STEP) + 1)
SAMPLES = 40  # returns of a scan that are compared
FARTHEST = 6.0  # m; beyond this, odometry's own error in heading drowns the timing's
AGREE = 0.035  # m between two ranges, at which they count as half an outlier
OUT_OF_VIEW = 0.4  # outliers that a return counts as where the other scan did not look
RULED_OUT = 5.0  # outliers more than the best guess has
UNUSUAL = 2.5  # outliers that a driver's own word is worth
UNLIKELY = 1.0  # 1/s; along a bare wall a long delay fits a little better by chance, every time
FADING = 0.93  # of the evidence is kept at each comparison
# A wrong delay can explain away the motion of one walker or one group, but not of all round.
OCTANTS, SHARE = 3, 0.25  # so many must have a return on this share of their beams
UNEXPLAINED = 0.5  # of the samples; if even the best guess has more outliers, the scene has moved
TICK = 0.01  # s between the poses that a comparison looks up


class Taken(NamedTuple):
    """A scan's beams, the time of its middle as the driver has it, and how long it took."""

    beams: Beams
    middle: float
    duration: float


class ScanTiming:
    """The beams' `order`, from ORDERS, and the `delay` of the stamps. What is stated is kept.

    While both orders are possible the order is 0, which halves the error of the wrong one.
    """

    def __init__(self, order: str = "unknown", delay: float | None = None) -> None:
        self.order, self.delay = ORDERS.get(order, 0), delay or 0.0
        self.comparisons = 0
        self._orders = np.array([ORDERS[order]] if order in ORDERS else [-1, 0, 1], dtype=float)
        self._delays = DELAYS if delay is None else np.array([delay])
        self._outliers = np.zeros((len(self._orders), len(self._delays)))
        self._order_doubt = float(order not in ORDERS)
        self._earliest, self._latest = self.delay, math.inf if delay is None else delay

    def doubt(self, duration: float, least_delay: float) -> float:
        """Return by how many seconds a beam's time may be wrong, if the delay is at least that."""
        delay = max(self.delay, least_delay)
        latest = self._latest if self._latest < math.inf else duration  # stamped at the end
        spread = max(latest - delay, delay - max(self._earliest, least_delay))
        return spread + self._order_doubt * duration / 2

    def compare(self, old: Taken, new: Taken, times: Array, poses: Array, swept: bool) -> None:
        """Weigh the guesses by two scans and the (n, 3) poses at `times` around them.

        `swept` says that the driver gives a `time_increment`.
        """
        if not _surrounds(new.beams):
            return
        outliers = np.zeros(self._outliers.shape)
        one, other = ((*s.beams.origin, *s.beams[1:4], s.middle, s.duration) for s in (old, new))
        if not _compare(one, other, times, poses, self._orders, self._delays, outliers):
            return
        if outliers.min() > UNEXPLAINED * SAMPLES:
            return
        self.comparisons += 1
        self._outliers = FADING * self._outliers + outliers
        unusual = ((self._orders == 0) == swept)[:, None] * 1.0 + (self._delays != 0)
        scores = self._outliers * (1 + UNLIKELY * np.abs(self._delays)) + UNUSUAL * unusual
        row, column = divmod(int(scores.argmin()), len(self._delays))
        rows, columns = np.nonzero(scores < scores[row, column] + RULED_OUT)
        lowest, highest = float(self._orders[rows.min()]), float(self._orders[rows.max()])
        self.order = 0 if lowest == -highest else int(self._orders[row])
        self._order_doubt = max(highest - self.order, self.order - lowest)
        self.delay = float(self._delays[column])
        if self.delay and 0 < column < len(self._delays) - 1:
            before, at, after = self._outliers[row, column - 1 : column + 2].tolist()
            if at < min(before, after):
                self.delay += DELAY_STEP * (before - after) / (before - 2 * at + after) / 2
        self._earliest, self._latest = self._delays[[columns.min(), columns.max()]].tolist()


def _surrounds(beams: Beams) -> bool:
    """Return whether the near returns lie in enough directions to be more than passers-by."""
    near = np.flatnonzero((beams.kinds == HIT) & (beams.reaches < FARTHEST))
    octant = min(math.pi / 4 / beams.spacing, len(beams.kinds) / OCTANTS)
    filled = np.bincount((near / octant).astype(int)) > SHARE * octant
    return int(filled.sum()) >= OCTANTS


Laid = tuple[float, float, Array, Array, Array, float, float]  # a Taken, as a kernel takes it


@kernel
def _compare(
    old: Laid, new: Laid, times: Array, poses: Array, orders: Array, delays: Array, outliers: Array
) -> bool:
    """Add up, for each guess, the new returns that the old scan belies; False if there are few."""
    old_x, old_y, fan, old_reaches, old_kinds, old_middle, old_duration = old
    new_x, new_y, directions, reaches, kinds, middle, duration = new
    usable = 0
    for i in range(len(kinds)):
        usable += kinds[i] == HIT and reaches[i] < FARTHEST
    if usable < SAMPLES // 4:
        return False
    table, start = _pose_table(times, poses), times[0]
    count, centre = len(fan), len(fan) // 2
    step = math.asin(fan[0, 0] * fan[1, 1] - fan[0, 1] * fan[1, 0])
    due = 0
    for i in range(len(kinds)):
        due += SAMPLES * (kinds[i] == HIT and reaches[i] < FARTHEST)
        if due < max(usable, SAMPLES):
            continue
        due -= max(usable, SAMPLES)
        ahead, left = new_x + reaches[i] * directions[i, 0], new_y + reaches[i] * directions[i, 1]
        for row in range(len(orders)):
            index = i * count / len(kinds)  # the old beam that met it, as last worked out
            for column in range(len(delays)):
                when = middle - delays[column] + orders[row] * duration * (i / len(kinds) - 0.5)
                x, y, cos, sin = _pose(table, (when - start) / TICK)
                px, py = x + cos * ahead - sin * left, y + sin * ahead + cos * left
                u = v = 0.0
                for _ in range(3 if column == 0 else 1):
                    when = old_middle + orders[row] * old_duration * (index / count - 0.5)
                    x, y, cos, sin = _pose(table, (when - delays[column] - start) / TICK)
                    u = cos * (px - x) + sin * (py - y) - old_x
                    v = cos * (py - y) - sin * (px - x) - old_y
                    along = u * fan[centre, 0] + v * fan[centre, 1]
                    index = (
                        centre + math.atan2(v * fan[centre, 0] - u * fan[centre, 1], along) / step
                    )
                j = int(index)
                if not (0 <= index < count - 1 and max(old_kinds[j], old_kinds[j + 1]) == HIT):
                    outliers[row, column] += OUT_OF_VIEW
                    continue
                distance, one, other = math.sqrt(u * u + v * v), old_reaches[j], old_reaches[j + 1]
                error = abs(one + (index - j) * (other - one) - distance)
                if abs(other - one) > 0.2:
                    error = min(abs(one - distance), abs(other - distance))
                outliers[row, column] += error * error / (error * error + AGREE * AGREE)
    return True


@subroutine
def _pose_table(times: Array, poses: Array) -> Array:
    """Return x, y and the heading's cosine and sine, at every TICK from the first time."""
    table, j = np.empty((int((times[-1] - times[0]) / TICK) + 2, 4)), 0
    for k in range(len(table)):
        time = times[0] + k * TICK
        while j < len(times) - 2 and times[j + 1] < time:
            j += 1
        share = (time - times[j]) / (times[j + 1] - times[j])
        turn = (poses[j + 1, 2] - poses[j, 2] + math.pi) % (2 * math.pi) - math.pi
        yaw = poses[j, 2] + share * turn
        table[k, 0] = poses[j, 0] + share * (poses[j + 1, 0] - poses[j, 0])
        table[k, 1] = poses[j, 1] + share * (poses[j + 1, 1] - poses[j, 1])
        table[k, 2], table[k, 3] = math.cos(yaw), math.sin(yaw)
    return table


@subroutine
def _pose(table: Array, at: float) -> tuple[float, float, float, float]:
    at = min(max(at, 0.0), len(table) - 1.001)
    k = int(at)
    after, before = at - k, 1 - (at - k)
    return (
        before * table[k, 0] + after * table[k + 1, 0],
        before * table[k, 1] + after * table[k + 1, 1],
        before * table[k, 2] + after * table[k + 1, 2],
        before * table[k, 3] + after * table[k + 1, 3],
    )
