"""One SDF collision or visual, as upright boxes, cylinders and spheres."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.meshes import cut_walls, load_mesh, moved, primitive
from sddm_governor.formats.sdf_includes import NAMED_IN
from sddm_governor.formats.sdf_poses import UPRIGHT, Scope, numbers
from sddm_governor.formats.sdf_uris import find_uri
from sddm_governor.geometry import Array

FLOOR_HEIGHT = 0.02  # m; wheels roll over anything lower
WALL = 0.0002  # m; the width of the boxes that a surface is cut into, so that no ray slips between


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


def read_solids(scope: Scope, link: Element, part: Element, low: float, high: float) -> list[Solid]:
    """Return what a link's collision or visual has between two heights. The ground has nothing."""
    where, name = scope.describe(link), scope.prefix + link.get("name", "link")
    shapes = part.findall("geometry/*")
    if len(shapes) != 1:
        raise InputError(f"a {part.tag} of {where} has {len(shapes)} shapes; give it one")
    shape, pose = shapes[0], scope.pose(part, link)
    if shape.tag == "empty" or (shape.tag == "plane" and _is_ground(shape, pose, where)):
        return []
    if shape.tag == "mesh":
        return _cut(name, moved(_mesh(shape, scope, where), pose), low, high)
    size = _size(shape, scope.scale, where)
    x, y, z = pose[:3, 3].tolist()
    rise = np.abs(pose[2, :3])  # how far each of the shape's axes points up
    if shape.tag == "cylinder":
        height = rise[2] * size[2] + math.hypot(rise[0], rise[1]) * size[0]
    else:
        height = size[2] if shape.tag == "sphere" else float(rise @ size)
    bottom, top = z - height / 2, z + height / 2
    if top <= low or bottom >= high:
        return []
    up = int(rise.argmax()) if shape.tag == "box" else 2
    if shape.tag != "sphere" and (shape.tag not in ("box", "cylinder") or rise[up] < UPRIGHT):
        return _cut(name, moved(primitive(shape.tag, size), pose), low, high)
    along, across = (axis for axis in range(3) if axis != up)
    yaw = math.atan2(pose[1, along], pose[0, along])
    return [Solid(name, shape.tag, x, y, yaw, size[along], size[across], bottom, top)]


def out_of_sight(solids: Sequence[Solid], height: float) -> list[str]:
    """Return the links with a shape that lies wholly above or below a level lidar."""
    seen = {s.name for s in solids if s.width == WALL and s.bottom <= height <= s.top}
    missed = (s for s in solids if not s.bottom <= height <= s.top)
    return list(dict.fromkeys(s.name for s in missed if s.width != WALL or s.name not in seen))


def _cut(name: str, surface: Array, low: float, high: float) -> list[Solid]:
    solids = []
    for ((x0, y0), (x1, y1)), bottom, top in cut_walls(surface, low, high):
        yaw, length = math.atan2(y1 - y0, x1 - x0), math.hypot(x1 - x0, y1 - y0) + WALL
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        solids.append(Solid(name, "box", x, y, yaw, length, WALL, bottom, top))
    return solids


def _mesh(mesh: Element, scope: Scope, where: str) -> Array:
    if mesh.findtext("submesh/name", "").strip() not in ("", "__default__"):
        raise InputError(
            f"the mesh of {where} names a <submesh>, which cannot be read; "
            "save that part as a file of its own"
        )
    named_in = Path(mesh.get(NAMED_IN, scope.source))
    if not (uri := mesh.findtext("uri", "").strip()):
        raise InputError(f"the <mesh> of {where} has no <uri>; add one that names its file")
    surface = load_mesh(find_uri(uri, named_in, Path(scope.source)))
    scale = (1, 1, 1) if mesh.find("scale") is None else numbers(mesh, "scale", 3, where)
    return surface * (scope.scale * scale)


def _is_ground(plane: Element, pose: Array, where: str) -> bool:
    written = (0, 0, 1) if plane.find("normal") is None else numbers(plane, "normal", 3, where)
    normal = pose[:3, :3] @ written
    return bool(normal[2] >= UPRIGHT * np.linalg.norm(normal) and pose[2, 3] <= FLOOR_HEIGHT)


def _size(shape: Element, scale: Array, where: str) -> Array:
    """Return a shape's extent along its own three axes."""
    if shape.tag == "box":
        size = scale * numbers(shape, "size", 3, where)
    elif shape.tag == "ellipsoid":
        size = 2 * scale * numbers(shape, "radii", 3, where)
    elif shape.tag in ("cylinder", "cone", "capsule"):
        diameter = 2 * numbers(shape, "radius", 1, where)[0] * scale[:2].max()
        length = numbers(shape, "length", 1, where)[0] * scale[2]
        caps = diameter if shape.tag == "capsule" and length > 0 else 0.0
        size = np.array((diameter, diameter, length + caps))
    elif shape.tag == "sphere":
        size = np.full(3, 2 * numbers(shape, "radius", 1, where)[0] * scale.max())
    else:
        raise InputError(
            f"the <{shape.tag:.40}> of {where} cannot be read; "
            "give it as boxes, cylinders, spheres or a mesh"
        )
    if size.min() <= 0:
        raise InputError(
            f"the {shape.tag} of {where} has a size of {size.min():g}; give sizes above 0 m"
        )
    return size
