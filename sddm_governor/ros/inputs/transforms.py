"""Transforms between frames, from tf2 where it is installed."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time

from sddm_governor.ros.inputs.subscriptions import Subscriptions, best_effort, latched
from sddm_governor.ros.messages import seconds

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    HAS_TF2 = False
else:
    HAS_TF2 = True

TF_DEPTH = 100  # messages, as in tf2's own listener
RESTART_GAP = 0.5  # s; a transform this much older than the last one means that time began again


class Transforms:
    """A tf2 buffer. Where tf2 is absent, it knows no transform."""

    def __init__(self, node: Node, subscriptions: Subscriptions) -> None:
        self.updates = 0  # rises whenever a lookup's answer may have changed
        self._node, self._subscriptions = node, subscriptions
        self._buffer: Any = None
        self._newest: dict[str, float] = {}

    def listen(self) -> None:
        """Subscribe to tf, unless that is done. A node that needs no transform never pays for it.

        In a namespace both /tf and tf are heard; the usual remap /tf:=tf makes them one topic.
        """
        if self._buffer is not None or not HAS_TF2:
            return
        self._buffer = tf2_ros.Buffer()
        for name, hear, qos in (
            ("tf", self._on_moving, best_effort(TF_DEPTH)),
            ("tf_static", self._on_static, latched(TF_DEPTH)),
        ):
            for topic in {self._node.resolve_topic_name(each) for each in (name, f"/{name}")}:
                self._subscriptions.stream(TFMessage, topic, hear, qos)

    def lookup(self, target: str, source: str, stamp: Any = None) -> TransformStamped | None:
        """Return the pose of `source` in `target` at a stamp, or the latest; None if unknown."""
        self.listen()
        if self._buffer is None:
            return None
        when = Time(nanoseconds=max(stamp.sec * 10**9 + stamp.nanosec, 0) if stamp else 0)
        try:
            return self._buffer.lookup_transform_core(target, source, when)
        except tf2_ros.TransformException:
            return None

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._newest.clear()
        if self._buffer is not None:
            self._buffer.clear()

    def _on_moving(self, message: Any) -> None:
        for transform in message.transforms:
            stamp = seconds(transform.header.stamp)
            if stamp < self._newest.get(transform.child_frame_id, stamp) - RESTART_GAP:
                self.clear()  # tf2 would otherwise answer from the old future
            self._newest[transform.child_frame_id] = stamp
            self._buffer.set_transform(transform, "tf")
        self.updates += 1

    def _on_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf_static")
        self.updates += 1
