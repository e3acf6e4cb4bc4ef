"""The other scans and the clouds that a robot sends, and how to have the navigator use them."""

import re

import numpy as np

from sddm_governor.doctor.findings import Finding, advice, fault
from sddm_governor.doctor.frames import Mount, relative
from sddm_governor.doctor.rates import check_timing
from sddm_governor.doctor.starter_file import Entry
from sddm_governor.errors import InputError
from sddm_governor.formats.recording import CLOUD, SCAN, Recording, Topic, namespace_of
from sddm_governor.sensing.cloud import Cloud
from sddm_governor.sensing.cloud_view import FLOOR

LOWEST_FLOOR = 0.5  # m below the base frame
FLOOR_SHARE = 0.15  # of a cloud's points that lie at one height, if that is the floor's


def check_further_sensors(
    recording: Recording,
    tf: list[Topic],
    scan: Topic | None,
    base: str,
    clock: Topic | None,
    timeout: float,
) -> tuple[list[Finding], list[Entry]]:
    """Report each of them. With no `scan`, also return the parameters that drive by a cloud."""
    links = {child: link for topic in tf for child, link in topic.links.items()}
    findings: list[Finding] = []
    entries: list[Entry] = []
    for topic in recording.of_kind(SCAN, CLOUD):
        mount = relative(links, base, topic.frame)
        elsewhere = scan and namespace_of(topic.name) != namespace_of(scan.name)
        if topic is scan or not topic.received or (topic.kind == SCAN and elsewhere):
            continue
        name = re.sub(r"^[^A-Za-z]+", "", re.sub(r"\W+", "_", topic.name, flags=re.ASCII))[-40:]
        name = name if name[:1].isalpha() and name != "lidar" else f"s_{name[-38:]}"
        check, kind = f"sensor.{name}", "scan" if topic.kind == SCAN else "cloud"
        timing = check_timing(recording, topic, clock, timeout)
        flaws = [finding for finding in timing if finding.level == "fault"]
        text, floor = f"{topic.name}, {timing[0].text}", 0.0
        try:
            if topic.cloud:
                text += f", {topic.cloud.width} x {topic.cloud.height} points"
                floor = _floor(topic.cloud, mount)
        except InputError as error:
            flaws.append(fault(check, str(error), "correct its driver's configuration"))
        if flaws:
            report = advice if scan else fault
            findings.append(
                report(check, f"{topic.name} cannot be used: {flaws[0].text}", flaws[0].cure)
            )
            continue
        own = [Entry(f"{check}.type", kind), Entry(f"{check}.topic", topic.name)]
        if mount:
            own.append(Entry(f"{check}.pose", mount.pose, "from tf"))
        else:
            text += f"; tf does not join {base} to its frame, {topic.frame or 'which is unnamed'}"
            own.append(Entry(f"{check}.pose", [0.0] * 6, "as lidar.pose", placeholder=True))
        if floor:
            text += f"; the floor lies {floor:.2f} m below {base}"
            own.append(Entry("robot.base_height", floor))
        given = ", ".join(f"{entry.name}: {entry.value}" for entry in own)
        cure = f"to use it, add {name} to sensors, and set {given}" + ", and robot.height" * (
            kind == "cloud"
        )
        findings.append(
            advice(check, text, cure, topic=topic.name, type=kind, pose=mount and mount.pose)
        )
        if not scan and not entries:
            height = Entry(
                "robot.height", 2.0, "m from the floor to the robot's top", placeholder=True
            )
            entries = [Entry("sensors", [name]), *own, height]
    return findings, entries


def _floor(cloud: Cloud, mount: Mount | None) -> float:
    """Return how far the floor lies below the base frame, if that is enough to hide a kerb."""
    points = cloud.points()
    if mount is None:
        return 0.0
    depths = -(mount.rotation[2] @ points + mount.position[2])
    depths = depths[np.isfinite(depths)]
    counts, edges = np.histogram(depths, np.arange(-FLOOR, LOWEST_FLOOR, FLOOR / 2))
    depth = float(edges[counts.argmax()]) + FLOOR / 4
    return (
        round(depth, 2) if counts.max() > FLOOR_SHARE * len(depths) and depth > FLOOR / 2 else 0.0
    )
