"""Any SDF world, Gazebo Classic's included, made fit to run in modern Gazebo with no network."""

import re
import warnings
from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np

from sddm_governor.bringup.gazebo_actors import fit_actor
from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.formats.sdf import links_of
from sddm_governor.formats.sdf_includes import (
    NAMED_IN,
    SCENERY,
    SDF_SUFFIXES,
    load_plain_sdf,
    load_whole_sdf,
    model_file,
)
from sddm_governor.formats.sdf_poses import Scope
from sddm_governor.formats.sdf_uris import REMOTE, find_uri
from sddm_governor.formats.xml_file import load_xml
from sddm_governor.geometry import Array

_SYSTEM = re.compile(r"(?:gz::sim|ignition::gazebo)::systems::(\w+)")


def gazebo_world(path: Path, render_engine: str) -> str:
    """Return the world's SDF, with whatever it lacks of config/gazebo/stage.sdf."""
    if path.suffix.lower() not in SDF_SUFFIXES:
        raise InputError(
            f"{path} is not a Gazebo world; give an .sdf or .world file, "
            "or use simulation.launch.py, which takes maps too"
        )
    root = load_plain_sdf(path)
    world = root.find("world")
    if world is None:
        raise InputError(f"{path} holds no <sdf> with a <world>; give a Gazebo world")
    for parent in world.findall(".//include/.."):
        for include in parent.findall("include"):
            if SCENERY.search(include.findtext("uri", "").strip()):
                parent.remove(include)
    whole = load_whole_sdf(path).findall("world")[0]
    for uri in (*world.findall("include/uri"), *world.findall(".//model/include/uri")):
        found = find_uri((uri.text or "").strip(), path, path)
        if not (found / "model.config").exists():  # Gazebo reads no folder without one
            uri.text = str(model_file(found))
    world[:] = [fit_actor(each, path) if each.tag == "actor" else each for each in world]
    _use_local_copies(world, path)
    for model in whole.findall("model"):  # Gazebo reads the included files itself
        _use_local_copies(model, path)
    world.extend(_missing_visuals(whole, path))
    if not _systems(world):
        _modernise(world)
    add_stage(world, render_engine)
    return tostring(root, encoding="unicode")


def _use_local_copies(tree: Element, path: Path) -> None:
    """Name what Gazebo has already downloaded by its path, and refuse any other address."""
    for element in tree.iter():
        if REMOTE.match(text := (element.text or "").strip()):
            element.text = str(find_uri(text, path, path))


def _missing_visuals(whole: Element, path: Path) -> list[Element]:
    """Return a model that shows each link with only collisions, which the lidar would not see."""
    model = fromstring(
        "<model name='stage_visuals'><static>true</static><link name='all'/></model>"
    )
    for scope, link in links_of(Scope(whole, whole.find("state"), str(path), None)):
        hidden = link.findall("collision") if link.find("visual") is None else []
        for collision in (each for each in hidden if each.find("geometry/plane") is None):
            visual = SubElement(model[1], "visual", name=f"visual_{len(model[1])}")
            SubElement(visual, "pose").text = _pose_text(scope.pose(collision, link))
            visual.extend(deepcopy(collision.findall("geometry")))
            for mesh in visual.iterfind("geometry/mesh[uri]"):
                uri, named_in = mesh.findall("uri")[0], Path(mesh.attrib.pop(NAMED_IN))
                uri.text = str(find_uri((uri.text or "").strip(), named_in, path))
            _paint_grey(SubElement(visual, "material"))
    return [model] if len(model[1]) else []


def _pose_text(pose: Array) -> str:
    from scipy.spatial.transform import Rotation  # slow to import, and seldom needed

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of gimbal lock, where the angles still serve
        angles = Rotation.from_matrix(np.array(pose[:3, :3])).as_euler("xyz")
    return " ".join(f"{value:.6f}" for value in (*pose[:3, 3], *angles))


def _paint_grey(material: Element) -> None:
    for tag in ("ambient", "diffuse"):
        _remove(material, tag)
        SubElement(material, tag).text = "0.7 0.7 0.7 1"  # it would be black


def _systems(world: Element) -> dict[str, Element]:
    """Return the world's Gazebo systems by class, under their old names or their new ones."""
    named = ((_SYSTEM.fullmatch(each.get("name", "")), each) for each in world.findall("plugin"))
    return {match[1]: plugin for match, plugin in named if match}


def _modernise(world: Element) -> None:
    """Translate what only Gazebo Classic understands."""
    models = {model.get("name"): model for model in world.findall("model")}
    # Classic puts a model where the saved state says, which modern Gazebo does not read.
    for saved in world.findall("state/model[pose]"):
        if (model := models.get(saved.get("name"))) is not None:
            _remove(model, "pose")
            model.extend(saved.findall("pose"))
    for tag in ("state", "gui", "physics"):
        _remove(world, tag)
    for pose in world.iterfind(".//pose[@frame='']"):
        del pose.attrib["frame"]
    for visual in world.iter("visual"):
        for material in visual.findall("material")[1:]:
            visual.remove(material)
        for material in visual.findall("material[script]"):
            _remove(material, "script")  # one of Classic's own media files
            if material.find("diffuse") is None:
                _paint_grey(material)


def add_stage(world: Element, render_engine: str) -> None:
    """Add to a world whatever it lacks of config/gazebo/stage.sdf."""
    stage = load_xml(resource("config", "gazebo", "stage.sdf"))[0]
    systems = _systems(world)
    world.extend([plugin for name, plugin in _systems(stage).items() if name not in systems])
    sensors = _systems(world)["Sensors"]
    _remove(sensors, "render_engine")
    SubElement(sensors, "render_engine").text = render_engine
    for tag, sign in (
        ("physics", "physics"),
        ("light", "light"),
        ("model", "model/link/collision/geometry/plane"),
    ):
        if world.find(sign) is None:
            world.extend(stage.findall(tag))


def _remove(parent: Element, tag: str) -> None:
    for child in parent.findall(tag):
        parent.remove(child)
