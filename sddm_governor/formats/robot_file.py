"""Robot files: ordinary ROS parameter files, and the presets that ship as such."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of, read_text, warn
from sddm_governor.formats.nav2_robot import SHAPES, missing_from, take_robot
from sddm_governor.formats.nav2_sections import DESCRIBING, Nav2Sections
from sddm_governor.formats.resources import resource, shipped_or_given
from sddm_governor.formats.yaml_file import RepeatedKey, load_mapping, parse_yaml
from sddm_governor.limits import MAX_YAML_BYTES
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.sensor_settings import sensor_parameter
from sddm_governor.settings import PARAMETERS, Settings

Sections = list[tuple[str, str, Any]]  # each node's full name, its last part, and its parameters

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
    return shipped_or_given(name_or_file, shipped, "robot", "a robot file or a Nav2 parameter file")


class RobotFile(NamedTuple):
    """What a file gives to this package's nodes, by dotted name and not yet checked.

    `sources` says where Nav2's sections gave a value, and is empty for an ordinary robot file.
    """

    values: dict[str, Any]
    sources: dict[str, str]


def load_robot(name_or_file: str | Path, overrides: Sequence[str] = ()) -> Settings:
    """Return a robot's checked settings, with "NAME=VALUE" overrides laid over them."""
    path = robot_path(name_or_file)
    values = read_parameters(path, overrides)
    return robot_settings(values, str(path)).updated(dict(map(_override, overrides)), "--set")


def robot_settings(values: Mapping[str, Any], source: str) -> Settings:
    """Return the checked settings among a file's values."""
    ours = {
        name: value
        for name, value in values.items()
        if name not in _NODE_PARAMETERS and not name.startswith("qos_overrides.")
    }
    return Settings().updated(ours, source)


def read_parameters(path: str | Path, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """Return the values of `read_robot_file`, having told the user what Nav2's sections gave."""
    file = read_robot_file(path, overrides)
    say_what_was_taken(file, path)
    return file.values


def say_what_was_taken(file: RobotFile, path: str | Path) -> None:
    """Warn of each value that came from Nav2's sections, and of where it stood."""
    values, sources = file
    if sources:
        taken = "".join(f"\n  {name}: {values[name]}, from {sources[name]}" for name in sources)
        warn(
            f"{path} is a Nav2 parameter file. `sddm convert {path}` writes these as a robot file; "
            f"check that the robot can brake that hard.{taken}"
        )


def read_robot_file(path: str | Path, overrides: Sequence[str] = ()) -> RobotFile:
    """Read a robot file, or a Nav2 parameter file, which "NAME=VALUE" `overrides` may complete.

    Nav2's sections are read only where the others do not describe a whole robot.
    """
    repeated = None
    try:
        tree = load_mapping(path)
    except RepeatedKey as error:  # vendors' Nav2 files have them, and ROS takes the last
        tree, repeated = load_mapping(path, last_wins=True), error
    sections = [(node, node.rpartition("/")[2], each) for node, each in _sections(tree, "", path)]
    values = _own_values(sections, path)
    others = [node for node, leaf, _ in sections if leaf not in _WILDCARDS + _NODES]
    if missing_from(values) and any(leaf in DESCRIBING for _, leaf, _ in sections):
        if repeated:
            warn(f"{repeated}. The last was read")
        return _from_nav2(sections, values, dict(map(_override, overrides)), path)
    if repeated:
        raise repeated
    if not values:
        raise InputError(
            f"{path} has no parameters for {', '.join(_NODES)} or /**; "
            f"put them under `/**:` and then `{_SECTION}:`, or give a whole Nav2 parameter file"
        )
    if others:
        warn(f"{path} also has parameters for {', '.join(others):.200}, which were not read")
    return RobotFile(values, {})


def robot_file_text(file: RobotFile) -> str:
    """Return the values as an ordinary robot file, with each one's source in a comment."""
    lines = ["/**:", f"  {_SECTION}:"]
    for name, value in file.values.items():
        source = " ".join(file.sources.get(name, "").split())
        lines.append(f"    {name}: {json.dumps(value)}" + (f"  # {source}" if source else ""))
    return "\n".join(lines) + "\n"


def _own_values(sections: Sections, path: str | Path) -> dict[str, Any]:
    """Return the values for this package's nodes. One under a node's name wins over a wildcard."""
    shared: dict[str, tuple[str, Any]] = {}
    own: dict[str, tuple[str, Any]] = {}
    for node, leaf, section in sections:
        if leaf not in _WILDCARDS + _NODES:
            if meant := misspelling_of(leaf, _NODES):
                raise InputError(f"{node:.80} in {path} is not a node; did you mean {meant}?")
            continue
        table = shared if leaf in _WILDCARDS else own
        for name, value in _flattened(section, path).items():
            if name in table and table[name][1] != value and name not in _NODE_PARAMETERS:
                raise InputError(
                    f"{name:.80} differs between {table[name][0]:.80} and {node:.80} in {path}; "
                    "give it once, under /**"
                )
            table[name] = (node, value)
    return {name: value for name, (_, value) in (shared | own).items()}


def _from_nav2(
    sections: Sections, values: dict[str, Any], overrides: dict[str, Any], path: str | Path
) -> RobotFile:
    # Nav2's nodes read the wildcards too, so a name there outside our groups is theirs.
    groups = {name.partition(".")[0] for name in (*PARAMETERS, *_NODE_PARAMETERS, "sensor")}
    own = {name: value for name, value in values.items() if name.partition(".")[0] in groups}
    file = Nav2Sections([(node, each) for node, _, each in sections], str(path))
    taken = take_robot(file, own | overrides)
    if overrides.keys() & SHAPES:
        own = {name: value for name, value in own.items() if name not in SHAPES}
    values = {name: each.value for name, each in taken.items()} | own | overrides
    return RobotFile(values, {name: each.source for name, each in taken.items()})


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
    if (parameter := PARAMETERS.get(name) or sensor_parameter(name)) is None:
        return value
    kind, length = parameter.kind, parameter.length
    if value is None:
        raise InputError(f"{name} has no value in {source}; give {parameter.allowed}")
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
