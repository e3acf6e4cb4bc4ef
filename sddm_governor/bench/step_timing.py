"""Time a follower from outside, as it drives."""

import time
from collections.abc import Callable
from typing import Any

from sddm_governor.navigation.status import Decision


class TimedFollower:
    """Stands in for a follower, and notes the CPU time of each step and of the input before it.

    The clock is the thread's own, so that other work on the machine counts as little as it can.
    """

    def __init__(self, follower: Any) -> None:
        self._follower = follower
        self._spent = 0.0
        self.milliseconds: list[float] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._follower, name)

    def on_odometry(self, *arguments: Any) -> None:
        """Pass the odometry on."""
        self._timed(self._follower.on_odometry, *arguments)

    def on_scan(self, *arguments: Any) -> None:
        """Pass the scan on."""
        self._timed(self._follower.on_scan, *arguments)

    def step(self, *arguments: Any) -> Decision:
        """Take a step. One with no path to follow does next to nothing, and is not counted."""
        decision: Decision = self._timed(self._follower.step, *arguments)
        if decision.status.state in ("following", "blocked"):
            self.milliseconds.append(1e3 * self._spent)
        self._spent = 0.0
        return decision

    def _timed(self, call: Callable[..., Any], *arguments: Any) -> Any:
        began = time.thread_time()
        result = call(*arguments)
        self._spent += time.thread_time() - began
        return result
