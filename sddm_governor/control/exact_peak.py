"""The exact peak η = max ‖x(t) − g‖²_Q (paper, Section IV-B.1)."""

import math

import numpy as np
from scipy import linalg

from sddm_governor.control.linear import LinearSystem
from sddm_governor.control.metric import Metrics
from sddm_governor.control.peak import LinearBound
from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

TOLERANCE = 1e-10  # of √η: what the search may add to the highest sample
NEGLIGIBLE = 1e-12  # of the state's size: a lower peak is rounding, and is not refined
FINEST_STEP = 2.0**-24  # in units of the fastest time scale; its error is below NEGLIGIBLE
MAX_STEPS = 5_000_000  # a second or so; only a mode that rings for 10⁵ cycles needs more


class ExactBound(LinearBound):
    """η: in closed form for a double integrator, else by a search that errs only upward."""

    def __init__(self, system: LinearSystem) -> None:
        super().__init__(system)
        self._gains = system.spring_and_damper()
        if self._gains is None:
            rates = system.contraction
            finest = FINEST_STEP / np.linalg.norm(rates, 2)
            slowest = -np.linalg.eigvals(rates).real.max()
            self._steps = finest * 2.0 ** np.arange(math.ceil(-math.log2(slowest * finest)) + 3)
            self._flows = np.array([linalg.expm(rates * step) for step in self._steps])
            self._bend = rates @ rates

    def peaks(self, state: Array, point: Array, metrics: Metrics) -> Array:
        """Return η for each Q."""
        if self._gains is None:
            return super().peaks(state, point, metrics)
        return _directional_peaks(self.system.error(state, point), *metrics, *self._gains)

    def _peak(self, error: Array, matrix: Array) -> float:
        if self._gains is not None:
            x, v = error.reshape(2, -1)
            return _closed_form(x @ matrix @ x, x @ matrix @ v, v @ matrix @ v, *self._gains)
        start = self.system.inverse_basis @ error
        size = math.hypot(*start)
        if size == 0:
            return 0.0
        output = np.ascontiguousarray(np.linalg.cholesky(self._weights(matrix)).T)
        gain = np.linalg.norm(output, 2)
        peak = _search(start / size, output / gain, self._bend, self._flows, self._steps)
        if peak < 0:
            raise InputError(
                f"the search for the peak did not end in {MAX_STEPS} steps, because A − BK is "
                "barely damped; raise the damping or use the SDP bound"
            )
        return float((peak * size * gain) ** 2)


@kernel
def _closed_form(xx: float, xv: float, vv: float, spring: float, damper: float) -> float:
    """Return η for ẍ = −spring·x − damper·ẋ, given xᵀQx, xᵀQv and vᵀQv at the start.

    With σ = damper / 2 and μ² = σ² − spring, x(t) = exp(−σt)·(C·x + S·(v + σx)), where (C, S) is
    (cosh μt, sinh μt / μ), or (1, t), or (cos |μ|t, sin |μ|t / |μ|). In each case xᵀQẋ = 0 is the
    same quadratic in S / C. An oscillation repeats smaller each half period, so only the first
    half period counts.
    """
    decay = damper / 2
    excess = decay * decay - spring
    rate = math.sqrt(abs(excess))
    a = -(spring * decay * xx + (spring + decay * decay) * xv + decay * vv)
    b = vv - spring * xx
    # The roots are q / a and xv / q. Kept as pairs, they survive a zero denominator.
    q = -(b + math.copysign(math.sqrt(max(b * b - 4 * a * xv, 0.0)), b)) / 2
    peak = xx
    for rise, run in ((q, a), (xv, q)):
        if rise < 0:
            rise, run = -rise, -run
        if excess < 0:
            time = math.atan2(rate * rise, run) / rate
            c, s = math.cos(rate * time), math.sin(rate * time) / rate
        elif run <= rate * rise:
            continue  # S / C never gets this far
        elif excess > 0:
            time = math.atanh(rate * rise / run) / rate
            c, s = math.cosh(rate * time), math.sinh(rate * time) / rate
        else:
            time = rise / run
            c, s = 1.0, time
        fade = math.exp(-decay * time)
        of_x, of_v = fade * (c + decay * s), fade * s
        peak = max(peak, of_x * of_x * xx + 2 * of_x * of_v * xv + of_v * of_v * vv)
    return peak


@kernel
def _directional_peaks(
    error: Array, axis: Array, along: float, across: Array, spring: float, damper: float
) -> Array:
    xx = xv = vv = x_along = v_along = 0.0
    for j in range(len(axis)):
        x, v = error[j], error[len(axis) + j]
        xx, xv, vv = xx + x * x, xv + x * v, vv + v * v
        x_along, v_along = x_along + x * axis[j], v_along + v * axis[j]
    peaks = np.empty(len(across))
    for k in range(len(across)):
        extra = along - across[k]
        peaks[k] = _closed_form(
            across[k] * xx + extra * x_along * x_along,
            across[k] * xv + extra * x_along * v_along,
            across[k] * vv + extra * v_along * v_along,
            spring,
            damper,
        )
    return peaks


@kernel
def _search(start: Array, output: Array, bend: Array, flows: Array, steps: Array) -> float:
    """Return an upper bound on ‖z(t)‖ = ‖output·y(t)‖, or −1 if the search does not end.

    ‖output‖ = 1 and the flow never lengthens a vector, which gives two guarantees. From any time
    on, ‖z‖ ≤ ‖y‖: the tail. A share τ into a step h, z is within τ(1 − τ)·h²/2·‖bend·y‖ of its
    chord, `bend` being the second derivative's matrix. A step is halved until the top of that
    parabola leaves no room for a new peak.
    """
    state, ahead, scratch = start.copy(), start.copy(), start.copy()
    here = _apply(output, state, scratch)
    # A first look at every time scale gives the tolerance a size, even when z starts at zero.
    highest = max(here, NEGLIGIBLE)
    for level in range(len(steps)):
        _apply(flows[level], state, ahead)
        highest = max(highest, _apply(output, ahead, scratch))
    bound, level = highest, 0
    for _ in range(MAX_STEPS):
        tail = _apply(flows[level], state, ahead)
        there = _apply(output, ahead, scratch)
        highest = max(highest, there)
        bulge = steps[level] ** 2 / 2 * _apply(bend, state, scratch)
        ceiling = max(here, there)
        if bulge > abs(there - here):
            ceiling += (bulge - abs(there - here)) ** 2 / (4 * bulge)
        if ceiling > highest * (1 + TOLERANCE) and level > 0:
            level -= 1
            continue
        bound = max(bound, ceiling)
        if tail <= bound:
            return bound
        state, ahead, here, level = ahead, state, there, min(level + 1, len(steps) - 1)
    return -1.0


@subroutine
def _apply(matrix: Array, vector: Array, result: Array) -> float:
    """Write the matrix times the vector's leading entries into `result`, and return its length."""
    squared = 0.0
    for i in range(matrix.shape[0]):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * vector[j]
        result[i] = total
        squared += total * total
    return math.sqrt(squared)
