"""Robot files: ordinary ROS parameter files, and the presets that ship as such."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of, read_text, warn
from sddm_governor.formats.resources import resource, shipped_or_given
from sddm_governor.formats.yaml_file import load_mapping, parse_yaml
from sddm_governor.limits import MAX_YAML_BYTES
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.settings import PARAMETERS, Settings

_SECTION = "ros__parameters"
_NODES = tuple(NODE_PARAMETERS)
_WILDCARDS = ("**", "*")
_NOT_TEXT = re.compile(r"[-+]?\d+(\.\d*)?|true|false")
# These may share the file, but belong to one node or to ROS and do not describe the robot.
_NODE_PARAMETERS = {"use_sim_time", "start_type_description_service"}.union(
    *NODE_PARAMETERS.values()
)


def presets() -> list[str]:
    """Return the names of the shipped robots."""
    files = sorted(resource("config").glob("*.yaml"))
    return [file.stem for file in files if _SECTION in read_text(file, MAX_YAML_BYTES)]


def robot_path(name_or_file: str | Path) -> Path:
    """Return the file of a preset, or the given file."""
    shipped = (resource("config", f"{name}.yaml") for name in presets())
    return shipped_or_given(name_or_file, shipped, "robot", "a robot file")


def load_robot(name_or_file: str | Path, overrides: Sequence[str] = ()) -> Settings:
    """Return a robot's checked settings, with "NAME=VALUE" overrides laid over them."""
    path = robot_path(name_or_file)
    values = {
        name: value
        for name, value in read_parameters(path).items()
        if name not in _NODE_PARAMETERS and not name.startswith("qos_overrides.")
    }
    settings = Settings().updated(values, str(path))
    return settings.updated(dict(map(_override, overrides)), "--set")


def read_parameters(path: str | Path) -> dict[str, Any]:
    """Return what a file gives to this package's nodes, by dotted name and not yet checked.

    A value under a node's own name wins over one under a wildcard.
    """
    shared: dict[str, tuple[str, Any]] = {}
    own: dict[str, tuple[str, Any]] = {}
    others = []
    for node, section in _sections(load_mapping(path), "", path):
        leaf = node.rpartition("/")[2]
        if leaf not in _WILDCARDS + _NODES:
            if meant := misspelling_of(leaf, _NODES):
                raise InputError(f"{node:.80} in {path} is not a node; did you mean {meant}?")
            others.append(node)
            continue
        table = shared if leaf in _WILDCARDS else own
        for name, value in _flattened(section, path).items():
            if name in table and table[name][1] != value and name not in _NODE_PARAMETERS:
                raise InputError(
                    f"{name:.80} differs between {table[name][0]:.80} and {node:.80} in {path}; "
                    "give it once, under /**"
                )
            table[name] = (node, value)
    if not shared and not own:
        raise InputError(
            f"{path} has no parameters for {', '.join(_NODES)} or /**; "
            f"put them under `/**:` and then `{_SECTION}:`"
        )
    if others:
        warn(f"{path} also has parameters for {', '.join(others):.200}, which were not read")
    return {name: value for name, (_, value) in (shared | own).items()}


def _sections(tree: dict[Any, Any], node: str, path: str | Path) -> Iterator[tuple[str, Any]]:
    """Yield each node's name and parameters. A namespace may be written as a level of its own."""
    for key, value in tree.items():
        if key == _SECTION and node and isinstance(value, dict | None):
            yield node, value or {}
        elif key != _SECTION and misspelling_of(str(key), [_SECTION]):
            raise InputError(f"{key!s:.80} in {path} is misspelt; write {_SECTION}")
        elif key != _SECTION and isinstance(value, dict):
            yield from _sections(value, f"{node}/{key}" if node else str(key), path)
        else:
            raise InputError(
                f"{key!s:.80} is out of place in {path}; a robot file starts with `/**:`, has "
                f"`{_SECTION}:` indented under it, and the parameters indented under that"
            )


def _flattened(section: dict[Any, Any], path: str | Path, prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in section.items():
        name = f"{prefix}{key!s:.200}"
        if isinstance(value, dict):
            found = _flattened(value, path, f"{name}.")
        elif value is None and any(known.startswith(f"{name}.") for known in PARAMETERS):
            continue  # a group whose lines are all commented out
        else:
            found = {name: _normalised(name, value, str(path))}
        if twice := found.keys() & values.keys():
            raise InputError(f"{min(twice):.80} is given twice in {path}; keep one")
        values.update(found)
    return values


def _normalised(name: str, value: Any, source: str) -> Any:
    if name == "robot.footprint" and isinstance(value, list):
        return json.dumps(value, default=str, skipkeys=True)
    if name == "goal" and not isinstance(value, list):
        raise InputError(
            f"goal is {value!r:.60} in {source}; give [x, y], or a name such as goal.xy_tolerance"
        )
    if name not in PARAMETERS:
        return value
    kind, length = PARAMETERS[name].kind, PARAMETERS[name].length
    if value is None:
        raise InputError(f"{name} has no value in {source}; give {PARAMETERS[name].allowed}")
    # ROS would hand a quoted number to the nodes as text, so it is not taken here either.
    if kind is not str and isinstance(value, str) and _NOT_TEXT.fullmatch(value):
        raise InputError(f"{name} is the text {value!r:.60} in {source}; write it with no quotes")
    if length and isinstance(value, list) and len(value) > length:
        raise InputError(
            f"{name} has {len(value)} values in {source}; give {length}, "
            "with decimal points, since a decimal comma splits a number in two"
        )
    return value


def _override(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.rstrip(":").strip()  # ROS users type name:=value
    if not equals or not name:
        raise InputError(f"--set {text!r:.80} is not NAME=VALUE; write it as robot.max_speed=0.5")
    return name, _normalised(name, parse_yaml(value, f"--set {name:.80}"), "--set")
