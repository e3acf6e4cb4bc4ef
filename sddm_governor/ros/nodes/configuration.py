"""The robot file and a node's own parameters, as ROS parameters."""

import array
import difflib
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from sddm_governor.errors import InputError
from sddm_governor.node_parameters import NODE_PARAMETERS, stamps_commands
from sddm_governor.parameters import Parameter
from sddm_governor.settings import PARAMETERS, Settings

# One file is given to all three nodes, so each passes over the others' parameters, and rclpy's.
OF_ANY_NODE = {name for table in NODE_PARAMETERS.values() for name in table}
OF_RCLPY = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class Configuration:
    """`settings` is replaced whole, by the executor's thread, whenever a change is accepted."""

    def __init__(self, node: Node, role: str) -> None:
        source = f"the {role}'s parameters"
        # rclpy has no public view of the parameters that were given and not declared.
        given = {name: _plain(each.value) for name, each in node._parameter_overrides.items()}
        shared = {
            name: value
            for name, value in given.items()
            if name not in OF_ANY_NODE and not name.startswith(OF_RCLPY)
        }
        for name in shared.keys() - PARAMETERS.keys():
            close = difflib.get_close_matches(name, [*PARAMETERS, *OF_ANY_NODE, OF_RCLPY[0]], n=1)
            if close and not name.startswith("sensor."):
                raise InputError(f"{name} in {source} is not a parameter; did you mean {close[0]}?")
        self.settings = Settings().updated(shared, source)
        own = NODE_PARAMETERS[role]
        self.own: dict[str, Any] = {
            name: each.check(name, given[name], source) if name in given else each.default
            for name, each in own.items()
        }

        values = self.settings.values() | self.own
        values["enable_stamped_cmd_vel"] = stamps_commands(self.settings)
        # `ros2 param dump` cannot write a value that shares its name with a group, as `goal` does.
        groups = {name.partition(".")[0] for name in PARAMETERS if "." in name}
        for name, each in (self.settings.parameters | own).items():
            if name not in groups:
                value = list(values[name]) if isinstance(values[name], tuple) else values[name]
                live = each.live and role != "simulator"  # whose limits are its motors'
                node.declare_parameter(name, value, _descriptor(each, live), ignore_override=True)
        node.add_on_set_parameters_callback(self._on_change)

    def _on_change(self, changes: list[Any]) -> SetParametersResult:
        values = {each.name: _plain(each.value) for each in changes}
        try:
            if "use_sim_time" in values:
                raise InputError("use_sim_time is read only at the start; restart the node with it")
            ours = {name: value for name, value in values.items() if name in PARAMETERS}
            if ours:
                self.settings = self.settings.updated(ours, "the request")
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _descriptor(parameter: Parameter, live: bool) -> ParameterDescriptor:
    """Typing is dynamic so that 1 serves for 1.0; Parameter.check does the checking."""
    unit = f" [{parameter.unit}]" if parameter.unit else ""
    return ParameterDescriptor(
        description=parameter.meaning + unit,
        additional_constraints=parameter.allowed,
        read_only=not live,
        dynamic_typing=True,
    )


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value
