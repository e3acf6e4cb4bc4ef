"""Any SDF world, Gazebo Classic's included, made fit to run in modern Gazebo with no network."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.formats.sdf_includes import SCENERY, SDF_SUFFIXES
from sddm_governor.formats.xml_file import load_xml

# The stock floor and light, by Classic's name or Fuel's. The stage has its own.
_REMOTE = re.compile(r"(https?|ftp)://", re.IGNORECASE)
_SYSTEM = re.compile(r"(?:gz::sim|ignition::gazebo)::systems::(\w+)")


def gazebo_world(path: Path, render_engine: str) -> str:
    """Return the world's SDF, with whatever it lacks of config/gazebo/stage.sdf."""
    if path.suffix.lower() not in SDF_SUFFIXES:
        raise InputError(
            f"{path} is not a Gazebo world; give an .sdf or .world file, "
            "or use simulation.launch.py, which takes maps too"
        )
    root = load_xml(path)
    world = root.find("world")
    if root.tag != "sdf" or world is None:
        raise InputError(f"{path} holds no <sdf> with a <world>; give a Gazebo world")
    for include in world.findall("include"):
        if SCENERY.search(include.findtext("uri", "").strip()):
            world.remove(include)
    _refuse_downloads(world, path)
    if not _systems(world):
        _modernise(world)
    _add_stage(world, render_engine)
    return tostring(root, encoding="unicode")


def _refuse_downloads(world: Element, path: Path) -> None:
    for element in world.iter():
        text = (element.text or "").strip()
        if _REMOTE.match(text):
            raise InputError(
                f"{path} would download {text:.200}; save it beside the world "
                "and name it as model://NAME"
            )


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
                for tag in ("ambient", "diffuse"):
                    _remove(material, tag)
                    SubElement(material, tag).text = "0.7 0.7 0.7 1"  # it would be black


def _add_stage(world: Element, render_engine: str) -> None:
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
