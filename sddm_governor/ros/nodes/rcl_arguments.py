"""The command line, made fit for rcl.

rcl refuses a list such as [0.1, 0, 0], and reads the word infinity as a number. Worse, when a
parameter is given twice with two types it may keep the first: `max_speed: 2` in a file would
silently outlast `-p robot.max_speed:=0.5`. So each value is brought to its parameter's one type,
or refused, before rcl sees it.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from sddm_governor.errors import InputError
from sddm_governor.formats.files import read_text
from sddm_governor.formats.nav2_sections import DESCRIBING
from sddm_governor.formats.robot_file import read_robot_file, robot_file_text, say_what_was_taken
from sddm_governor.limits import MAX_NESTING, MAX_YAML_BYTES
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.parameters import Parameter
from sddm_governor.sensor_settings import sensor_parameter
from sddm_governor.settings import PARAMETERS

WHOLE = re.compile(r"[-+]?\d+")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
SWITCH = re.compile(r"y|n|yes|no|true|false|on|off", re.IGNORECASE)
USE_SIM_TIME = Parameter(bool, False, "Take the time from /clock.")


def prepared(arguments: Sequence[str], role: str, scratch: Path) -> list[str]:
    """Return the arguments to give rcl. A file that needs changing is copied into `scratch`."""
    table = PARAMETERS | NODE_PARAMETERS[role] | {"use_sim_time": USE_SIM_TIME}
    result = list(arguments)
    for index, (flag, value) in enumerate(pairwise(arguments), start=1):
        if flag == "--params-file":
            text = read_text(Path(value), MAX_YAML_BYTES)
            typed = _typed(_from_nav2(text, value, arguments), "", table, value)
            if typed != text:
                copy = scratch / f"{index}_{Path(value).name}"
                copy.write_text(typed, encoding="utf-8")
                result[index] = str(copy)
        elif flag in ("-p", "--param") and ":=" in value:
            name, _, text = value.partition(":=")
            typed = _typed(text, name.rpartition(":")[2], table, f"-p {name}")
            result[index] = f"{name}:={typed}"
    return result


def _from_nav2(text: str, path: str, arguments: Sequence[str]) -> str:
    """Return a lone Nav2 parameter file as a robot file, and any other file as it is."""
    if arguments.count("--params-file") > 1 or not any(node in text for node in DESCRIBING):
        return text
    overrides = [word for word in arguments if word.startswith("robot.") and ":=" in word]
    file = read_robot_file(path, overrides)
    if not file.sources:
        return text
    say_what_was_taken(file, path)
    return robot_file_text(file)


def _typed(text: str, prefix: str, table: dict[str, Parameter], source: str) -> str:
    """Return YAML with its whole numbers written as fractions, and its choices in quotes."""
    edits = []
    for name, scalar, listed in _scalars(text, prefix, source):
        parameter = table.get(name) or sensor_parameter(name)
        word, bare = scalar.value, scalar.style is None
        if parameter is not None and not _suits(parameter.kind, word, bare, listed):
            parameter.check(name, [word, "…"] if listed else word, source)
        end = scalar.end_mark.index
        numeric = listed if parameter is None else parameter.kind not in (str, list)
        if bare and numeric and WHOLE.fullmatch(word):
            edits.append((end, end, ".0"))
        elif bare and parameter is not None and word == "infinity":
            edits.append((end - len(word), end, f'"{word}"'))
    for start, end, replacement in reversed(edits):
        text = text[:start] + replacement + text[end:]
    return text


def _suits(kind: type, word: str, bare: bool, listed: bool) -> bool:
    if listed != (kind in (tuple, list)):
        return False
    if kind in (str, list):
        return True
    return bool(bare and (SWITCH if kind is bool else NUMBER).fullmatch(word))


def _scalars(text: str, prefix: str, source: str) -> Iterator[tuple[str, Any, bool]]:
    """Yield each value's parameter name, its YAML event, and whether it is in a list."""
    keys: list[str | None] = []  # for each open mapping its present key, or None before one
    lists: list[bool] = []  # for each open collection
    try:
        for event in yaml.parse(text, yaml.SafeLoader):
            if isinstance(event, yaml.CollectionStartEvent):
                lists.append(isinstance(event, yaml.SequenceStartEvent))
                keys.append(None)
                if len(keys) > MAX_NESTING:
                    raise InputError(f"{source} nests over {MAX_NESTING} levels deep; flatten it")
                continue
            if isinstance(event, yaml.CollectionEndEvent):
                del keys[-1], lists[-1]
            elif isinstance(event, yaml.ScalarEvent):
                if keys and not lists[-1] and keys[-1] is None:
                    keys[-1] = event.value
                    continue
                name = ".".join(filter(None, (prefix, *keys))).rpartition("ros__parameters.")[2]
                yield name, event, bool(lists) and lists[-1]
            if keys:
                keys[-1] = None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise InputError(f"{source} is not valid YAML{where}; correct it") from error
