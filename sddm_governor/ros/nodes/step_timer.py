"""When to take a step: at a fixed period, whose phase locks to the scans."""

import math

SLACK = 0.2  # of a period; how far a step may move to meet a scan
RELOCK_AFTER = 1.0  # s without meeting a scan, after which one period is cut short to meet one


class StepTimer:
    """A free-running timer would leave each scan waiting half a period, on average, to be used."""

    def __init__(self, period: float) -> None:
        self.period = period
        self.reset()

    def reset(self) -> None:
        """Forget the past, as after a jump of the clock. A step is then due."""
        self._due = self._scanned = self._expected = self._locked = -math.inf
        self._hurried = False

    def hurry(self) -> None:
        """Make a step due now, and count the next period from it."""
        self._hurried = True

    def on_scan(self, now: float) -> None:
        """Note a scan's arrival."""
        self._expected, self._scanned = 2 * now - self._scanned, now
        # Of a fast lidar's scans, the one to meet is the nearest to the due time.
        meets = self._due - now <= min(SLACK * self.period, self._expected - self._due)
        if meets or now - self._locked > RELOCK_AFTER:
            self._locked = now
            self.hurry()

    @property
    def deadline(self) -> float:
        """The time of the next step, unless a scan brings it forward."""
        if self._hurried:
            return -math.inf
        slack = SLACK * self.period
        return self._due + slack if abs(self._expected - self._due) <= slack else self._due

    def take(self, now: float) -> bool:
        """Return whether a step is due, and if so count it as taken."""
        if now + 1e-6 < self.deadline:  # a clock tick may round to just short of the deadline
            return False
        on_time = not self._hurried and now - self._due < self.period / 2
        self._due = (self._due if on_time else now) + self.period
        self._hurried = False
        return True
