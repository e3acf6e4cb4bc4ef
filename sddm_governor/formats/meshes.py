"""Meshes and tilted shapes, cut into level layers whose outlines are upright walls.

A surface is an (n, 3, 3) array: triangles, their corners, and x, y, z.
"""

import math
import os
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_COORDINATE, MAX_MESH_BYTES, MAX_TRIANGLES

FORMATS = (".dae", ".stl", ".obj", ".glb", ".gltf")
LAYER = 0.01  # m; a layer's outline is the cut through its middle
MOST_LAYERS = 200  # of one shape, whose layers thicken if it is taller than that many
TOLERANCE = 0.001  # m that a wall may stray from the cut; a tenth of a lidar's noise
SIDES = 64  # of a round shape, which then strays by 0.12% of its radius

Point = tuple[float, float]
Wall = tuple[Point, Point]


@cache
def _trimesh() -> Any:
    """Import the library only for a world that needs it."""
    try:
        import collada  # noqa: F401  trimesh reads COLLADA through it
        import trimesh
    except ImportError as error:
        raise InputError(
            f"meshes and tilted shapes need {error.name}, which is not installed; "
            "run pip install 'trimesh<5' pycollada"
        ) from None
    return trimesh


def load_mesh(path: Path) -> Array:
    """Return a mesh file's surface in metres. As in Gazebo, its up axis is taken to be z."""
    cure = "give its collision as a coarser mesh, or as boxes and cylinders"
    if path.suffix.lower() not in FORMATS or not path.is_file():
        raise InputError(f"{path} is not a mesh that can be read; save it as {', '.join(FORMATS)}")
    if os.path.getsize(path) > MAX_MESH_BYTES:
        raise InputError(f"the mesh {path} is over the limit of {MAX_MESH_BYTES:,} bytes; {cure}")
    trimesh = _trimesh()
    try:
        scene = trimesh.load(str(path), force="scene", process=False, skip_materials=True)
        placed = (scene.graph[node] for node in scene.graph.nodes_geometry)
        parts = [(pose, scene.geometry[name]) for pose, name in placed]
        parts = [(pose, part) for pose, part in parts if len(getattr(part, "faces", ()))]
        count = sum(len(part.faces) for _, part in parts)
        surfaces = [
            moved(part.triangles, pose) * _metres(part.units or scene.units)
            for pose, part in (parts if count <= MAX_TRIANGLES else ())
        ]
    except Exception as error:  # each format's parser raises its own kinds
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(
            f"the mesh {path} cannot be read ({cause:.120}); export it again"
        ) from None
    if count > MAX_TRIANGLES:
        raise InputError(
            f"the mesh {path} has {count:,} triangles, over the limit of {MAX_TRIANGLES:,}; {cure}"
        )
    if not surfaces or not all((np.abs(each) <= MAX_COORDINATE).all() for each in surfaces):
        raise InputError(f"the mesh {path} has no triangles, or some out of range; export it again")
    return np.concatenate(surfaces)


def _metres(units: str | None) -> float:
    return _trimesh().units.unit_conversion(units, "meters") if units else 1.0


def primitive(kind: str, size: Array) -> Array:
    """Return the surface of a shape about the origin, of this extent along each axis."""
    create = _trimesh().creation
    if kind == "capsule":  # its caps stay round, so it cannot be stretched from a unit one
        mesh = create.capsule(size[2] - size[0], size[0] / 2, count=(SIDES // 2, SIDES))
        return np.asarray(mesh.triangles) - mesh.bounds.mean(axis=0)
    mesh = {
        "box": create.box,
        "cylinder": lambda: create.cylinder(1, 1, sections=SIDES),
        "cone": lambda: create.cone(1, 1, sections=SIDES),
        "ellipsoid": lambda: create.icosphere(4),
    }[kind]()
    return (np.asarray(mesh.triangles) - mesh.bounds.mean(axis=0)) * size / mesh.extents


def moved(surface: Array, pose: Array) -> Array:
    """Return a surface carried by a 4 x 4 pose."""
    return np.asarray(surface) @ pose[:3, :3].T + pose[:3, 3]


def cut_walls(surface: Array, low: float, high: float) -> Iterator[tuple[Wall, float, float]]:
    """Yield the surface between two heights as walls, each with its bottom and its top."""
    bottoms, tops = surface[:, :, 2].min(axis=1), surface[:, :, 2].max(axis=1)
    low, high = max(low, float(bottoms.min())), min(high, float(tops.max()))
    if high <= low:
        return
    heights = np.linspace(low, high, min(math.ceil((high - low) / LAYER), MOST_LAYERS) + 1)
    # A layer also ends at each level face, so that no shelf is too thin to be cut.
    level = (tops - bottoms < 1e-6) & (bottoms > low) & (tops < high)
    faces, counts = np.unique(tops[level].round(5), return_counts=True)
    heights = np.union1d(heights.round(5), faces[np.argsort(-counts)[:MOST_LAYERS]])
    standing: dict[Wall, float] = {}  # the walls of the layer below, and where each began
    for bottom, top in pairwise(heights.tolist()):
        middle = (bottom + top) / 2
        walls = _outline(surface[(bottoms <= middle) & (tops >= middle)], middle)
        yield from ((wall, began, bottom) for wall, began in standing.items() if wall not in walls)
        standing = {wall: standing.get(wall, bottom) for wall in sorted(walls)}
    yield from ((wall, began, float(heights[-1])) for wall, began in standing.items())


def _outline(surface: Array, height: float) -> set[Wall]:
    """Return the cut at one height, in few walls, so that equal layers give equal walls."""
    if not len(surface):
        return set()
    trimesh = _trimesh()
    corners = np.arange(3 * len(surface)).reshape(-1, 3)
    mesh = trimesh.Trimesh(surface.reshape(-1, 3), corners, process=False)
    segments = trimesh.intersections.mesh_plane(mesh, (0, 0, 1), (0, 0, height))
    neighbours: dict[Point, set[Point]] = {}
    for start, end in (map(tuple, ends) for ends in segments[:, :, :2].round(5).tolist()):
        if start != end:
            neighbours.setdefault(start, set()).add(end)
            neighbours.setdefault(end, set()).add(start)
    return {wall for chain in _chains(neighbours) for wall in _simplified(chain)}


def _chains(neighbours: dict[Point, set[Point]]) -> Iterator[list[Point]]:
    """Use up the segments in lines that end where they fork, and then in loops."""
    ends = {point for point, others in neighbours.items() if len(others) != 2}
    for start in (*sorted(ends), *sorted(neighbours)):
        while neighbours[start]:
            chain = [start]
            while neighbours[chain[-1]] and (len(chain) == 1 or chain[-1] not in ends):
                chain.append(min(neighbours[chain[-1]]))
                neighbours[chain[-2]].remove(chain[-1])
                neighbours[chain[-1]].remove(chain[-2])
            yield chain


def _simplified(chain: list[Point]) -> Iterator[Wall]:
    """Yield walls within TOLERANCE of the chain, by Douglas and Peucker's splitting."""
    points = np.array(chain) @ (1, 1j)
    spans = [(0, len(chain) - 1)]
    while spans:
        first, last = spans.pop()
        offsets, chord = points[first:last] - points[first], points[last] - points[first]
        along = np.clip((offsets / chord).real, 0, 1) if chord else 0
        gaps = np.abs(offsets - along * chord)
        if gaps.max() > TOLERANCE:
            split = first + int(gaps.round(6).argmax())
            spans += [(first, split), (split, last)]
        elif chord:
            yield min(chain[first], chain[last]), max(chain[first], chain[last])
