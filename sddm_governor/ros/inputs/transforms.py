"""Transforms between frames: their values, their age, and which frames move with the robot.

Each link of the tree keeps its own recent samples, so that a fault in one leaves the others alone.
tf2 composes and interpolates, and is given only the links that a lookup needs.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time

from sddm_governor.ros.cdr import Transform, read_transforms, transform_of
from sddm_governor.ros.inputs.clock import NodeClock
from sddm_governor.ros.inputs.subscriptions import Reader, Subscriptions, best_effort, latched
from sddm_governor.ros.messages import frame_name

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    HAS_TF2 = False
else:
    HAS_TF2 = True

TF_DEPTH = 100  # messages, as in tf2's own listener; also the samples kept of each link
RESTART_GAP = 0.5  # s by which an earlier stamp must be nearer the clock, to mean a fresh start
UNIT_SLACK = 0.01  # in a quaternion's squared length, as tf2 allows
MOST_POSES = 5  # in a history that is composed of several links
IDENTITY = Transform(0, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0))


class _Link:
    """The transform from one frame to its parent."""

    def __init__(self, parent: str, child: str, static: bool) -> None:
        self.parent, self.child, self.static = parent, child, static
        self.samples: deque[Transform] = deque(maxlen=TF_DEPTH)
        self.advanced = -math.inf  # when its stamp last went forward, on the node's clock
        self.given: Transform | None = None  # the newest sample that tf2 has


class Transforms:
    """The tf tree. Where tf2 is absent, it knows no transform."""

    def __init__(
        self, node: Node, subscriptions: Subscriptions, clock: NodeClock, tolerance: float
    ) -> None:
        self.tolerance = tolerance  # s
        self._node, self._subscriptions, self._clock = node, subscriptions, clock
        self._readers: list[Reader] = []
        self._links: dict[str, _Link] = {}  # by child
        self._chains: dict[tuple[str, str], list[_Link] | None] = {}
        self._latest: dict[tuple[str, str], tuple[list[Transform], Transform | None]] = {}
        self._buffer: Any = None

    def listen(self) -> None:
        """Subscribe to tf, unless that is done. A node that needs no transform never pays for it.

        In a namespace both /tf and tf are heard; the usual remap /tf:=tf makes them one topic.
        """
        if self._readers or not HAS_TF2:
            return
        for name, hear, qos in (
            ("tf", self._on_moving, best_effort(TF_DEPTH)),
            ("tf_static", self._on_static, latched(TF_DEPTH)),
        ):
            for topic in {self._node.resolve_topic_name(each) for each in (name, f"/{name}")}:
                reader = self._subscriptions.stream(TFMessage, topic, hear, qos, raw=True)
                self._readers.append(reader)
        self.set_waking(False)

    def set_waking(self, wakes: bool) -> None:
        """Say whether each transform is to wake the node, or to wait for its next turn."""
        for reader in self._readers:
            reader.wakes = wakes

    def lookup(self, target: str, source: str, stamp: int = 0) -> Transform | None:
        """Return the pose of `source` in `target` at a time in ns, or the latest, if known."""
        chain = self._chain(target, source)
        if not chain:
            return None if chain is None else IDENTITY
        if stamp > 0 and not all(link.static for link in chain):
            return self._compose(chain, target, source, stamp)
        newest = [link.samples[-1] for link in chain]
        if len(chain) == 1 and chain[0].child == source:
            return newest[0]
        known = self._latest.get((target, source))
        if known is None or known[0] != newest:
            known = self._latest[target, source] = newest, self._compose(chain, target, source, 0)
        return known[1]

    def history(self, target: str, source: str, after: int, before: int) -> list[Transform]:
        """Return the poses of `source` in `target` that are stamped between two times, in ns."""
        chain = self._chain(target, source) or []
        samples = [each for link in chain for each in _newer(link, after) if each.stamp < before]
        samples.sort()
        if len(chain) == 1 and chain[0].child == source:
            return samples
        poses = (self._compose(chain, target, source, each.stamp) for each in samples[-MOST_POSES:])
        return [pose for pose in poses if pose is not None]

    def stale_link(self, frame: str, odom: str, base: str) -> tuple[str, str] | None:
        """Return the parent and child of a link from `odom` to `frame` that is silent or late."""
        now = self._clock.now
        # A localiser stamps by the robot's sensors, whose clock need not be this machine's.
        robot = [link.samples[-1].seconds for link in self._moving(odom, base)]
        present = min([now, *robot])
        for link in self._moving(odom, frame):
            stamp = link.samples[-1].seconds
            post_dated = min(max(stamp - link.advanced, 0.0), self.tolerance)
            silent, late = now - link.advanced - post_dated, present - (stamp or present)
            if max(silent, late) > self.tolerance:
                return link.parent, link.child
        return None

    def rides(self, frame: str, odom: str, base: str) -> bool:
        """Return whether a frame moves with the base, however many links lie between them."""
        if frame == base:
            return True
        if self._chain(odom, base) is not None:
            return any(link in self._moving(odom, base) for link in self._moving(odom, frame))
        # Odometry is not on tf, so all that is known is what hangs from the base's own rigid body.
        chain, above = self._chain(base, frame), self._ancestry(base)
        return chain is not None and all(link.static for link in chain if link in above)

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._links = {child: link for child, link in self._links.items() if link.static}
        self._chains.clear()
        self._empty_buffer()

    def _on_moving(self, data: bytes) -> None:
        self._hear(data, static=False)

    def _on_static(self, data: bytes) -> None:
        self._hear(data, static=True)

    def _hear(self, data: bytes, static: bool) -> None:
        now = self._clock.now
        for parent, child, sample in read_transforms(data, TFMessage):
            parent, child = frame_name(parent), frame_name(child)
            if not (parent and child and parent != child and _is_sound(sample)):
                continue
            link = self._links.get(child)
            if link is None or link.parent != parent or link.static != static:
                link = self._start_link(parent, child, static)
            elif static or sample.stamp == link.samples[-1].stamp:
                link.samples[-1] = sample._replace(stamp=0) if static else sample
                link.advanced = link.advanced if sample.stamp else now
                continue
            elif sample.stamp < link.samples[-1].stamp:
                nearer = abs(link.samples[-1].seconds - now) - abs(sample.seconds - now)
                if nearer < RESTART_GAP and now - link.advanced <= self.tolerance:
                    continue  # late, as from a second publisher
                link = self._start_link(parent, child, static)
            link.samples.append(sample._replace(stamp=0) if static else sample)
            link.advanced = now

    def _start_link(self, parent: str, child: str, static: bool) -> _Link:
        old = self._links.get(child)
        if old is not None and old.given is not None:
            self._empty_buffer()  # tf2 would answer from the old samples, and cannot drop just them
        link = self._links[child] = _Link(parent, child, static)
        self._chains.clear()
        return link

    def _empty_buffer(self) -> None:
        self._buffer = None
        self._latest.clear()
        for link in self._links.values():
            link.given = None

    def _ancestry(self, frame: str) -> list[_Link]:
        links: list[_Link] = []
        while (link := self._links.get(frame)) is not None and link not in links:
            links.append(link)
            frame = link.parent
        return links

    def _chain(self, target: str, source: str) -> list[_Link] | None:
        """Return the links between two frames; None if they are not joined."""
        if (target, source) not in self._chains:
            self.listen()
            up, down = self._ancestry(source), self._ancestry(target)
            joined = (up[-1].parent if up else source) == (down[-1].parent if down else target)
            between = [link for link in (*up, *down) if (link in up) != (link in down)]
            self._chains[target, source] = between if joined else None
        return self._chains[target, source]

    def _moving(self, target: str, source: str) -> list[_Link]:
        return [link for link in self._chain(target, source) or () if not link.static]

    def _compose(self, chain: list[_Link], target: str, source: str, when: int) -> Transform | None:
        if self._buffer is None:
            self._buffer = tf2_ros.BufferCore()
        for link in chain:
            if link.given != link.samples[-1]:
                self._give(link)
        try:
            found = self._buffer.lookup_transform_core(target, source, Time(nanoseconds=when))
        except tf2_ros.TransformException:
            return None
        return transform_of(found)

    def _give(self, link: _Link) -> None:
        fresh = list(_newer(link, link.given.stamp if link.given else -1)) or [link.samples[-1]]
        message = TransformStamped(child_frame_id=link.child)
        message.header.frame_id, stamp = link.parent, message.header.stamp
        at, turn = message.transform.translation, message.transform.rotation
        # A link that is stamped 0 has no time to be interpolated in.
        timeless = not link.samples[-1].stamp
        insert = self._buffer.set_transform_static if timeless else self._buffer.set_transform
        for sample in reversed(fresh):
            stamp.sec, stamp.nanosec = divmod(sample.stamp, 10**9)
            at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w = sample.numbers
            insert(message, "tf")
        link.given = link.samples[-1]


def _newer(link: _Link, stamp: int) -> Iterator[Transform]:
    """Yield a link's samples that are stamped later, the newest first."""
    for sample in reversed(link.samples):
        if sample.stamp <= stamp:
            return
        yield sample


def _is_sound(sample: Transform) -> bool:
    x, y, z, *rotation = sample.numbers
    length = math.hypot(*rotation)
    return abs(length * length - 1) < UNIT_SLACK and math.isfinite(x + y + z) and sample.stamp >= 0
