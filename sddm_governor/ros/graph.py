"""Who is on a topic. Describing endpoints costs far more than counting them, so that is kept."""

import time
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.node import Node

LIFE = 3.0  # s; one endpoint may take another's place between two counts
UNNAMED = "_NODE_NAME_UNKNOWN_"  # an endpoint's node, until discovery has caught up

_known: WeakKeyDictionary[Node, dict[tuple[str, str], tuple[str, float, list[Any]]]]
_known = WeakKeyDictionary()


def publishers(node: Node, name: str) -> list[Any]:
    """Return the publishers on a topic, named as before remapping."""
    return _endpoints(node, name, node.count_publishers, node.get_publishers_info_by_topic)


def subscribers(node: Node, name: str) -> list[Any]:
    """Return the subscribers to a topic, likewise."""
    return _endpoints(node, name, node.count_subscribers, node.get_subscriptions_info_by_topic)


def _endpoints(node: Node, name: str, count: Any, describe: Any) -> list[Any]:
    known, key, now = _known.setdefault(node, {}), (name, count.__name__), time.monotonic()
    topic, until, found = known.get(key) or (node.resolve_topic_name(name), now, [])
    if now >= until or count(topic) != len(found):
        found = describe(name)  # which, unlike counting, remaps for itself
        complete = all(each.node_name != UNNAMED for each in found)
        known[key] = topic, now + LIFE * complete, found
    return found
