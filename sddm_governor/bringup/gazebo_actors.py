"""Actors that move in Gazebo as they do in the embedded simulator."""

import math
from copy import deepcopy
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import warn
from sddm_governor.formats.sdf_actors import read_script
from sddm_governor.formats.sdf_poses import written_pose
from sddm_governor.formats.sdf_uris import find_uri
from sddm_governor.geometry import Array
from sddm_governor.simulation.actors import PERSON_RADIUS

PERSON_HEIGHT = 1.7  # m
# Gazebo goes straight between waypoints only by stopping at each. With one this often, a walker
# strays from a steady pace by about a centimetre.
SPACING = 0.1  # s
MOST_WAYPOINTS = 5_000  # added to one actor; Gazebo reads about a thousand a second
SHORTEST = 0.002  # s between waypoints, whose times Gazebo rounds to milliseconds
LAST_TIME = 2_000_000  # s, or 23 days; Gazebo counts a waypoint's milliseconds in 32 bits


def fit_actor(actor: Element, world: Path) -> Element:
    """Return an actor that goes straight between its waypoints, and needs no download."""
    name = actor.get("name", "actor")
    where = f"the actor {name:.80} in {world}"
    if _has_its_skin(actor, world, where):
        for trajectory in actor.iter("trajectory"):  # each names an animation, so they are kept
            trajectory.set("tension", "1")
        for script in actor.iterfind("script[loop]"):
            if script.findtext("loop", "").strip().lower() in ("false", "0"):
                _stay_at_end(script)
        return actor
    links = [link for link in actor.findall("link") if link.find("visual") is not None]
    waypoints, loops = read_script(actor, written_pose(actor, where), where, upright=bool(links))
    if not links:
        links, waypoints[:, 3] = [upright_cylinder(PERSON_RADIUS)], 0.0
    return scripted_actor(name, links, waypoints, loops)


def upright_cylinder(radius: float) -> Element:
    """Return a link that the lidar sees as a person, or as a leg."""
    size = f"<radius>{radius}</radius><length>{PERSON_HEIGHT}</length>"
    return fromstring(
        f"<link name='body'><visual name='body'><pose>0 0 {PERSON_HEIGHT / 2} 0 0 0</pose>"
        f"<geometry><cylinder>{size}</cylinder></geometry></visual></link>"
    )


def scripted_actor(name: str, links: list[Element], waypoints: Array, loops: bool) -> Element:
    """Return an actor that follows rows of t, x, y, z and yaw at a steady pace."""
    actor = Element("actor", name=name)
    actor.extend(links)
    if len(waypoints) == 1:
        waypoints = np.vstack((waypoints, waypoints + np.eye(5)[0]))
    script = SubElement(actor, "script")
    SubElement(script, "loop").text = "true"
    SubElement(script, "delay_start").text = f"{waypoints[0, 0]:.3f}"
    trajectory = SubElement(script, "trajectory", id="0", type="walk", tension="1")
    time = -SHORTEST
    for t, x, y, z, yaw in _filled_in(waypoints).tolist():
        time = max(t - waypoints[0, 0], time + SHORTEST)
        waypoint = SubElement(trajectory, "waypoint")
        SubElement(waypoint, "time").text = f"{time + 1e-4:.4f}"  # not rounded down past t
        SubElement(waypoint, "pose").text = f"{x:.4f} {y:.4f} {z:.4f} 0 0 {yaw:.4f}"
    if not loops:
        _stay_at_end(script)
    return actor


def _stay_at_end(script: Element) -> None:
    """Make a script loop, but only after standing at its end for weeks.

    Ionic takes a script that does not loop to last no time: the actor never moves, or Gazebo hangs.
    """
    script.findall("loop")[0].text = "true"
    walks = script.findall("trajectory[waypoint]")
    if walks:
        walk = max(walks, key=lambda each: _number(each.get("id")))
        last = max(walk.iterfind("waypoint"), key=lambda each: _number(each.findtext("time")))
        walk.append(stay := deepcopy(last))
        for time in stay.iterfind("time"):
            time.text = str(LAST_TIME)


def _number(text: str | None) -> float:
    try:
        return float(text or 0)
    except ValueError:
        return 0.0  # Gazebo names the mistake itself


def _filled_in(waypoints: Array) -> Array:
    spacing = max(SPACING, float(np.ptp(waypoints[:, 0])) / MOST_WAYPOINTS)
    rows = [waypoints[:1]]
    for start, end in pairwise(waypoints):
        moves = (start[1:] != end[1:]).any()
        pieces = max(1, math.ceil(moves * (end[0] - start[0]) / spacing - 1e-6))
        rows.append(np.linspace(start, end, pieces + 1)[1:])
    return np.vstack(rows)


def _has_its_skin(actor: Element, world: Path, where: str) -> bool:
    if actor.find("skin") is None:
        return False
    try:
        for file in (*actor.iterfind("skin/filename"), *actor.iterfind("animation/filename")):
            file.text = str(find_uri((file.text or "").strip(), world, world))
    except InputError as error:
        warn(f"{where} is drawn without its skin: {error}")
        return False
    return True
