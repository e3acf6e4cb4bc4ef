"""Who talks to whom: the type of command that the base takes, and QoS."""

from sddm_governor.doctor.findings import Finding, advice, fault, ok
from sddm_governor.doctor.topics import short, within
from sddm_governor.formats.recording import (
    ACCEL_STAMPED,
    TWIST,
    TWIST_STAMPED,
    Endpoint,
    Recording,
    Topic,
)

# Recorders and viewers subscribe to anything, and say nothing of the base.
ONLOOKERS = ("rosbag2_recorder", "_ros2cli_", "rviz", "foxglove", "rqt_", "plotjuggler")


def check_command(recording: Recording, home: str) -> tuple[Finding, Topic | None]:
    """Return the finding, and the topic that the base listens to where that is clear."""
    check = "command.type"
    usual = within(home, "cmd_vel")
    topics = [
        topic
        for topic in recording.of_kind(TWIST, TWIST_STAMPED, ACCEL_STAMPED)
        # Measured velocities have the same types.
        if ("cmd" in topic.name or "command" in topic.name or topic.kind == TWIST)
        and (_bases(topic) if recording.live else topic.received or topic.publishers)
    ]
    if not topics:
        if recording.live:
            cure = "start the base's driver, and check again"
            return advice(check, "no node subscribes to Twist or TwistStamped", cure), None
        cure = "run sddm doctor on the live robot, or record cmd_vel too"
        return advice(check, "no command was recorded", cure), None
    topic = min(
        topics,
        key=lambda topic: (
            topic.name != usual,
            not topic.name.startswith(home.rstrip("/") + "/"),
            "cmd_vel" not in topic.name,
        ),
    )
    nodes = _bases(topic)
    text = f"{topic.name} carries {short(topic.kind)}"
    if recording.live:
        text = f"{', '.join(nodes)} subscribes to {short(topic.kind)} on {topic.name}"
    values = {"topic": topic.name, "type": short(topic.kind), "subscribers": nodes}
    if topic.kind == ACCEL_STAMPED:
        cure, name, stamped = "set robot.drive: acceleration", "cmd_accel", None
    else:
        stamped, name = topic.kind == TWIST_STAMPED, "cmd_vel"
        cure = f"set enable_stamped_cmd_vel: {str(stamped).lower()}"
    if topic.name != within(home, name):
        cure += f", and remap the governor's {name}:={topic.name}"
    rivals = [t for t in recording.of_kind(TWIST, TWIST_STAMPED) if t.name == topic.name]
    for rival in (rival for rival in rivals if rival is not topic):
        if rival in topics:
            text = f"{topic.name} is used as both Twist and TwistStamped"
            if recording.live:
                text += f", by {', '.join(nodes)} and by {', '.join(_bases(rival))}"
            cure = "set enable_stamped_cmd_vel: true if the base takes TwistStamped, else false"
            return advice(check, text, cure, topic=topic.name), None
        if rival.publishers:
            senders = ", ".join(publisher.node for publisher in rival.publishers)
            text += f", but {senders} sends {short(rival.kind)}"
            return fault(check, text, cure, enable_stamped_cmd_vel=stamped, **values), topic
    return advice(check, text, cure, enable_stamped_cmd_vel=stamped, **values), topic


def check_qos(inputs: list[Topic], command: Topic | None) -> list[Finding]:
    """Report the QoS of the navigator's inputs, and any pair of ends that cannot connect."""
    findings = []
    for topic in inputs:
        if offers := [offer for offer in topic.publishers if offer.reliable is not None]:
            findings.append(_offer(topic, offers))
    if command and not any(offer.transient_local for offer in command.publishers):
        findings += [
            (fault if command.publishers else advice)(
                "qos.command",
                f"{request.node} hears only transient local commands on {command.name}",
                f"set the governor's qos_overrides.{command.name}.publisher.durability: "
                "transient_local",
                topic=command.name,
            )
            for request in command.subscribers
            if request.transient_local and request.node in _bases(command)
        ]
    for topic in (*inputs, *([command] if command else [])):
        findings += [
            advice(
                "qos.mismatch",
                f"on {topic.name}, {offer.node} offers {_words(offer)} and {request.node} asks "
                f"for {_words(request)}, so nothing passes between them",
                cure,
                topic=topic.name,
                publisher=offer.node,
                subscriber=request.node,
            )
            for offer in topic.publishers
            for request in topic.subscribers
            if (cure := _mismatch(offer, request))
        ]
    return findings


def _offer(topic: Topic, offers: list[Endpoint]) -> Finding:
    words = sorted({_words(offer) for offer in offers})
    text = f"{topic.name} is {' and '.join(words)}"
    # The nodes take any QoS, but for static transforms, which were sent before they started.
    request = Endpoint("", reliable=topic.static, transient_local=topic.static)
    unheard = [offer for offer in offers if _mismatch(offer, request)]
    if not unheard:
        return ok("qos.offered", text, topic=topic.name, qos=words)
    # One publisher among several may carry nothing that is needed.
    report = fault if unheard == offers else advice
    text += f", but the navigator asks for {_words(request)}"
    cure = f"make its publishers {_words(request)}"
    return report("qos.offered", text, cure, topic=topic.name, qos=words)


def _mismatch(offer: Endpoint, request: Endpoint) -> str:
    """Return the cure if the subscriber asks for more than the publisher offers."""
    cures = []
    if request.reliable and offer.reliable is False:
        cures.append("set the subscriber's reliability to best_effort")
    if request.transient_local and offer.transient_local is False:
        cures.append("set the publisher's durability to transient_local")
    return ", and ".join(cures)


def _words(end: Endpoint) -> str:
    reliability = "reliable" if end.reliable else "best effort"
    return f"{reliability}, {'transient local' if end.transient_local else 'volatile'}"


def _bases(topic: Topic) -> list[str]:
    nodes = {subscriber.node for subscriber in topic.subscribers}
    return sorted(node for node in nodes if not any(name in node for name in ONLOOKERS))
