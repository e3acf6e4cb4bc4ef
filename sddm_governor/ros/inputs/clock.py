"""The node's time in seconds, and whether it is running."""

import math
import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from sddm_governor.ros import cdr, node_reasons
from sddm_governor.ros.inputs.subscriptions import Reader, Subscriptions, best_effort
from sddm_governor.ros.messages import time_message

PACE_MEMORY = 0.2  # simulated s over which the clock's pace is averaged; a few steps
STALL = 1.5  # steady s in a simulated one; a longer gap is a pause, and tells nothing of the pace
EARLY = 0.95  # of a wait, after which ticks are heard; a scan that a step waits for comes sooner


class NodeClock:
    """The system's time, or under use_sim_time the last heard on /clock.

    Make it before any other subscription: it takes over the one that rclpy made for /clock.
    """

    def __init__(self, node: Node, subscriptions: Subscriptions, *, listen: bool = True) -> None:
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._reader: Reader | None = None
        self._time = 0.0
        self._seen = -math.inf  # when the time was found to have changed, on the steady clock
        self._ticked = -math.inf  # the earliest at which that change can have come
        self._slowness = 0.0  # steady s in a simulated one
        self._doze = 0.0  # steady s of the present wait in which ticks go unheard
        self._deadline = self._alert = -math.inf  # in simulated time; when ticks are heard again
        for subscription in list(node.subscriptions):
            self._tell_rclpy = subscription.callback
            node.destroy_subscription(subscription)
        if self.simulated and listen:
            self._reader = subscriptions.stream(
                Clock,
                "/clock",
                lambda data: self.set(cdr.read_clock(data)),
                best_effort(1),
                raw=True,
            )

    @property
    def now(self) -> float:
        """The time, in seconds."""
        return self._time if self.simulated else time.time()

    def set(self, now: float) -> None:
        """Take the simulated time."""
        passed, steady = now - self._time, time.monotonic()
        if self._seen > -math.inf:
            if not passed:
                return
            if passed > 0:
                slowness = min((steady - self._seen) / passed, STALL)
                self._slowness += min(passed / PACE_MEMORY, 1.0) * (slowness - self._slowness)
        self._time, self._seen, self._ticked = now, steady, steady - self._doze

    def doze(self, deadline: float, longest: float) -> float:
        """Return for how many steady seconds, up to `longest`, /clock will not wake the node.

        Waking for each tick would be most of a node's work. So ticks wake it only from shortly
        before `deadline` should come, at the clock's recent pace.
        """
        ahead = max(deadline - self._time, 0.0)
        expected = self._seen + EARLY * min(self._slowness, 1.0) * ahead
        self._alert = min(self._alert, expected) if deadline == self._deadline else expected
        self._deadline = deadline
        self._doze = min(max(self._alert - time.monotonic(), 0.0), longest)
        if self._reader is not None:
            self._reader.wakes = not self._doze
        return self._doze

    def fault(self, patience: float) -> str:
        """Return why time cannot be trusted, if it has stood for `patience` steady seconds."""
        if not self.simulated:
            return ""
        if self._seen == -math.inf:
            return node_reasons.NO_CLOCK
        return node_reasons.CLOCK_PAUSED if time.monotonic() - self._ticked > patience else ""

    def share(self) -> None:
        """Bring rclpy's own clock up to date; it stamps and expires action goals."""
        if self._time > 0:
            self._tell_rclpy(Clock(clock=time_message(self._time)))
