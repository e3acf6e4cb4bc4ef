"""Finds in the ROS graph the connections that were meant and cannot be made."""

from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy

from sddm_governor.ros import graph, node_reasons
from sddm_governor.ros.inputs.subscriptions import type_name

CURES = {"geometry_msgs/msg/Twist": "false", "geometry_msgs/msg/TwistStamped": "true"}
FOREVER = 2**31 * 10**9 - 10**9  # ns; from here up, every middleware means "no limit"


class Mismatch(NamedTuple):
    """`fatal` means that nothing else on the topic does connect."""

    reason: str = ""
    fatal: bool = False


def check_input(node: Node, kind: type, name: str) -> Mismatch:
    """Look for a publisher of another type. Inputs are subscribed to so as to match any QoS."""
    topic, ours = node.resolve_topic_name(name), type_name(kind)
    publishers = graph.publishers(node, name)
    faults = [
        node_reasons.WRONG_INPUT_TYPE.format(**_names(each, topic, ours))
        for each in publishers
        if each.topic_type != ours
    ]
    return _summary(faults, len(publishers))


def check_output(node: Node, publisher: Any, name: str) -> Mismatch:
    """Look for a subscriber that cannot hear this publisher, which was made with this name."""
    topic, ours = publisher.topic_name, type_name(publisher.msg_type)
    subscribers = graph.subscribers(node, name)
    faults = []
    for each in subscribers:
        names = _names(each, topic, ours)
        if each.topic_type != ours:
            if ours in CURES and each.topic_type in CURES:
                cure = CURES[each.topic_type]
                faults.append(node_reasons.WRONG_COMMAND_TYPE.format(cure=cure, **names))
            else:
                faults.append(node_reasons.WRONG_LISTENER_TYPE.format(**names))
        elif unmet := _unmet(publisher.qos_profile, each.qos_profile):
            faults.append(
                node_reasons.QOS_MISMATCH.format(policy=unmet[0], value=unmet[1], **names)
            )
    return _summary(faults, len(subscribers))


def check_action(node: Node, name: str) -> Mismatch:
    """Look for another server of one of our actions, which would get the same goals."""
    if node.count_publishers(node.resolve_topic_name(f"{name}/_action/status")) < 2:
        return Mismatch()
    return Mismatch(node_reasons.SECOND_SERVER.format(action=name))


def only_our_planner(node: Node) -> bool:
    """Return whether nothing publishes on `plan` but planner_node, which is known by its ~/grid."""
    senders = graph.publishers(node, "plan")
    grids = [f"{each.node_namespace.rstrip('/')}/{each.node_name}/grid" for each in senders]
    # Until discovery is complete a sender's names are placeholders, which make no valid topic.
    return bool(grids) and all(each[0] == "/" and node.count_publishers(each) for each in grids)


def _unmet(offered: Any, asked: Any) -> tuple[str, Any] | None:
    """Return a policy that a reliable publisher fails to offer, and the value that would do."""
    if asked.durability == DurabilityPolicy.TRANSIENT_LOCAL != offered.durability:
        return "durability", "transient_local"
    if asked.liveliness == LivelinessPolicy.MANUAL_BY_TOPIC != offered.liveliness:
        return "liveliness", "manual_by_topic"
    for policy in ("deadline", "liveliness_lease_duration"):
        promised, wanted = (getattr(qos, policy).nanoseconds or FOREVER for qos in (offered, asked))
        if wanted < min(promised, FOREVER):
            return policy, wanted
    return None


def _names(endpoint: Any, topic: str, ours: str) -> dict[str, str]:
    theirs, ours = (name.rpartition("/")[2] for name in (endpoint.topic_type, ours))
    return {"node": endpoint.node_name, "topic": topic, "theirs": theirs, "ours": ours}


def _summary(faults: list[str], endpoints: int) -> Mismatch:
    return Mismatch(min(faults), len(faults) == endpoints) if faults else Mismatch()
