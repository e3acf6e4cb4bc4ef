"""An omnidirectional base that is as late and as weak as the assumptions allow.

A base that steers by turning runs on along its line when it lags, which the overrun allows for.
One that turns while it slides leaves its line, so its manoeuvres are also tested as it would
play them.
"""

from typing import NamedTuple

from sddm_governor.control import rollout
from sddm_governor.control.drive import LATENESS, WEAKNESS, Forecast, forecast
from sddm_governor.control.dynamics import Law
from sddm_governor.geometry import Array
from sddm_governor.kernels import Fields

Known = tuple[float, Fields, Fields]  # a time, and the pose and velocity then
LONGEST_RECKONING = 1.0  # s between two steps; after more, the base is taken not to have moved


class Laggard(NamedTuple):
    """Its limits, and its state at the `time` when the next command takes effect."""

    law: Law
    state: Forecast
    time: float

    @classmethod
    def forecast(cls, law: Law, latency: float, since: Known, sent: Array, now: float) -> "Laggard":
        """Return it after the commands that were `sent` up to now, given the declared base."""
        (time, pose, velocity), latency = since, latency + LATENESS
        law = law._replace(max_acceleration=(1 - WEAKNESS) * law.max_acceleration)
        start = max(time, now - LONGEST_RECKONING) - latency
        return cls(law, forecast(law, pose, velocity, 0.0, sent, start, now), now + latency)

    @property
    def since(self) -> Known:
        """What to reckon on from, with no odometry."""
        return self.time, self.state.motion[:3], self.state.motion[3:6]

    def play(self, manoeuvre: Array) -> tuple[Array, Array]:
        """Return its poses under the commands in flight, and what it makes of a manoeuvre."""
        state = self.state
        return state.trail, rollout.replay(self.law, state.motion, state.last, manoeuvre)
