"""The governor and the planner, driving a robot in a Gazebo of its own."""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch.actions import GroupAction, IncludeLaunchDescription, LogInfo, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription
from sddm_governor.bringup.gazebo import launch_prefix, prepare
from sddm_governor.bringup.launch_actions import describe, node_actions, share_folder
from sddm_governor.bringup.launch_arguments import GAZEBO, Values
from sddm_governor.bringup.node_specs import OWN_TF_AND_CLOCK


def start(values: Values) -> list:
    folder = Path(tempfile.mkdtemp(prefix="sddm_gazebo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    scene = prepare(values, folder)
    gazebo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(f"{share_folder('ros_gz_sim')}/launch/gz_sim.launch.py"),
        launch_arguments={"gz_args": scene.gz_args, "on_exit_shutdown": "true"}.items(),
    )
    variables = [SetEnvironmentVariable(*pair) for pair in scene.environment.items()]
    return [
        LogInfo(
            msg=f"For Gazebo's own tools, set GZ_PARTITION={scene.environment['GZ_PARTITION']}"
        ),
        GroupAction([*variables, gazebo], launch_configurations={"launch-prefix": launch_prefix()}),
        *node_actions(values, scene.nodes, OWN_TF_AND_CLOCK, scene.environment),
    ]


def generate_launch_description() -> LaunchDescription:
    return describe(GAZEBO, start)
