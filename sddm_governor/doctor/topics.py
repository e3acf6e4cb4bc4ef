"""Which of a recording's topics are the robot's. They are found by type, since names vary."""

import re

from sddm_governor.doctor.findings import Finding, advice, fault, ok
from sddm_governor.errors import InputError
from sddm_governor.formats.recording import (
    CLOUD,
    ODOMETRY,
    SCAN,
    TF,
    Recording,
    Topic,
    absolute,
    namespace_of,
)

# The name that the nodes subscribe to, which also names the checks and the options.
ROLES = {SCAN: "scan", CLOUD: "cloud", ODOMETRY: "odom", TF: "tf"}


def choose(recording: Recording, kind: str, home: str, named: str | None) -> Topic | None:
    """Return the topic that was named, else the likeliest one for a robot in `home`."""
    topics = [topic for topic in recording.of_kind(kind) if topic.received or topic.publishers]
    if named is None:
        return min(topics, key=lambda topic: _rank(topic, home), default=None)
    for topic in topics:
        if topic.name in (absolute(named), within(recording.namespace, named)):
            return topic
    names = ", ".join(topic.name for topic in topics)
    raise InputError(
        f"--{ROLES[kind]} is {named}, which is no {short(kind)} topic in {recording.source}; "
        + (f"give one of {names}" if names else "there is none, so leave the option out")
    )


def home_of(recording: Recording, scan: Topic | None, odometry: Topic | None) -> str:
    """Return the robot's namespace: the one given, else the one that its topics share."""
    if recording.namespace != "/" or scan is None or odometry is None:
        return recording.namespace
    home = namespace_of(scan.name)
    while not odometry.name.startswith(within(home, "").rstrip("/") + "/"):
        home = namespace_of(home)
    return home


def transforms(recording: Recording, home: str) -> list[Topic]:
    """Return the robot's own tf topics, else the root's, else any."""
    topics = [topic for topic in recording.of_kind(TF) if topic.received or topic.publishers]
    for namespace in (home, "/"):
        near = [topic for topic in topics if namespace_of(topic.name) == namespace]
        # A simulator sends poses of the same type under other names.
        if near := [topic for topic in near if re.search(r"/tf(_static)?$", topic.name)]:
            return near
    return topics


def check_topic(recording: Recording, kind: str, topic: Topic | None, home: str) -> list[Finding]:
    """Say whether the scans or the odometry are there, and under the name that the nodes use."""
    role = ROLES[kind]
    check = f"{role}.topic"
    if topic is None or not topic.received:
        where = "" if recording.namespace == "/" else f" under {recording.namespace}"
        text = f"{topic.name} sent nothing" if topic else f"no {short(kind)} topic{where}"
        if recording.live:
            cure = "start its driver; check ROS_DOMAIN_ID and --namespace, or raise --seconds"
            return [fault(check, text, cure)]
        # A bag without odometry shows only that none was recorded.
        report = fault if kind == SCAN else advice
        return [report(check, text, f"the navigator needs one: record {role}, tf and tf_static")]
    text = f"{topic.name}, {len(topic.received)} messages"
    if others := [t.name for t in recording.of_kind(kind) if t is not topic and t.received]:
        text += f"; --{role} chooses among the others: {', '.join(others)}"
    values = {"topic": topic.name, "messages": len(topic.received), "others": others}
    if topic.name != within(home, role):
        return [advice(check, text, f"remap the nodes' {role}:={topic.name}", **values)]
    if home != "/":
        return [advice(check, text, f"launch with namespace:={home.lstrip('/')}", **values)]
    return [ok(check, text, **values)]


def check_tf_topics(tf: list[Topic], home: str) -> list[Finding]:
    """Say so where tf is not where the launch file looks for it, inside the namespace."""
    usual = within(home, "tf"), within(home, "tf_static")
    if not tf or any(topic.name in usual for topic in tf):
        return []
    text = f"the transforms are on {', '.join(topic.name for topic in tf)}"
    if any(topic.name in ("/tf", "/tf_static") for topic in tf):
        return [advice("tf.topic", text, "launch with namespaced_tf:=false")]
    return [advice("tf.topic", text, "remap the nodes' /tf and /tf_static to match")]


def within(namespace: str, name: str) -> str:
    """Return a relative name as it resolves in a namespace."""
    return absolute(f"{namespace.rstrip('/')}/{name}")


def short(kind: str) -> str:
    """Return a message type without its package."""
    return kind.rpartition("/")[2]


def _rank(topic: Topic, home: str) -> tuple[bool, ...]:
    role = ROLES[topic.kind]
    return (
        not topic.received,
        topic.name != within(home, role),
        not topic.name.startswith(home.rstrip("/") + "/"),
        not topic.name.endswith(f"/{role}"),
    )
