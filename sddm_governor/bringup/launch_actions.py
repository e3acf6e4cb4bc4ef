"""From plain values to the launch system's actions."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from sddm_governor.bringup.launch_arguments import Argument, Values, namespace, switch
from sddm_governor.bringup.node_specs import NodeSpec
from sddm_governor.errors import InputError, InputWarning


def describe(arguments: Mapping[str, Argument], start: Callable[[Values], list[Any]]) -> Any:
    """Return a launch description that declares `arguments`, then runs what `start` makes."""

    def read(context: Any) -> list[Any]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            actions = start({name: context.launch_configurations[name] for name in arguments})
        said = dict.fromkeys(str(warning.message) for warning in caught)
        return [*(LogInfo(msg=f"warning: {text}") for text in said), *actions]

    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=each.default,
            description=each.description,
            choices=list(each.choices) or None,
        )
        for name, each in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=read)])


def node_actions(
    values: Values,
    nodes: Sequence[NodeSpec],
    remappings: Sequence[tuple[str, str]],
    environment: Mapping[str, str] | None = None,
) -> list[Any]:
    """Return the actions that start `nodes`, having checked that all of them are installed."""
    for node in nodes:
        share_folder(node.package)
    return [
        Node(
            package=node.package,
            executable=node.executable,
            name=node.name,
            # None leaves in force a namespace that an including launch file has pushed.
            namespace=namespace(values) or None,
            parameters=[{**node.parameters, "use_sim_time": switch(values, "use_sim_time")}],
            arguments=list(node.arguments),
            remappings=list(remappings),
            additional_env=environment,
            output="screen",
            on_exit=Shutdown(reason=f"{node.name} ended") if node.vital else None,
        )
        for node in nodes
    ]


def share_folder(package: str) -> str:
    """Return a package's share folder, or raise an InputError that says how to get it."""
    try:
        return get_package_share_directory(package)
    except PackageNotFoundError:
        raise InputError(
            f"the ROS package {package} is not installed; "
            f"install ros-$ROS_DISTRO-{package.replace('_', '-')}, or source the workspace it is in"
        ) from None
