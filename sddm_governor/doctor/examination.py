"""Every check in order, on a recording from a bag or from the live graph alike."""

from typing import NamedTuple

import numpy as np

from sddm_governor.doctor import starter_file
from sddm_governor.doctor.beam_times import check_beam_times
from sddm_governor.doctor.connections import check_command, check_qos
from sddm_governor.doctor.findings import Finding, quirk
from sddm_governor.doctor.frames import check_frames
from sddm_governor.doctor.further_sensors import check_further_sensors
from sddm_governor.doctor.motion import check_motion
from sddm_governor.doctor.rates import check_clock, check_timing, sim_clock
from sddm_governor.doctor.scan_checks import check_lidar
from sddm_governor.doctor.self_hits import check_self_hits
from sddm_governor.doctor.topics import (
    check_tf_topics,
    check_topic,
    choose,
    home_of,
    transforms,
)
from sddm_governor.formats.recording import ODOMETRY, SCAN, Recording, namespace_of


class Examination(NamedTuple):
    """What was found, and the parameters of a first robot file."""

    findings: list[Finding]
    entries: list[starter_file.Entry]


# A broken driver may put any value in any field. The checks report those, and NumPy need not.
@np.errstate(all="ignore")
def examine(
    recording: Recording, timeout: float, scan_name: str | None = None, odom_name: str | None = None
) -> Examination:
    """Judge a recording for a navigator whose `input_timeout` is `timeout`."""
    scan = choose(recording, SCAN, recording.namespace, scan_name)
    near = namespace_of(scan.name) if scan else recording.namespace
    odometry = choose(recording, ODOMETRY, near, odom_name)
    home = home_of(recording, scan, odometry)
    scan_findings = check_topic(recording, SCAN, scan, home)
    odometry_findings = check_topic(recording, ODOMETRY, odometry, home)
    tf = transforms(recording, home)
    inputs = [topic for topic in (scan, odometry, *tf) if topic]
    scan, odometry = (topic if topic and topic.received else None for topic in (scan, odometry))

    clock = sim_clock(recording, odometry) or sim_clock(recording, scan)
    frame_findings, frames = check_frames(recording, tf, scan, odometry)
    command_finding, command = check_command(recording, home)
    lidar, rate, reach = None, None, 0.0
    if scan:
        timing = check_timing(recording, scan, clock, timeout)
        rate = timing[0].values.get("rate")
        readings, lidar = check_lidar(scan, frames.mount)
        scan_findings += timing + readings
    if lidar:
        self_hits, reach = check_self_hits(lidar, frames.mount)
        scan_findings.append(self_hits)
    timed: list[starter_file.Entry] = []
    if lidar and odometry:
        beam_times, timed = check_beam_times(lidar, frames.mount, odometry)
        scan_findings.append(beam_times)
    further, sensors = check_further_sensors(recording, tf, scan, frames.base, clock, timeout)
    if sensors:
        scan_findings = [quirk("scan.topic", "no LaserScan, so a cloud stands in for the lidar")]
    measured: dict[str, float] = {}
    if odometry:
        motion, measured = check_motion(odometry, command)
        odometry_findings += check_timing(recording, odometry, clock, timeout) + motion
    if frames.pose_link:
        frame_findings[:0] = check_timing(recording, frames.pose_link, clock, timeout)
        if not odometry:
            odometry_findings = [
                quirk("odom.topic", "no odometry, so the pose comes from tf alone")
            ]

    if sensors:
        mounted = not any(entry.placeholder and entry.name.endswith(".pose") for entry in sensors)
    else:
        mounted = frames.mount is not None
        sensors = [*starter_file.lidar_entries(lidar, frames, rate), *timed]
    return Examination(
        [
            *check_clock(clock),
            *scan_findings,
            *further,
            *odometry_findings,
            *check_tf_topics(tf, home),
            *frame_findings,
            command_finding,
            *check_qos(inputs, command),
        ],
        [
            *starter_file.robot_entries(measured, reach, command),
            *sensors,
            *starter_file.wiring_entries(frames, mounted, odometry, command, timeout),
        ],
    )
