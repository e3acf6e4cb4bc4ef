"""The frames, and the lidar's mount on the base."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from sddm_governor.doctor.findings import Finding, advice, fault, ok, quirk
from sddm_governor.formats.recording import Link, Recording, Topic
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.sensing.cleaning import MAX_TILT
from sddm_governor.settings import PARAMETERS

BASE_FRAMES = ("base_footprint", "base_link")  # REP 120 and 105, where odometry names none
BACKWARD = math.radians(135)  # a larger yaw reads as facing the rear


class Mount(NamedTuple):
    """The lidar's frame in the base frame."""

    position: Array
    rotation: Array

    @property
    def pose(self) -> list[float]:
        """x, y, z, roll, pitch, yaw, as lidar.pose takes them."""
        matrix = self.rotation
        angles = (
            math.atan2(matrix[2, 1], matrix[2, 2]),
            math.atan2(-matrix[2, 0], math.hypot(matrix[0, 0], matrix[1, 0])),
            math.atan2(matrix[1, 0], matrix[0, 0]),
        )
        rounded = [round(float(value), 4) + 0.0 for value in (*self.position, *angles)]
        return rounded[:3] + [abs(a) if a == round(-math.pi, 4) else a for a in rounded[3:]]

    def directions(self, angles: Array) -> Array:
        """Return (n, 2): where a metre along each beam leads, in the base frame's plane."""
        return np.column_stack((np.cos(angles), np.sin(angles))) @ self.rotation[:2, :2].T


CENTRED = Mount(np.zeros(3), np.eye(3))


class Frames(NamedTuple):
    """`pose_link` holds the times of the transform that moves the base, where tf has one."""

    base: str
    mount: Mount | None
    pose_link: Topic | None


def check_frames(
    recording: Recording, tf: list[Topic], scan: Topic | None, odometry: Topic | None
) -> tuple[list[Finding], Frames]:
    """Report whether tf joins the odometry, base and lidar frames, and how the lidar sits."""
    links = {child: link for topic in tf for child, link in topic.links.items()}
    known = {*links, *(link.parent for link in links.values())}
    base = odometry.child_frame if odometry else ""
    base = base or next((name for name in BASE_FRAMES if name in known), "base_link")
    odom = (odometry.frame if odometry else "") or "odom"
    moving = {child: times for t in tf if not t.static for child, times in t.link_times.items()}
    chain = list(_ancestors(links, base))
    below = chain[: chain.index(odom)] if odom in chain else []
    pose_link = next((moving[frame] for frame in reversed(below) if frame in moving), None)
    in_tf = pose_link is not None
    findings = [_odometry_frames(recording, odometry, base, in_tf)] if odometry else []
    mount = relative(links, base, scan.frame) if scan else None
    if scan and mount:
        findings.append(_mount(mount, base, scan.frame))
    elif scan and not scan.frame:
        text = "the scans name no frame, so lidar.pose stands in for tf"
        findings.append(advice("lidar.mount", text, "measure lidar.pose", frame=""))
    elif scan:
        text = f"no transform from {base} to the scan's frame, {scan.frame}"
        # Only a tree that was heard whole shows that a link is missing. Bags often lack tf_static.
        heard = recording.live or any(topic.static for topic in tf)
        cure = "publish it on tf_static" if heard else "record tf_static too"
        if not recording.reads_tf:
            text = f"the mount of {scan.frame} is unknown: without tf2_msgs, tf cannot be read"
            cure = "source a ROS install"
        cure += ", or measure lidar.pose and set pose_source: odom"
        report = fault if heard and in_tf else advice
        findings.append(report("lidar.mount", text, cure, frame=scan.frame))
    return findings, Frames(base, mount, pose_link)


def _odometry_frames(recording: Recording, odometry: Topic, base: str, in_tf: bool) -> Finding:
    check, values = "odom.frames", {"odom_frame": odometry.frame, "base_frame": base}
    if not odometry.frame or not odometry.child_frame:
        text = "the odometry's frame_id or child_frame_id is empty"
        return advice(check, text, "set odom_frame and base_frame in the robot file", **values)
    text = f"{odometry.frame} -> {base}"
    if in_tf:
        return ok(check, f"{text}, in tf too", **values)
    if not recording.reads_tf:
        cure = "source a ROS install, or set pose_source: odom"
        return advice(check, f"{text}; without tf2_msgs, tf cannot be read", cure, **values)
    cure = "have the base publish that transform, or set pose_source: odom"
    return advice(check, f"{text}, which tf lacks", cure, **values)


def _mount(mount: Mount, base: str, frame: str) -> Finding:
    x, y, z, _, _, yaw = mount.pose
    upright = float(mount.rotation[2, 2])
    tilt = math.acos(min(abs(upright), 1.0))
    check = "lidar.mount"
    text = f"{frame} is at ({x:g}, {y:g}, {z:g}) m in {base}, yaw {math.degrees(yaw):.0f}°"
    oddities = {"upside down": upright < 0, "facing the rear": abs(yaw) > BACKWARD}
    text += "".join(f", {words}" for words, holds in oddities.items() if holds)
    values = {"frame": frame, "pose": mount.pose, "tilt": tilt, "upside_down": upright < 0}
    if tilt > MAX_TILT:
        cure = f"mount it within {math.degrees(MAX_TILT):.0f}° of level, or correct its transform"
        return fault(check, f"{text}, tilted {math.degrees(tilt):.0f}°", cure, **values)
    if np.abs(mount.position).max() > (PARAMETERS["lidar.pose"].most or math.inf):
        return fault(check, text, "that is off the robot: give the transform in metres", **values)
    return (quirk if any(oddities.values()) else ok)(check, text, **values)


def relative(links: dict[str, Link], parent: str, child: str) -> Mount | None:
    """Return `child` in `parent`, through their nearest common ancestor, if they have one."""
    above_parent = _ancestors(links, parent)
    for ancestor, (position, rotation) in _ancestors(links, child).items():
        if ancestor in above_parent:
            origin, axes = above_parent[ancestor]
            return Mount(axes.T @ (position - origin), axes.T @ rotation)
    return None


def _ancestors(links: dict[str, Link], frame: str) -> dict[str, Mount]:
    """Return a frame's pose in itself and in each frame above it, nearest first."""
    poses = {frame: CENTRED}
    while (link := links.get(frame)) and link.parent not in poses:
        # A link with NaN in it, or with no true rotation, joins nothing.
        size, shift = math.hypot(*link.rotation), math.hypot(*link.translation)
        if not (0.9 < size < 1.1 and shift < MAX_COORDINATE):
            break
        turn = Rotation.from_quat(link.rotation).as_matrix()
        position, rotation = poses[frame]
        frame = link.parent
        poses[frame] = Mount(turn @ position + link.translation, turn @ rotation)
    return poses
