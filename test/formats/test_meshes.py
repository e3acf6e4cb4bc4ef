"""Meshes and tilted shapes, as the lidar and the base meet them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from sddm_governor.errors import InputError
from sddm_governor.formats import meshes
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN
from sddm_governor.sensing.grid_map import OCCUPIED
from sddm_governor.shape import Shape
from sddm_governor.simulation.world import load_world

trimesh = pytest.importorskip("trimesh", reason="trimesh is not installed")

JACKAL = load_robot("jackal")  # its lidar is 0.3 m up
AHEAD, POINT = np.zeros(1), Shape.disc(0)


def world_of(folder, geometry, pose="3 0 0.3 0 0 0"):
    collision = f"<collision name='c'><geometry>{geometry}</geometry></collision>"
    link = f"<link name='body'><pose>{pose}</pose>{collision}</link>"
    (folder / "w.sdf").write_text(f"<sdf><world><model name='m'>{link}</model></world></sdf>")
    return load_world(folder / "w.sdf", JACKAL)


@pytest.mark.filterwarnings("error::sddm_governor.errors.InputWarning")
@pytest.mark.parametrize("suffix", ["stl", "obj", "dae", "glb"])
def test_a_mesh_of_a_box_is_that_box(tmp_path, suffix):
    trimesh.creation.box((1, 2, 1)).subdivide().export(tmp_path / f"crate.{suffix}")
    world = world_of(tmp_path, f"<mesh><uri>crate.{suffix}</uri><scale>2 1 1</scale></mesh>")
    assert len(world.boxes) == 4
    assert world.cast(0, 0, AHEAD, 30) == pytest.approx([2], abs=0.001)
    assert world.clearance(POINT, ORIGIN) == pytest.approx(2, abs=0.001)


@pytest.mark.parametrize(
    ("geometry", "reach"),
    [
        ("<capsule><radius>0.2</radius><length>1</length></capsule>", 0.2),
        ("<ellipsoid><radii>0.6 0.2 0.3</radii></ellipsoid>", 0.6),
        ("<cone><radius>0.2</radius><length>0.6</length></cone>", 0.1),
    ],
)
def test_other_shapes_are_cut_at_the_lidar(tmp_path, geometry, reach):
    ranges = world_of(tmp_path, geometry).cast(0, 0, AHEAD, 30)
    assert ranges == pytest.approx([3 - reach], abs=0.005)


@settings(max_examples=15)
@given(angles=st.tuples(*[st.floats(-3, 3)] * 3))
def test_a_tilted_box_is_met_within_half_a_layer(tmp_path_factory, angles):
    pose, half = "3 0 0.3 " + " ".join(map(str, angles)), np.array((0.5, 0.3, 0.2))
    world = world_of(tmp_path_factory.mktemp("w"), "<box><size>1 0.6 0.4</size></box>", pose)
    bearings = np.linspace(-0.04, 0.04, 9)
    hits = world.cast(0, 0, bearings, 30) * np.exp(1j * bearings) - 3
    points = np.column_stack((hits.real, hits.imag, 0 * hits.real))
    local = Rotation.from_euler("xyz", angles).inv().apply(points)
    assert np.abs((np.abs(local) - half).max(axis=1)).max() < 0.007


def test_the_base_hits_a_thin_shelf_that_the_lidar_misses(tmp_path):
    shelf = trimesh.creation.box((1, 1, 0.002)).apply_translation((0, 0, -0.1025))
    trimesh.util.concatenate(shelf, trimesh.creation.box((0.2, 0.2, 1))).export(tmp_path / "t.stl")
    world = world_of(tmp_path, "<mesh><uri>t.stl</uri></mesh>")
    assert world.cast(0, 0, AHEAD, 30) == pytest.approx([2.9], abs=0.001)
    assert world.clearance(POINT, ORIGIN) == pytest.approx(2.5, abs=0.001)


@pytest.mark.parametrize(
    ("name", "limit", "cause"),
    [
        ("crate.stl", "MAX_TRIANGLES", "12 triangles, over the limit.*coarser"),
        ("crate.stl", "MAX_MESH_BYTES", "over the limit of 10 bytes.*coarser"),
        ("broken.dae", None, "export it again"),
        ("broken.stl", None, "export it again"),
        ("broken.fbx", None, "save it as .dae"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cure(tmp_path, monkeypatch, name, limit, cause):
    if limit:
        trimesh.creation.box().export(tmp_path / name)
        monkeypatch.setattr(meshes, limit, 10)
    else:
        (tmp_path / name).write_text("version 1 of a pointer to a large file")
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        world_of(tmp_path, f"<mesh><uri>{name}</uri></mesh>")


def test_turtlebot3s_world_lies_on_the_map_that_was_made_of_it(data):
    path = data / "worlds" / "turtlebot3_gazebo" / "worlds" / "turtlebot3_world.world"
    world = load_world(path, load_robot("turtlebot3"))
    grid = load_map(next((data / "maps" / "nav2_tb3_sandbox").glob("*.yaml")))
    walls = grid.origin.apply(
        (np.argwhere(grid.cells == OCCUPIED)[:, ::-1] + 0.5) * grid.resolution
    )
    angles = np.linspace(0, math.tau, 360)
    hits = -2 - 0.5j + world.cast(-2, -0.5, angles, 30) * np.exp(1j * angles)
    assert np.abs(hits[:, None] - walls @ (1, 1j)).min(axis=1).max() < 0.15
