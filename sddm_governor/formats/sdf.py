"""Gazebo SDF worlds, read as the upright boxes, cylinders and spheres that a robot can meet."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of, warn
from sddm_governor.formats.sdf_actors import read_script
from sddm_governor.formats.sdf_poses import UPRIGHT, Scope, numbers
from sddm_governor.formats.xml_file import load_xml
from sddm_governor.geometry import Array

FLOOR_HEIGHT = 0.02  # m; wheels roll over anything lower
SCENERY = re.compile(r"(^|/)(ground([_ ]|%20)?plane|sun)(/\d+|/tip)?/?$", re.IGNORECASE)
# The children of each element that bear on the shapes. A slip in one of them would lose a shape.
_MEANINGFUL = {
    "sdf": ("world", "model"),
    "world": ("model", "include", "frame", "state", "population", "actor"),
    "model": ("model", "include", "frame", "link", "joint", "pose"),
    "link": ("collision", "pose"),
    "collision": ("geometry", "pose"),
    "visual": ("geometry", "pose"),
}


class Solid(NamedTuple):
    """A box, cylinder or sphere. `length` runs along `yaw`; a round one's is its diameter."""

    name: str
    kind: str
    x: float
    y: float
    yaw: float
    length: float
    width: float
    bottom: float
    top: float


class Actor(NamedTuple):
    """Moves straight between `waypoints`, rows of t, x, y, z, yaw, and stands before and after.

    `solids` are in its own frame. With none it is a person, whatever its height.
    """

    waypoints: Array
    loops: bool = False
    solids: Sequence[Solid] = ()


def load_sdf(path: str | Path, headroom: float) -> list[Solid]:
    """Return the shapes that stand still, as `load_scene` reads them."""
    return load_scene(path, headroom)[0]


def load_scene(path: str | Path, headroom: float) -> tuple[list[Solid], list[Actor]]:
    """Return the collision shapes between the floor and `headroom` metres above it, and the actors.

    Raises an InputError that names anything which may lie there and cannot be read.
    """
    root = load_xml(path)
    if root.tag != "sdf":
        raise InputError(f"{path} starts with <{root.tag:.40}>, not <sdf>; give a Gazebo SDF world")
    _check_spelling(root, str(path))
    world = root.find("world")
    if world is None and root.find("model") is None:
        raise InputError(f"{path} holds no <world> or <model>; give a Gazebo SDF world")
    if len(root.findall("world")) > 1:
        warn(f"{path} holds several worlds, and only the first was read")
    world = root if world is None else world
    solids, actors, ghosts = [], [], []
    for scope, link in _links(Scope(world, world.find("state"), str(path), None)):
        if link.tag == "actor":
            actors.append(_actor(scope, link))
            continue
        _check_spelling(link, scope.describe(link))
        collisions = link.findall("collision")
        solids += [_solid(scope, link, collision, headroom) for collision in collisions]
        if not collisions and link.find("visual") is not None:
            ghosts.append(scope.prefix + link.get("name", "link"))
    if ghosts:
        warn(f"{path} has links with a visual and no collision, left out: {listed(ghosts)}")
    return [solid for solid in solids if solid], actors


