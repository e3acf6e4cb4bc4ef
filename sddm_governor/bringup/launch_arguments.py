"""The launch arguments: each declared once, and read into checked values."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from sddm_governor.errors import InputError
from sddm_governor.limits import MAX_COORDINATE


class Argument(NamedTuple):
    """A launch argument. A default of None means that it must be given."""

    default: str | None
    description: str
    choices: tuple[str, ...] = ()


SWITCH = ("true", "false", "True", "False")

_COMMON = {
    "robot": Argument("jackal", "A preset's name, or a robot file."),
    "namespace": Argument("", "The namespace of every node and topic."),
    "use_sim_time": Argument("true", "Take the time from the clock topic.", SWITCH),
    "rviz": Argument("false", "Start RViz.", SWITCH),
    "map": Argument("", "A map_server YAML in the map frame, whose obstacles are kept clear."),
    "goal": Argument("", 'A first goal in the map frame: "X Y" or "X Y YAW".'),
}
_SIMULATED = {
    "world": Argument("cluttered", "corridor, sparse, cluttered, crowd, or a world file."),
    "start": Argument("0 0 0", 'The start pose in the map frame: "X Y YAW".'),
}

NAVIGATION = _COMMON | {
    # No default: a real robot must never be driven within another robot's limits.
    "robot": _COMMON["robot"]._replace(default=None),
    "use_sim_time": _COMMON["use_sim_time"]._replace(default="false"),
    "namespaced_tf": Argument("true", "Read tf inside the namespace, as Nav2 does.", SWITCH),
}
SIMULATION = {
    **_COMMON,
    **_SIMULATED,
    "seed": Argument("0", "The seed of the lidar's noise."),
    "real_time_factor": Argument("1.0", "Simulated seconds in a real one."),
}
GAZEBO = {
    **_COMMON,
    **_SIMULATED,
    # Gazebo stamps everything with its own time.
    "use_sim_time": _COMMON["use_sim_time"]._replace(choices=("true", "True")),
    "headless": Argument("false", "Run Gazebo without its window.", SWITCH),
    "render_engine": Argument("ogre2", "What renders the lidar.", ("ogre2", "ogre")),
}

Values = Mapping[str, str]


def switch(values: Values, name: str) -> bool:
    """Return a true-or-false argument, which launch has checked against its choices."""
    return values[name].lower() == "true"


def numbers(values: Values, name: str, *forms: str) -> list[float]:
    """Return an argument that has one of `forms`, written as "1 2", "1,2" or "[1, 2]"."""
    text = values[name].strip().removeprefix("[").removesuffix("]").strip()
    # Never both separators, so that the decimal comma in "1,5 2" is refused and not misread.
    words = text.split(",") if "," in text else text.split()
    try:
        found = [float(word) for word in words]
    except ValueError:
        found = [math.nan]
    counts = [len(form.split()) for form in forms]
    mixed = re.search(r"\d,\d", text) and re.search(r",\s", text)
    if mixed or len(found) not in counts or not all(abs(n) <= MAX_COORDINATE for n in found):
        wanted = " or ".join(f'{name}:="{form}"' for form in forms)
        raise InputError(f"{name} is {values[name]!r:.60}; give {wanted}, with decimal points")
    return found


def namespace(values: Values) -> str:
    """Return the namespace without its outer slashes; empty for none."""
    name = values["namespace"].strip("/")
    if name and not all(re.fullmatch(r"[A-Za-z_]\w*", part, re.ASCII) for part in name.split("/")):
        raise InputError(
            f"namespace is {values['namespace']!r:.60}; "
            "give letters, digits and underscores, not starting with a digit"
        )
    return name
