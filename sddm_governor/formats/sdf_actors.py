"""An SDF <actor>'s script, as timed waypoints in the world's frame."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of, warn
from sddm_governor.formats.sdf_poses import UPRIGHT, numbers, written_pose
from sddm_governor.geometry import Array

# The children of each element that bear on the motion. A slip in one would leave it standing.
_MEANINGFUL = {
    "actor": ("script", "skin", "link", "pose"),
    "script": ("trajectory", "loop", "delay_start", "auto_start"),
    "trajectory": ("waypoint",),
    "waypoint": ("time", "pose"),
}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def read_script(actor: Element, placed: Array, where: str, upright: bool) -> tuple[Array, bool]:
    """Return rows of t, x, y, z and an unwrapped yaw, and whether they repeat.

    As in modern Gazebo, waypoints are relative to the actor's own pose, `placed`, and each
    trajectory starts when the one before it ends. An actor without any stands at that pose.
    If it must stay `upright`, a tilt is refused; a skin's tilt only stands its mesh up.
    """
    for element in (actor, *actor.iterfind("script"), *actor.iterfind("script//*")):
        _check_spelling(element, where)
    script = actor.find("script")
    if actor.find("plugin") is not None:
        warn(f"{where} has a plugin, which is not run; only its script moves it")
    script = Element("script") if script is None else script
    clock = 0.0 if script.find("delay_start") is None else _seconds(script, "delay_start", where)
    rows: list[tuple[float, Array]] = []
    for trajectory in sorted(script.findall("trajectory"), key=lambda each: _number(each, where)):
        timed = [
            (_seconds(point, "time", where), placed @ _waypoint_pose(point, where))
            for point in trajectory.findall("waypoint")
        ]
        timed.sort(key=lambda point: point[0])
        rows += [(clock + time, pose) for time, pose in timed]
        clock = rows[-1][0] if rows else clock
    if rows and math.hypot(placed[0, 3], placed[1, 3]) > 1e-3:
        warn(
            f"{where} has both a pose and waypoints. They are added, as modern Gazebo adds them; "
            "remove the pose if the waypoints are in the world's frame"
        )
    rows = rows or [(0.0, placed)]
    if upright and any(pose[2, 2] < UPRIGHT for _, pose in rows):
        raise InputError(f"{where} is tilted, which a flat world cannot hold; stand it upright")
    waypoints = np.array([_row(*row) for row in rows])
    waypoints[:, 4] = np.unwrap(waypoints[:, 4])
    if not _flag(script, "auto_start", where):
        return waypoints[:1], False
    return waypoints, _flag(script, "loop", where)


def _check_spelling(element: Element, where: str) -> None:
    known = _MEANINGFUL.get(element.tag, ())
    for child in element:
        if child.tag not in known and (meant := misspelling_of(child.tag, known)):
            raise InputError(
                f"<{child.tag:.80}> in {where} is not an SDF tag; did you mean <{meant}>?"
            )


def _row(time: float, pose: Array) -> tuple[float, ...]:
    return time, *pose[:3, 3].tolist(), math.atan2(pose[1, 0], pose[0, 0])


def _waypoint_pose(waypoint: Element, where: str) -> Array:
    if waypoint.find("pose") is None:
        raise InputError(f"a waypoint of {where} has no <pose>; add one, with 6 numbers")
    return written_pose(waypoint, f"a waypoint of {where}")


def _seconds(parent: Element, tag: str, where: str) -> float:
    (seconds,) = numbers(parent, tag, 1, f"a {parent.tag} of {where}")
    if seconds < 0:
        raise InputError(f"<{tag}> is {seconds:g} in {where}; give 0 s or more")
    return seconds


def _number(trajectory: Element, where: str) -> int:
    text = trajectory.get("id", "0")
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"a trajectory of {where} has the id {text!r:.40}; give a whole number"
        ) from None


def _flag(script: Element, tag: str, where: str) -> bool:
    """Return one of a script's switches, which are on unless it says otherwise."""
    text = script.findtext(tag, "").strip().lower() or "true"
    if text not in _TRUTH:
        raise InputError(f"<{tag}> is {text!r:.40} in {where}; give true or false")
    return _TRUTH[text]
