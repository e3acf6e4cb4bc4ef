"""Listen to the live graph for `sddm doctor`. It subscribes and looks; it sends no command."""

import os
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from sddm_governor.formats.recording import (
    CLOCK,
    CLOUD,
    ODOMETRY,
    SCAN,
    TF,
    Endpoint,
    Recording,
    Topic,
    absolute,
)

# Commands are left out: a subscriber there would pass for a base in the governor's wiring check.
HEARD = (SCAN, CLOUD, ODOMETRY, TF, CLOCK)
SURVEY_PERIOD = 0.2  # s between looks at the graph, which discovery fills in bit by bit
DISCOVERY = 4.0  # s at most for a first message; Fast DDS repeats a lost announcement after 3
DEPTH = 100  # messages; every publisher's latched transforms arrive at once
# Any publisher can serve this one.
LENIENT = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def listen(
    seconds: float, namespace: str = "/", update: Callable[[float], None] = lambda share: None
) -> Recording:
    """Return what the robot in `namespace` sends in `seconds`. `update` gets the share passed."""
    # A context of its own leaves signals to Python, and any other node in this process alone.
    context = Context()
    context.init(args=[])
    try:
        probe = _Probe(context, absolute(namespace))
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(probe.node)
        try:
            end = time.monotonic() + DISCOVERY
            while not probe.has_heard and time.monotonic() < end:
                probe.survey()
                executor.spin_once(timeout_sec=SURVEY_PERIOD)
            started = time.monotonic()
            probe.recording.start = time.time()
            while (passed := time.monotonic() - started) < seconds:
                probe.survey()
                update(passed / seconds)
                until = started + min(passed + SURVEY_PERIOD, seconds)
                while (left := until - time.monotonic()) > 0:
                    executor.spin_once(timeout_sec=left)
            probe.recording.end = time.time()
        finally:
            executor.shutdown()
            probe.node.destroy_node()
    finally:
        context.try_shutdown()
    return probe.recording


class _Probe:
    """A node that subscribes to each topic of interest as discovery turns it up."""

    def __init__(self, context: Context, namespace: str) -> None:
        self.node = Node(
            f"sddm_doctor_{os.getpid()}",
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._types = {kind: _message_type(kind) for kind in HEARD}
        self._subscribed: set[tuple[str, str, bool]] = set()
        self.recording = Recording(
            f"the live graph (ROS_DOMAIN_ID {os.environ.get('ROS_DOMAIN_ID') or 0})",
            live=True,
            namespace=namespace,
            reads_tf=self._types[TF] is not None,
        )

    @property
    def has_heard(self) -> bool:
        """Whether a sensor or the odometry has sent anything."""
        return any(topic.received for topic in self.recording.of_kind(SCAN, CLOUD, ODOMETRY))

    def survey(self) -> None:
        """Note who publishes and who subscribes, and listen to whatever is new."""
        for name, kinds in self.node.get_topic_names_and_types():
            for kind in kinds:
                if self.recording.wants(name, kind):
                    topic = self.recording.topic(name, kind)
                    publishers = self.node.get_publishers_info_by_topic(name)
                    subscribers = self.node.get_subscriptions_info_by_topic(name)
                    topic.publishers = self._endpoints(publishers, kind)
                    topic.subscribers = self._endpoints(subscribers, kind)
                    # A node can hold only one type on a topic.
                    clash = any(key[0] == name and key[1] != kind for key in self._subscribed)
                    if self._types.get(kind) and not clash:
                        self._subscribe(topic)

    def _subscribe(self, topic: Topic) -> None:
        for publisher in topic.publishers:
            # Only tf is asked for its past: an old scan would read as a late one.
            latched = topic.kind == TF and bool(publisher.reliable and publisher.transient_local)
            if (topic.name, topic.kind, latched) not in self._subscribed:
                self._subscribed.add((topic.name, topic.kind, latched))
                self.node.create_subscription(
                    self._types[topic.kind],
                    topic.name,
                    lambda message: topic.hear(time.time(), message),
                    LATCHED if latched else LENIENT,
                )

    def _endpoints(self, infos: list[Any], kind: str) -> list[Endpoint]:
        return [
            Endpoint(
                absolute(f"{info.node_namespace.rstrip('/')}/{info.node_name}"),
                {"RELIABLE": True, "BEST_EFFORT": False}.get(info.qos_profile.reliability.name),
                {"TRANSIENT_LOCAL": True, "VOLATILE": False}.get(info.qos_profile.durability.name),
            )
            for info in infos
            if info.topic_type == kind and info.node_name != self.node.get_name()
        ]


def _message_type(kind: str) -> Any:
    """Return the message's class, or None where its package is not installed."""
    package, _, name = kind.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ImportError:
        return None
