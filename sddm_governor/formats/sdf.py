"""Gazebo SDF worlds, read as the shapes that a robot can meet and the actors that move."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of, warn
from sddm_governor.formats.sdf_actors import read_script
from sddm_governor.formats.sdf_includes import load_whole_sdf
from sddm_governor.formats.sdf_poses import Scope
from sddm_governor.formats.sdf_shapes import FLOOR_HEIGHT, Solid, read_solids
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_SOLIDS

# The children of each element that bear on the shapes. A slip in one of them would lose a shape.
_MEANINGFUL = {
    "sdf": ("world", "model"),
    "world": ("model", "include", "frame", "state", "population", "actor"),
    "model": ("model", "include", "frame", "link", "joint", "pose"),
    "link": ("collision", "pose"),
    "collision": ("geometry", "pose"),
    "visual": ("geometry", "pose"),
}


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
    root = load_whole_sdf(path)
    _check_spelling(root, str(path))
    world = root.find("world")
    if world is None and root.find("model") is None:
        raise InputError(f"{path} holds no <world> or <model>; give a Gazebo SDF world")
    if len(root.findall("world")) > 1:
        warn(f"{path} holds several worlds, and only the first was read")
    world = root if world is None else world
    solids: list[Solid] = []
    actors, ghosts = [], []
    for scope, link in links_of(Scope(world, world.find("state"), str(path), None)):
        if link.tag == "actor":
            actors.append(_actor(scope, link))
            continue
        _check_spelling(link, scope.describe(link))
        collisions = link.findall("collision")
        for collision in collisions:
            solids += _solids(scope, link, collision, FLOOR_HEIGHT, headroom)
        if len(solids) > MAX_SOLIDS:
            raise InputError(
                f"{path} is over the limit of {MAX_SOLIDS:,} shapes once its meshes are cut; "
                "give them coarser collisions"
            )
        if not collisions and link.find("visual") is not None:
            ghosts.append(scope.prefix + link.get("name", "link"))
    if ghosts:
        warn(f"{path} has links with a visual and no collision, left out: {listed(ghosts)}")
    return solids, actors


def listed(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(f"{name:.80}" for name in names[:5]) + more


def links_of(scope: Scope) -> Iterator[tuple[Scope, Element]]:
    """Yield every link and actor in a scope, however deep, each with its own scope."""
    where = scope.outer.describe(scope.element) if scope.outer else scope.source
    _check_spelling(scope.element, where)
    for child in scope.element:
        if child.tag == "model":
            yield from links_of(scope.inner(child))
        elif child.tag in ("link", "actor"):
            yield scope, child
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
    solids = [solid for link, visual in visuals for solid in _solids(own, link, visual)]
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


def _solids(
    scope: Scope, link: Element, shape: Element, low: float = -math.inf, high: float = math.inf
) -> list[Solid]:
    _check_spelling(shape, scope.describe(link))
    return read_solids(scope, link, shape, low, high)
