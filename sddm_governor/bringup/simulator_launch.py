"""The embedded simulator's launch. It stands apart so that a real robot's loads no simulator."""

from typing import Any

from sddm_governor.bringup.launch_arguments import Values, numbers
from sddm_governor.bringup.node_specs import PACKAGE, NodeSpec, Robot, navigator, read_robot, viewer
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.simulation.world import world_path


def simulation_nodes(values: Values) -> list[NodeSpec]:
    """Return what simulation.launch.py starts."""
    robot = read_robot(values)
    return [_simulator(values, robot), *navigator(values, robot), *viewer(values)]


def _simulator(values: Values, robot: Robot) -> NodeSpec:
    own: dict[str, Any] = {
        "world": str(world_path(values["world"]).absolute()),
        "start": numbers(values, "start", "X Y YAW"),
    }
    for name in ("seed", "real_time_factor"):
        (number,) = numbers(values, name, "NUMBER")
        own[name] = NODE_PARAMETERS["simulator"][name].check(name, number, "the launch arguments")
    return NodeSpec(PACKAGE, "simulator_node", "simulator", robot.parameters | own, vital=True)
