"""The governor and the planner, for a robot that already publishes scan, odom and tf."""

from launch import LaunchDescription
from sddm_governor.bringup.launch_actions import describe, node_actions
from sddm_governor.bringup.launch_arguments import NAVIGATION, Values, switch
from sddm_governor.bringup.node_specs import OWN_TF, navigation_nodes


def start(values: Values) -> list:
    remappings = OWN_TF if switch(values, "namespaced_tf") else ()
    return node_actions(values, navigation_nodes(values), remappings)


def generate_launch_description() -> LaunchDescription:
    return describe(NAVIGATION, start)
