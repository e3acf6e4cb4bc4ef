"""What one step knows, what it may propose, and what it chooses."""

from typing import NamedTuple

from sddm_governor.control.drive import Forecast
from sddm_governor.control.dynamics import Command, Law, Motion
from sddm_governor.control.outline_zone import Zone
from sddm_governor.control.proof import Proof
from sddm_governor.geometry import Array, Twist
from sddm_governor.navigation.laggard import Laggard
from sddm_governor.navigation.surroundings import Surroundings
from sddm_governor.settings import Settings


class Situation(NamedTuple):
    """The robot as it will be when this step's command takes effect, `latency` after `now`."""

    now: float
    latency: float
    settings: Settings
    law: Law
    state: Forecast
    around: Surroundings
    laggard: Laggard | None = None

    @property
    def start(self) -> tuple[Law, Motion, Command, float]:
        """The first four arguments of every roll-out."""
        return self.law, self.state.motion, self.state.last, self.state.push


class Proposal(NamedTuple):
    """A manoeuvre, and the `reason` to give while it is played.

    A `fallback` only stops the robot, and need not keep the whole margin.
    """

    manoeuvre: Array
    reason: str = ""
    fallback: bool = False
    zone: Zone | None = None
    projected_goal: tuple[float, float] | None = None


class Move(NamedTuple):
    """A command and its grounds. With no `proof`, it is zero or the least harmful found."""

    command: Twist
    proof: Proof | None = None
    projected_goal: tuple[float, float] | None = None
    reason: str = ""