def listed(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(f"{name:.80}" for name in names[:5]) + more


def _links(scope: Scope) -> Iterator[tuple[Scope, Element]]:
    where = scope.outer.describe(scope.element) if scope.outer else scope.source
    _check_spelling(scope.element, where)
    for child in scope.element:
        if child.tag == "model":
            yield from _links(scope.inner(child))
        elif child.tag in ("link", "actor"):
            yield scope, child
        elif child.tag == "include":
            uri = child.findtext("uri", "").strip()
            if not SCENERY.search(uri):
                raise InputError(
                    f"{where} includes {uri!r:.200}, whose shapes cannot be read; "
                    "write the model into the file as boxes and cylinders"
                )
        elif child.tag == "population":
            raise InputError(
                f"the {child.tag} {scope.describe(child)} cannot be read; "
                "remove it, or write it as models of boxes and cylinders"
            )


def _actor(scope: Scope, actor: Element) -> Actor:
    where = f"the actor {scope.describe(actor)}"
    own = Scope(actor, None, scope.source, None)
    own.prefix = f"{scope.prefix}{actor.get('name', 'actor')}::"
    visuals = [(link, each) for link in actor.findall("link") for each in link.findall("visual")]
    shapes = (_solid(own, link, visual, math.inf, -math.inf) for link, visual in visuals)
    solids = [solid for solid in shapes if solid]
    waypoints, loops = read_script(actor, scope.pose(actor), where, upright=bool(solids))
    if not solids and actor.find("skin") is None:
        raise InputError(
            f"{where} has no shape; give it a <skin>, or a <link> whose <visual> is a box, "
            "a cylinder or a sphere"
        )
    return Actor(waypoints, loops, solids)


def _check_spelling(element: Element, where: str) -> None:
    known = _MEANINGFUL[element.tag]
    for tag in dict.fromkeys(child.tag for child in element):
        if tag not in known and tag != "static" and (meant := misspelling_of(tag, known)):
            raise InputError(f"<{tag:.80}> in {where} is not an SDF tag; did you mean <{meant}>?")


def _solid(
    scope: Scope, link: Element, collision: Element, headroom: float, floor: float = FLOOR_HEIGHT
) -> Solid | None:
    """Return one collision shape, or None if it is the floor or lies overhead."""
    where = scope.describe(link)
    _check_spelling(collision, where)
    shapes = collision.findall("geometry/*")
    if len(shapes) != 1:
        raise InputError(f"a {collision.tag} of {where} has {len(shapes)} shapes; give it one")
    shape, pose = shapes[0], scope.pose(collision, link)
    if shape.tag == "empty" or (shape.tag == "plane" and _is_ground(shape, pose, where)):
        return None
    size = _size(shape, scope.scale, where)
    x, y, z = pose[:3, 3].tolist()
    rise = np.abs(pose[2, :3])  # how far each of the shape's axes points up
    if shape.tag == "box":
        height = float(rise @ size)
    elif shape.tag == "cylinder":
        height = rise[2] * size[2] + math.hypot(rise[0], rise[1]) * size[0]
    else:
        height = size[2]
    bottom, top = z - height / 2, z + height / 2
    if top <= floor or bottom >= headroom:
        return None
    name = scope.prefix + link.get("name", "link")
    up = int(rise.argmax()) if shape.tag == "box" else 2
    if shape.tag != "sphere" and rise[up] < UPRIGHT:
        raise InputError(
            f"the {shape.tag} of {where} is tilted by {math.degrees(math.acos(rise[up])):.1f}°, "
            "which a flat world cannot hold; stand it upright"
        )
    along, across = (axis for axis in range(3) if axis != up)
    yaw = math.atan2(pose[1, along], pose[0, along])
    return Solid(name, shape.tag, x, y, yaw, size[along], size[across], bottom, top)


def _is_ground(plane: Element, pose: Array, where: str) -> bool:
    written = (0, 0, 1) if plane.find("normal") is None else numbers(plane, "normal", 3, where)
    normal = pose[:3, :3] @ written
    return bool(normal[2] >= UPRIGHT * np.linalg.norm(normal) and pose[2, 3] <= FLOOR_HEIGHT)


def _size(shape: Element, scale: Array, where: str) -> Array:
    """Return a shape's extent along its own three axes."""
    if shape.tag == "box":
        size = scale * numbers(shape, "size", 3, where)
    elif shape.tag == "cylinder":
        diameter = 2 * numbers(shape, "radius", 1, where)[0] * scale[:2].max()
        size = np.array((diameter, diameter, numbers(shape, "length", 1, where)[0] * scale[2]))
    elif shape.tag == "sphere":
        size = np.full(3, 2 * numbers(shape, "radius", 1, where)[0] * scale.max())
    else:
        raise InputError(
            f"the <{shape.tag:.40}> of {where} cannot be read; "
            "give it as boxes, cylinders or spheres"
        )
    if size.min() <= 0:
        raise InputError(
            f"the {shape.tag} of {where} has a size of {size.min():g}; give sizes above 0 m"
        )
    return size
