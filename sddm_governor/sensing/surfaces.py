"""Taking the noise out of a scan's ranges, without shaving corners or thin posts."""

import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

SAME_SURFACE = 0.04  # m; neighbouring ranges that differ by less lie on one surface
SMOOTHING = 0.012  # m either side of a return: thirds the noise nearby, rounds a corner by 6 mm
SHORTEST_LINE = 0.1  # m; over less, the side of a round post could pass for straight
FEWEST_ON_A_LINE = 12  # returns
BEND = 18.0  # variances that two lines must explain beyond one; noise alone seldom does
STANDS_OUT = 4.0  # σ by which an averaged return must lie before a line to be a thing of its own


@kernel
def average(raw: Array, spacing: float, reaches: Array) -> float:
    """Fill in each range's mean with its neighbours on the same surface; return the least."""
    least, farthest = np.inf, SMOOTHING / spacing
    for i in range(len(raw)):
        total = raw[i]
        if total < farthest:
            count = 1
            for j in range(1, min(int(farthest / max(total, 0.03)), i, len(raw) - 1 - i, 8) + 1):
                before, after = raw[i - j], raw[i + j]
                if max(abs(before - raw[i]), abs(after - raw[i])) < 1.5 * SAME_SURFACE:
                    total, count = total + before + after, count + 2
            total /= count
        reaches[i], least = total, min(least, total)
    return least


@kernel
def straighten(
    directions: Array, raw: Array, gaps: Array, close: float, spacing: float, reaches: Array
) -> None:
    """Move the `reaches` whose `gaps` are under `close` onto the straight stretches among them.

    A line is 1/range = a·cos + b·sin, so running sums give any stretch's fit at once. A stretch is
    split where two lines fit better than noise explains.
    """
    count = len(raw)
    sums, ends = np.empty((count + 1, 6)), np.empty(count + 1, np.int64)
    start = 0
    while start < count:
        end, roughness = start + 1, 0.0
        while end < count and max(gaps[end - 1], gaps[end]) < close:
            if abs(reaches[end] - reaches[end - 1]) > SAME_SURFACE:
                break
            if end > start + 1:
                roughness += (raw[end] - 2 * raw[end - 1] + raw[end - 2]) ** 2
            end += 1
        if end - start < FEWEST_ON_A_LINE:
            start = end
            continue
        variance = roughness / (6 * (end - start - 2)) + 1e-8
        for k in range(6):
            sums[start, k] = 0.0
        for i in range(start, end):
            scale = reaches[i] ** 2  # turns an error in 1/range into metres
            cos, sin = scale * directions[i, 0], scale * directions[i, 1]
            inverse = 2 * reaches[i] - raw[i]
            terms = cos * cos, cos * sin, sin * sin, cos * inverse, sin * inverse, inverse * inverse
            for k in range(6):
                sums[i + 1, k] = sums[i, k] + terms[k]
        ends[0], pending = end, 1
        while pending:
            end = ends[pending - 1]
            a, b, misfit = _line(sums, start, end)
            best, split = misfit - BEND * variance, 0
            if end - start >= FEWEST_ON_A_LINE:
                for i in range(start + 3, end - 2, 2):
                    both = _line(sums, start, i)[2] + _line(sums, i, end)[2]
                    if both < best:
                        best, split = both, i
            if split:
                ends[pending], pending = split, pending + 1
                continue
            length = (end - start) * spacing * reaches[(start + end) // 2]
            if end - start >= FEWEST_ON_A_LINE and length > SHORTEST_LINE:
                for i in range(start, end):
                    fitted = 1 / (a * directions[i, 0] + b * directions[i, 1])
                    span = min(int(SMOOTHING / (reaches[i] * spacing)), i, count - 1 - i, 8)
                    if abs(fitted - reaches[i]) < STANDS_OUT * math.sqrt(variance / (2 * span + 1)):
                        reaches[i] = fitted
            start, pending = end, pending - 1


@subroutine
def _line(sums: Array, start: int, end: int) -> tuple[float, float, float]:
    """Return a and b of the line through a stretch, and its sum of squared errors in range."""
    cc, cs = sums[end, 0] - sums[start, 0], sums[end, 1] - sums[start, 1]
    ss, cy = sums[end, 2] - sums[start, 2], sums[end, 3] - sums[start, 3]
    sy, yy = sums[end, 4] - sums[start, 4], sums[end, 5] - sums[start, 5]
    scale = 1 / (cc * ss - cs * cs)
    a, b = (cy * ss - sy * cs) * scale, (sy * cc - cy * cs) * scale
    return a, b, yy - a * cy - b * sy
