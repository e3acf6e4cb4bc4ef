"""Subscriptions that the node's own loop reads.

rclpy's executor rebuilds its wait set in Python for every message, which at the rates of /clock, tf
and odometry costs more than navigating does. Here one wait set is kept, and messages are taken with
the calls that the executor itself makes. Waking is most of a message's cost, so fast topics are
read in batches. Services and actions stay with the executor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from sddm_governor.ros import graph

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

COPY_WINDOW = 1_000_000_000  # ns within which an earlier message is taken for a late copy


def best_effort(depth: int) -> QoSProfile:
    """Return the profile that hears every publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def latched(depth: int = 1) -> QoSProfile:
    """Return the profile whose last messages reach a late subscriber."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def no_events() -> PublisherEventCallbacks:
    """Return what keeps the executor out of a publisher, so that any thread may destroy that."""
    return PublisherEventCallbacks(use_default_callbacks=False)


def latched_publisher(node: Node, kind: type, topic: str) -> Any:
    """Return a latched publisher that any thread may destroy."""
    return node.create_publisher(kind, topic, latched(), event_callbacks=no_events())


def type_name(kind: type) -> str:
    """Return a message class's name in the ROS graph."""
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"


class _HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


@dataclass(eq=False)
class Reader:
    """A subscription. One that `wakes` ends the loop's wait; the others are read at each turn."""

    subscription: Any
    depth: int
    take: Callable[[], tuple[Any, dict[str, Any]] | None]
    deliver: Callable[[Any, dict[str, Any]], None]
    wakes: bool = True


class Subscriptions:
    """Delivers what has arrived, in the order in which the topics were subscribed."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._group = _HiddenFromExecutor()
        self._readers: list[Reader] = []
        self._orders: list[_Orders] = []
        self._alarm = GuardCondition(None, None, node.context)
        self._wait_set: Any = None

    def stream(
        self,
        kind: type,
        topic: str,
        hear: Callable[[Any], None],
        qos: QoSProfile,
        *,
        raw: bool = False,
    ) -> Reader:
        """Pass each message on a topic to `hear`; `raw` gives its bytes."""
        return self.add(kind, topic, lambda message, _: hear(message), qos, raw)

    def orders(
        self, kind: type, topic: str, hear: Callable[[Any], None], *, raw: bool = False
    ) -> None:
        """Pass each new message to `hear` once, whatever its publisher's QoS; `raw` gives bytes.

        None wakes the loop, since it takes effect only at a step.
        """
        self._orders.append(_Orders(self, kind, topic, hear, raw))

    def add(
        self,
        kind: type,
        topic: str,
        deliver: Callable[[Any, dict[str, Any]], None],
        qos: QoSProfile,
        raw: bool,
    ) -> Reader:
        """Pass each message, and the middleware's record of it, to `deliver`."""
        subscription = self._node.create_subscription(
            kind,
            topic,
            lambda _: None,
            qos,
            callback_group=self._group,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=raw,
        )
        take = partial(subscription.handle.take_message, kind, raw)
        reader = Reader(subscription, qos.depth, take, deliver)
        self._readers.append(reader)
        self._wait_set = None
        return reader

    def remove(self, reader: Reader) -> None:
        """End a subscription."""
        self._readers.remove(reader)
        self._wait_set = None
        self._node.destroy_subscription(reader.subscription)

    def match_publishers(self) -> None:
        """Subscribe in kind to any latched or best-effort publisher of orders that has appeared."""
        for orders in self._orders:
            for publisher in graph.publishers(self._node, orders.topic):
                orders.match(publisher.qos_profile)

    def wake(self) -> None:
        """End the present wait, or the next one. Any thread may call this."""
        self._alarm.trigger()

    def receive(self, timeout: float) -> None:
        """Wait up to `timeout` seconds to be woken, then deliver all messages that are there."""
        readers = tuple(self._readers)
        if self._wait_set is None:
            context = self._node.context.handle
            self._wait_set = rclpy_implementation.WaitSet(len(readers), 1, 0, 0, 0, 0, context)
        wait_set = self._wait_set
        wait_set.clear_entities()
        wait_set.add_guard_condition(self._alarm.handle)
        for reader in readers:
            if reader.wakes:
                wait_set.add_subscription(reader.subscription.handle)
        wait_set.wait(int(max(timeout, 0.0) * 1e9))
        for reader in readers:
            left = reader.depth
            while left and (taken := reader.take()) is not None:
                reader.deliver(*taken)
                left -= 1


class _Orders:
    """A topic on which only the newest message counts, and must be neither lost nor repeated.

    No one profile is both reliable and compatible with every publisher, so there is a subscription
    for each kind of publisher seen. Their copies of a message share the time at which it was sent.
    """

    def __init__(
        self,
        subscriptions: Subscriptions,
        kind: type,
        topic: str,
        hear: Callable[[Any], None],
        raw: bool,
    ) -> None:
        self.topic = topic
        self._subscriptions, self._kind, self._hear, self._raw = subscriptions, kind, hear, raw
        self._matched: set[tuple[bool, bool]] = set()
        self._newest = 0
        self.match(QoSProfile(depth=1))

    def match(self, offered: QoSProfile) -> None:
        lossy = offered.reliability == ReliabilityPolicy.BEST_EFFORT
        replayed = offered.durability == DurabilityPolicy.TRANSIENT_LOCAL
        if (lossy, replayed) in self._matched:
            return
        self._matched.add((lossy, replayed))
        qos = best_effort(1) if lossy else QoSProfile(depth=1)
        if replayed:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL

        def deliver(message: Any, record: dict[str, Any]) -> None:
            sent = record["source_timestamp"]
            # Far older and not a replay: it comes from a machine whose clock is behind.
            if not sent or sent > self._newest or (not replayed and self._far_older(sent)):
                self._newest = sent
                self._hear(message)

        self._subscriptions.add(self._kind, self.topic, deliver, qos, self._raw).wakes = False

    def _far_older(self, sent: int) -> bool:
        return sent < self._newest - COPY_WINDOW
