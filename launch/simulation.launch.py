"""The governor and the planner, driving a robot in the embedded simulator."""

from launch import LaunchDescription
from sddm_governor.bringup.launch_actions import describe, node_actions
from sddm_governor.bringup.launch_arguments import SIMULATION, Values
from sddm_governor.bringup.node_specs import OWN_TF_AND_CLOCK
from sddm_governor.bringup.simulator_launch import simulation_nodes


def start(values: Values) -> list:
    return node_actions(values, simulation_nodes(values), OWN_TF_AND_CLOCK)


def generate_launch_description() -> LaunchDescription:
    return describe(SIMULATION, start)
