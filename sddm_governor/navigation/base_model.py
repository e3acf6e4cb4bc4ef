"""The base as the follower knows it: its limits, the commands in flight, and how it responds."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from sddm_governor.control import dynamics
from sddm_governor.control.drive import UNLIMITED, CommandLog, Forecast, forecast, make_law
from sddm_governor.control.dynamics import Law
from sddm_governor.control.speed_law import lead_for
from sddm_governor.geometry import Twist
from sddm_governor.navigation.laggard import Known, Laggard
from sddm_governor.navigation.odometry import Odometry
from sddm_governor.navigation.response import LAGS, Response
from sddm_governor.settings import PARAMETERS, Settings, is_linear

if TYPE_CHECKING:
    from sddm_governor.control.linear_drive import LinearDrive

SHORTEST_SPAN, LONGEST_SPAN = 1.2, 6.0  # m of path that a step looks at
UNLIMITED_SPAN = 2.5  # m, for a robot with no top speed
LONGEST_PERIOD = 0.5  # s; a longer wait between steps is a pause, not a pace
ROLLING = 0.2  # m/s; from here up, a car's twist shows how it is steered
AGILITY = ("max_acceleration", "max_turn_rate", "max_turn_acceleration")


class BaseModel:
    """Keeps `law` true to the settings, the speed limit, the lidar's view and the real base.

    Call `refit` after changing `settings`, `speed_limit` or `half_view`. `span` is the length of
    path that a step needs, and `linear` the paper's own governor, for the paper's own robot.
    `laggard` is set by `forecast` for an omnidirectional base.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.speed_limit: float | None = None
        self.half_view = math.pi
        longest = (PARAMETERS["robot.latency"].most or 0.0) + LAGS[-1] + 1.0
        self._sent = CommandLog(int(longest * settings.governor.rate))
        self.last_sent = -math.inf  # the time of the last command
        self.response = Response()
        self._reckoned: Known | None = None
        self.laggard: Laggard | None = None
        self._jolted = -math.inf  # when a command was last more than the base could follow
        self._curvature = 0.0
        self._period = 1 / settings.governor.rate
        self.linear: LinearDrive | None = None
        self.refit()
        self.law = self._wanted

    @property
    def latency(self) -> float:
        """The declared latency, and the lag that has been measured beyond it."""
        return self.settings.robot.latency + self.response.lag

    def refit(self) -> None:
        """Work out the law that is now wanted; `adopt` puts it in force."""
        settings, robot = self.settings, self.settings.robot
        paced = (robot.max_speed or UNLIMITED) * self.response.pace
        law = self._wanted = make_law(
            settings, min(paced, self.speed_limit or UNLIMITED), self.half_view
        )
        if not is_linear(robot) or self.speed_limit is not None:
            self.linear = None
        elif self.linear is None:
            # SciPy is imported only for the robot that needs it.
            from sddm_governor.control.linear_drive import LinearDrive

            self.linear = LinearDrive(law, settings.governor)
        self.span = UNLIMITED_SPAN
        if top := robot.max_speed:
            span = lead_for(law._replace(max_speed=top), top) + top * (
                law.look_time + robot.latency
            )
            self.span = min(max(span, SHORTEST_SPAN), LONGEST_SPAN)

    def adopt(self, now: float, can_stop: Callable[[Law], bool]) -> None:
        """Put the wanted law in force, for the period that steps really come at.

        A starved process would otherwise brake at only a share of the rate that was certified.
        Weaker braking or turning waits until the robot `can_stop` under it.
        """
        old, law, elapsed = self.law, self._wanted, now - self.last_sent
        if 0 < elapsed < LONGEST_PERIOD:
            self._period += (elapsed - self._period) / 3
        if self._period > 1.2 * law.period:
            law = law._replace(period=self._period)
        if law is old:
            return
        kept = {
            name: getattr(old, name) for name in AGILITY if getattr(old, name) > getattr(law, name)
        }
        self.law = law._replace(**kept) if kept and not can_stop(law) else law

    def forecast(self, now: float, odometry: Odometry | None) -> Forecast | None:
        """Return the state when the next command takes effect; with no odometry, by reckoning."""
        if odometry:
            self._reckoned = odometry.times[-1], odometry.poses[-1], odometry.velocity
        if self._reckoned is None:
            return None
        if self.law.drive == dynamics.OMNIDIRECTIONAL:
            since = self._reckoned if odometry or not self.laggard else self.laggard.since
            self.laggard = Laggard.forecast(self.law, self.latency, since, self._sent.rows, now)
        (time, pose, velocity), law, latency = self._reckoned, self.law, self.latency
        time = max(time, now - 2 * self.settings.input_timeout)
        if law.lock and abs(velocity[0]) > ROLLING:
            self._curvature = min(max(velocity[2] / velocity[0], -law.lock), law.lock)
        state = forecast(law, pose, velocity, self._curvature, self._sent.rows, time - latency, now)
        motion = state.motion
        self._reckoned, self._curvature = (now + latency, motion[:3], motion[3:6]), motion[6]
        if self._jolted >= self.last_sent > -math.inf:  # go on from what it made of that command
            return Forecast(motion, motion[3:6], 0.0, state.trail)
        return state

    def note(self, now: float, state: Forecast, command: Twist) -> None:
        """Take in a command that was sent."""
        law, due = self.law, command
        if law.drive == dynamics.ACCELERATION:
            due = Twist(*(v + a * law.period for v, a in zip(state.velocity, command, strict=True)))
        else:
            x, y, turn = state.last
            most = 1.01 * law.max_acceleration * law.period + law.min_speed
            most_turn = 1.01 * law.max_turn_acceleration * law.period + law.min_turn_rate
            if (
                math.hypot(command.x - x, command.y - y) > most
                or abs(command.turn - turn) > most_turn
            ):
                self._jolted = now
        self._sent.add(now, command, due)
        self.last_sent = now

    def watch(self, now: float, odometry: Odometry) -> None:
        """Compare the measured velocity with what was commanded."""
        response, law, robot = self.response, self.law, self.settings.robot
        top_speed, pace = robot.max_speed, response.pace
        if top_speed is None or now - self._jolted < top_speed / law.max_acceleration + LAGS[-1]:
            return
        sent = odometry.velocity_time - robot.latency - law.period
        response.observe(law, top_speed, self._sent.rows, sent, odometry.velocity)
        if response.pace != pace:
            self.refit()

    def forget_times(self) -> None:
        """Drop all that was stamped by a clock that has since jumped back."""
        self._sent.clear()
        self.last_sent = -math.inf
        self._reckoned, self.laggard, self._jolted = None, None, -math.inf
