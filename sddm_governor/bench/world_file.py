"""A benchmark's world, written as SDF for Gazebo."""

from xml.etree.ElementTree import Element, SubElement, fromstring

import numpy as np

from sddm_governor.bringup.gazebo_actors import SPACING, scripted_actor, upright_cylinder
from sddm_governor.errors import InputError
from sddm_governor.simulation.world import ActorWorld, ShapeWorld, World

HEIGHT = 1.0  # m, of every still shape, as in BARN
FAR = 500.0  # m; someone who is farther away than this is offstage, and waits there


def world_sdf(world: World, seconds: float, delay: float = 0.0) -> Element:
    """Return the <sdf> of a world's shapes, and of its people for `seconds` from time `delay`."""
    still = world.still if isinstance(world, ActorWorld) else world
    if not isinstance(still, ShapeWorld):
        raise InputError("a map cannot be written as SDF; use the embedded simulator")
    model = fromstring("<model name='shapes'><static>true</static><link name='all'/></model>")
    for x, y, radius in still.circles.tolist():
        size = f"<radius>{radius}</radius><length>{HEIGHT}</length>"
        _add_shape(model[1], x, y, 0.0, f"<cylinder>{size}</cylinder>")
    for x, y, yaw, length, width in still.boxes.tolist():
        _add_shape(model[1], x, y, yaw, f"<box><size>{length} {width} {HEIGHT}</size></box>")
    root = Element("sdf", version="1.7")
    actors = _people(world, seconds, delay) if isinstance(world, ActorWorld) else []
    SubElement(root, "world", name="course").extend([model, *actors])
    return root


def _add_shape(link: Element, x: float, y: float, yaw: float, geometry: str) -> None:
    body = f"<pose>{x} {y} {HEIGHT / 2} 0 0 {yaw}</pose><geometry>{geometry}</geometry>"
    for tag in ("collision", "visual"):
        link.append(fromstring(f"<{tag} name='{tag}_{len(link)}'>{body}</{tag}>"))


def _people(world: ActorWorld, seconds: float, delay: float) -> list[Element]:
    """Return an actor for each circle that the lidar sees: a body, or a leg."""
    times = np.arange(0, seconds + SPACING, SPACING / 2)
    circles = np.array([world.actors.seen(time, world.scan_height)[0] for time in times])
    actors = []
    for index, track in enumerate(circles.transpose(1, 0, 2)):
        away = np.hypot(*track[:, :2].T) > FAR
        track[away, :2] = FAR
        rows = np.column_stack((times + delay, track[:, :2], np.zeros((len(times), 2))))
        waiting = np.r_[False, away[:-2] & away[1:-1] & away[2:], False]
        link = upright_cylinder(float(track[0, 2]))
        actors.append(scripted_actor(f"person_{index}", [link], rows[~waiting], loops=False))
    return actors
