"""Checks that the base does what the bound assumed, by comparing commands with odometry."""

import math

import numpy as np

from sddm_governor.control.drive import DUE
from sddm_governor.control.dynamics import Law
from sddm_governor.geometry import Array, Twist
from sddm_governor.kernels import kernel
from sddm_governor.navigation import reasons

LAG_STEP = 0.025  # s
LAGS = np.arange(-0.1, 0.61, LAG_STEP)  # s beyond the declared latency
ON_TIME = 4  # the index of no lag
TOLERATED_LAG = 0.06  # s; the speed-dependent margin absorbs this much
MEMORY = 3.0  # s over which errors are averaged
NOISE = 0.02  # of the limits; a smaller mean error is odometry's own
DISOBEDIENT = 0.15  # of the limits: a mean error that no lag explains
LAGGING_PACE, DISOBEYING_PACE = 0.7, 0.4  # of the top speed


class Response:
    """How late, and how truly, the base follows. `lag` is added to the declared latency.

    `pace` is the share of its top speed that it can be trusted with, and `reason` why that is low.
    """

    def __init__(self) -> None:
        self.lag, self.pace, self.reason = 0.0, 1.0, ""
        self._disobeys = False
        self._errors = np.zeros(len(LAGS))

    def observe(
        self, law: Law, top_speed: float, sent: Array, time: float, velocity: Twist
    ) -> None:
        """Take in the velocity measured when the command sent at `time` was due to be complete."""
        scales = (top_speed, law.max_turn_rate)
        weight = law.period / MEMORY
        best = _update(self._errors, sent, time, velocity[:], *scales, weight)
        if best == ON_TIME and not self.reason and self._errors[ON_TIME] < DISOBEDIENT**2:
            return
        errors = self._errors.tolist()
        on_time, least = errors[ON_TIME], errors[best]
        # With nothing to tell the lags apart, as at a steady speed, the last finding stands.
        if max(on_time, errors[-1]) > 2 * least + NOISE**2:
            late = LAGS[best] > TOLERATED_LAG
            present = errors[ON_TIME + round(self.lag / LAG_STEP)]
            if present > 2 * least + NOISE**2 / 4 and (not late or on_time > 2 * least + NOISE**2):
                self.lag = round(float(LAGS[best]), 3) if late else 0.0
        self._disobeys = math.sqrt(least) > DISOBEDIENT * (0.25 if self._disobeys else 1.0)
        if self._disobeys:
            self.pace, self.reason = DISOBEYING_PACE, reasons.DISOBEYING
        elif self.lag:
            self.pace, self.reason = LAGGING_PACE, reasons.LAGGING.format(self.lag)
        else:
            self.pace, self.reason = 1.0, ""


@kernel
def _update(
    errors: Array,
    sent: Array,
    time: float,
    velocity: tuple[float, float, float],
    speed: float,
    turn_rate: float,
    weight: float,
) -> int:
    """Fold one measurement into each lag's mean squared error, and return the best lag's index."""
    after = len(sent) - 1
    for k in range(len(LAGS)):
        then = time - LAGS[k]
        while after > 1 and sent[after - 1, 0] > then:
            after -= 1
        span = sent[after, 0] - sent[after - 1, 0]
        share = min(max((then - sent[after - 1, 0]) / span, 0.0), 1.0) if 0 < span < 1 else 0.0
        error = 0.0
        for axis, scale in enumerate((speed, speed, turn_rate)):
            due = (1 - share) * sent[after - 1, DUE + axis] + share * sent[after, DUE + axis]
            error += ((velocity[axis] - due) / scale) ** 2
        errors[k] += weight * (error - errors[k])
    return int(errors.argmin())
