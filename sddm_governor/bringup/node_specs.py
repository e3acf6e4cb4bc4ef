"""The nodes that the launch files start, as plain values."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sddm_governor.bringup.launch_arguments import Values, numbers, switch
from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.resources import resource
from sddm_governor.formats.robot_file import load_robot, read_parameters, robot_path
from sddm_governor.settings import PARAMETERS, Settings

PACKAGE = "sddm_governor"
MAP_FRAME = "map"
# These topics are global in ROS. Made relative, they give each namespace its own.
OWN_TF = (("/tf", "tf"), ("/tf_static", "tf_static"))
OWN_TF_AND_CLOCK = (*OWN_TF, ("/clock", "clock"))


class NodeSpec(NamedTuple):
    """A node to start. The launch ends when a `vital` one does."""

    package: str
    executable: str
    name: str
    parameters: Mapping[str, Any]
    arguments: Sequence[str] = ()
    vital: bool = False


class Robot(NamedTuple):
    """A robot file's checked settings, and the same as ROS parameters."""

    settings: Settings
    parameters: dict[str, Any]


def read_robot(values: Values, overrides: Sequence[str] = ()) -> Robot:
    """Read the robot file as `sddm` does, since ROS's own reader takes less and explains little."""
    settings = load_robot(values["robot"], overrides)
    given = read_parameters(robot_path(values["robot"]), overrides)
    parameters = {
        name: value
        for name, value in given.items()
        if name not in PARAMETERS and not name.startswith("sensor.")
    }
    parameters |= {
        name: value
        for name, value in settings.values().items()
        if name not in PARAMETERS or value != PARAMETERS[name].default
    }
    parameters.pop("use_sim_time", None)  # the launch argument sets it, for every node alike
    return Robot(settings, parameters)


def navigator(values: Values, robot: Robot) -> list[NodeSpec]:
    """Return the governor and the planner."""
    shared, first_goal = dict(robot.parameters), {}
    if values["map"]:
        path = os.path.abspath(os.path.expanduser(values["map"]))
        if not os.path.isfile(path):
            raise InputError(f"the map {path} does not exist; give a map_server YAML file")
        # Left to the nodes, a bad map's one sentence is lost among the other nodes' endings.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the nodes log these
            load_map(path)
        shared |= {"map_file": path, "map_frame": MAP_FRAME}
    if values["goal"]:
        first_goal = {"goal": numbers(values, "goal", "X Y", "X Y YAW"), "goal_frame": MAP_FRAME}
    return [
        NodeSpec(PACKAGE, "governor_node", "governor", shared, vital=True),
        NodeSpec(PACKAGE, "planner_node", "planner", shared | first_goal, vital=True),
    ]


def viewer(values: Values, fixed_frame: str = MAP_FRAME) -> list[NodeSpec]:
    """Return RViz, if it was asked for. Its goal tool sends goals in `fixed_frame`."""
    if not switch(values, "rviz"):
        return []
    arguments = ("-d", str(resource("rviz", "navigation.rviz")), "-f", fixed_frame)
    return [NodeSpec("rviz2", "rviz2", "rviz", {}, arguments)]


def navigation_nodes(values: Values) -> list[NodeSpec]:
    """Return what navigation.launch.py starts."""
    robot = read_robot(values)
    # A bare robot has no map frame, and RViz draws nothing in a frame that does not exist.
    frame = MAP_FRAME if values["map"] or values["goal"] else robot.settings.odom_frame or "odom"
    return [*navigator(values, robot), *viewer(values, frame)]
