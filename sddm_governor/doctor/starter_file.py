"""A first robot file: what was measured, and cautious placeholders for the rest."""

import json
import math
from typing import Any, NamedTuple

from sddm_governor.doctor.frames import Frames
from sddm_governor.doctor.scan_checks import Lidar
from sddm_governor.errors import InputError
from sddm_governor.formats.recording import ACCEL_STAMPED, TWIST_STAMPED, Topic
from sddm_governor.sensing.cleaning import MAX_RANGE
from sddm_governor.settings import PARAMETERS, Settings

# A large, slow robot with weak brakes: wrong on the safe side for most indoor bases.
PLACEHOLDERS = {
    "radius": (0.35, "m from the base frame's origin to the robot's farthest point"),
    "max_speed": (0.2, "m/s"),
    "max_acceleration": (0.3, "m/s², no more than the base can brake"),
    "max_turn_rate": (0.5, "rad/s"),
    "max_turn_acceleration": (1.0, "rad/s²"),
    "latency": (0.2, "s from a command to its effect"),
}
SELF_HIT_ROOM = 0.03  # m; keeps the noise on a self-hit inside the footprint
NO_RETURNS = {"positive_infinity": "infinity", "zero": "zero", "nan": "not_a_number"}


class Entry(NamedTuple):
    """One parameter of the file."""

    name: str
    value: Any
    note: str = "measured"
    placeholder: bool = False


def robot_entries(measured: dict[str, float], reach: float, command: Topic | None) -> list[Entry]:
    """Return the base's parameters. `reach` is how far out the lidar saw the robot itself."""
    if command and command.kind == ACCEL_STAMPED:
        entries = [Entry("robot.drive", "acceleration", "the base takes AccelStamped")]
    elif "sideways" in measured:
        entries = [Entry("robot.drive", "omnidirectional", "the odometry shows it moving sideways")]
    else:
        entries = [Entry("robot.drive", "differential", "or omnidirectional", placeholder=True)]
    for name, (value, meaning) in PLACEHOLDERS.items():
        if name == "radius" and reach:
            value = max(value, math.ceil((reach + SELF_HIT_ROOM) * 100) / 100)
            meaning += f"; self-hits reach {reach:.2f} m"
        entry = Entry(f"robot.{name}", value, meaning, placeholder=True)
        if not _fits(entry):
            entry = entry._replace(value=PLACEHOLDERS[name][0])
        if name in measured:
            note = "measured: the most that was seen"
            if name == "latency":
                note = "measured: from a command until the odometry moved"
            seen = Entry(entry.name, round(measured[name], 2), note)
            entry = seen if _fits(seen) else entry
        entries.append(entry)
    return entries


def lidar_entries(lidar: Lidar | None, frames: Frames, rate: float | None) -> list[Entry]:
    """Return the lidar's parameters. All but the pose only make `sddm run` resemble it."""
    pose = Entry("lidar.pose", [0.0] * 6, "x, y, z, roll, pitch, yaw on the base", placeholder=True)
    if frames.mount and _fits(seen := Entry("lidar.pose", frames.mount.pose, "from tf")):
        pose = seen
    if lidar is None:
        return [pose]
    scan = lidar.typical
    entries = [
        Entry("lidar.field_of_view", round(lidar.field_of_view, 4)),
        Entry("lidar.beams", len(scan.ranges)),
        Entry("lidar.rate", round(rate or 0.0, 1)),
    ]
    ends = [
        Entry("lidar.range_min", round(scan.range_min, 3)),
        Entry("lidar.range_max", round(scan.range_max, 3)),
    ]
    if ends[0].value < ends[1].value < MAX_RANGE:
        entries += ends
    commonest = max(NO_RETURNS, key=lambda name: lidar.shares[name])
    if lidar.shares[commonest]:
        entries.append(Entry("lidar.no_return", NO_RETURNS[commonest]))
    return [pose, *filter(_fits, entries)]


def wiring_entries(
    frames: Frames, mounted: bool, odometry: Topic | None, command: Topic | None, timeout: float
) -> list[Entry]:
    """Return the parameters that join the nodes to this robot. `mounted`: tf holds its sensor."""
    if mounted and frames.pose_link:
        entries = [Entry("pose_source", "tf", "tf joins the odometry, base and sensor frames")]
    else:
        note = "uses the pose above; choose tf if tf joins the odometry, base and sensor frames"
        entries = [Entry("pose_source", "odom", note, placeholder=True)]
    if odometry and not odometry.frame:
        entries.append(Entry("odom_frame", "odom", "the odometry names none", placeholder=True))
    if odometry and not odometry.child_frame:
        entries.append(Entry("base_frame", frames.base, "the odometry names none", True))
    if command and command.kind != ACCEL_STAMPED:
        stamped = command.kind == TWIST_STAMPED
        entries.append(Entry("enable_stamped_cmd_vel", stamped, f"as on {command.name}"))
    if timeout != Settings().input_timeout:
        entries.append(Entry("input_timeout", timeout, "as given to the doctor"))
    return entries


def robot_file(entries: list[Entry]) -> str:
    """Return the entries as a ROS parameter file, each with its note."""
    lines = [
        "# A starter robot file from sddm doctor. Check each PLACEHOLDER before driving.",
        "/**:",
        "  ros__parameters:",
    ]
    heading, groups = "", [entry.name.rpartition(".")[0] for entry in entries]
    for entry in sorted(entries, key=lambda entry: groups.index(entry.name.rpartition(".")[0])):
        group, _, leaf = entry.name.rpartition(".")
        if group and group != heading:
            lines.append(f"    {group}:")
        heading = group
        note = f"PLACEHOLDER: {entry.note}" if entry.placeholder else entry.note
        lines.append(f"{' ' * (6 if group else 4)}{leaf}: {json.dumps(entry.value)}  # {note}")
    return "\n".join(lines) + "\n"


def _fits(entry: Entry) -> bool:
    try:
        PARAMETERS[entry.name].check(entry.name, entry.value, "the recording")
    except InputError:
        return False
    return True
