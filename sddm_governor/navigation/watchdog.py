"""Notices when a robot that should be going somewhere is not."""

import math

from sddm_governor.control.dynamics import Law
from sddm_governor.geometry import Pose, wrap

NUDGE = 0.04  # m or, five times over, rad: less is not a movement
HEADWAY = 0.3  # m; a robot that stays within this is getting nowhere, however it shuffles
STILL_TIME = 1.5  # s without a movement
SHUFFLE_TIME = 8.0  # s of movement without headway, beyond what a full turn takes
COURTESY = 10.0  # times as long that a robot waits for movers as for anything else


class Watchdog:
    """Times how long the robot has been stuck: `still`, or shuffling on the spot."""

    def __init__(self) -> None:
        self.still = False
        self._moved: tuple[float, Pose] | None = None
        self._anchor: Pose | None = None
        self._time = self._shuffled = self._held = 0.0
        self._stuck_since: float | None = None
        self._excused = 0.0  # s by which its own clock runs behind

    def stuck_for(
        self, now: float, pose: Pose, law: Law, held: bool = False, yielding: bool = False
    ) -> float | None:
        """Take in the pose; return the seconds since the robot got stuck, or None if it is not.

        `held` says that something keeps it from trying. Once let go, it has time to get going.
        While it is `yielding` to movers, time passes COURTESY times more slowly.
        """
        if yielding and self._moved:
            self._excused += (1 - 1 / COURTESY) * (now - self._excused - self._time)
        now -= self._excused
        elapsed, self._time = now - self._time if self._moved else 0.0, now
        let_go = not held and self._held > STILL_TIME
        self._held = self._held + elapsed if held else 0.0
        if (
            self._moved is None
            or let_go
            or pose.distance(self._moved[1]) > NUDGE
            or abs(wrap(pose.yaw - self._moved[1].yaw)) > 5 * NUDGE
        ):
            self._moved = now, pose
        if self._anchor is None or pose.distance(self._anchor) > HEADWAY:
            self._anchor, self._shuffled, self._stuck_since = pose, 0.0, None
        slowest = max(NUDGE / law.max_speed, 5 * NUDGE / law.max_turn_rate)
        self.still = now - self._moved[0] >= STILL_TIME + 2 * slowest
        self._shuffled += 0.0 if self.still else elapsed
        allowed = SHUFFLE_TIME + math.tau / law.max_turn_rate + 2 * HEADWAY / law.max_speed
        if not self.still and self._shuffled < allowed:
            return None
        if self._stuck_since is None:
            # Headway counts from here, or a creep past an earlier anchor would reset the clock.
            self._stuck_since, self._anchor = now, pose
        return now - self._stuck_since
