"""The files and nodes that put the robot in Gazebo and join it to ROS."""

import os
import shlex
import socket
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from sddm_governor.bringup.gazebo_robot import base_height, robot_description
from sddm_governor.bringup.gazebo_world import gazebo_world
from sddm_governor.bringup.launch_arguments import Values, numbers, switch
from sddm_governor.bringup.node_specs import MAP_FRAME, NodeSpec, navigator, read_robot, viewer
from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.formats.sdf_uris import model_folders
from sddm_governor.geometry import Pose
from sddm_governor.node_parameters import stamps_commands
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import load_world, world_path

DROP = 0.002  # m; the robot is set down from just above the floor, not inside it
# The model has its own frame names and one lidar, whatever the real robot has.
OF_THE_MODEL = ("odom_frame=odom", "base_frame=base_link", "sensors=[lidar]")


class Scene(NamedTuple):
    """Gazebo's command line, the environment that it shares with the nodes, and the nodes."""

    gz_args: str
    environment: dict[str, str]
    nodes: list[NodeSpec]


def prepare(values: Values, folder: Path) -> Scene:
    """Write the world, the robot and the bridge's table into `folder`, and say what to start."""
    robot = read_robot(values, OF_THE_MODEL)
    source = world_path(values["world"]).absolute()
    start = Pose(*numbers(values, "start", "X Y YAW"))
    description = robot_description(robot.settings)
    world, model, bridge = (folder / name for name in ("world.sdf", "robot.urdf", "bridge.yaml"))
    world.write_text(gazebo_world(source, values["render_engine"]), "utf-8")
    model.write_text(description, "utf-8")
    bridge.write_text(_bridge_table(robot.settings), "utf-8")
    _check_start(source, robot.settings, start)

    x, y, yaw, z = start.x, start.y, start.yaw, base_height(robot.settings)
    spawn = f"-name=robot -x={x} -y={y} -z={z + DROP} -Y={yaw}".split()
    # DiffDrive's odometry starts at zero, so the odom frame lies at the start pose.
    origin = f"--x {x:f} --y {y:f} --z {z:f} --yaw {yaw:f} --frame-id {MAP_FRAME}".split()
    origin += ["--child-frame-id", "odom"]
    publisher = "robot_state_publisher"
    nodes = [
        NodeSpec("ros_gz_sim", "create", "spawner", {}, [f"-file={model}", *spawn]),
        NodeSpec("ros_gz_bridge", "parameter_bridge", "bridge", {"config_file": str(bridge)}),
        NodeSpec(publisher, publisher, publisher, {"robot_description": description}),
        NodeSpec("tf2_ros", "static_transform_publisher", "map_to_odom", {}, origin),
        *navigator(values, robot),
        *viewer(values),
    ]
    return Scene(_gz_args(values, world), gazebo_environment(model_folders(source)), nodes)


def _bridge_table(settings: Settings) -> str:
    table = yaml.safe_load(resource("config", "gazebo", "bridge.yaml").read_text("utf-8"))
    for entry in table:
        if entry["ros_topic_name"] == "cmd_vel" and stamps_commands(settings):
            entry["ros_type_name"] = "geometry_msgs/msg/TwistStamped"
    return yaml.safe_dump(table)


def _check_start(path: Path, settings: Settings, start: Pose) -> None:
    """Refuse a start inside an obstacle, from which Gazebo would fling the robot."""
    try:
        world = load_world(path, settings)
    except InputError:
        return  # such as a heightmap, which Gazebo reads and the embedded simulator does not
    SimulatedRobot(world, settings, start)


def launch_prefix() -> str:
    """Return the words that make ros_gz_sim's shell run Gazebo under the supervisor."""
    words = (sys.executable, str(Path(__file__).with_name("supervisor.py")))
    # Quoted twice: launch splits the prefix as a shell would, and then hands it to one.
    return shlex.join(["exec", *map(shlex.quote, words)])


def _gz_args(values: Values, world: Path) -> str:
    words = ["-r", str(world)]
    if switch(values, "headless"):
        words.append("-s")
    if not os.environ.get("DISPLAY"):
        if not switch(values, "headless") and not os.environ.get("WAYLAND_DISPLAY"):
            raise InputError("there is no display for Gazebo's window; give headless:=true")
        if values["render_engine"] != "ogre2":
            raise InputError("render_engine is ogre, which needs a display; run under xvfb-run -a")
        words.append("--headless-rendering")
    return shlex.join(words)  # ros_gz_sim hands it to a shell


def gazebo_environment(folders: Sequence[Path]) -> dict[str, str]:
    """Return Gazebo's variables, under Fortress's names too."""
    # Gazebo's topics know nothing of ROS namespaces or domains. A partition for this launch alone
    # keeps out other robots, and any Gazebo that an earlier launch left running.
    partition = f"{socket.gethostname()}:sddm_{uuid.uuid4().hex[:8]}"
    environment = {"GZ_PARTITION": partition, "IGN_PARTITION": partition}
    # The world runs from a copy, and must still find the models and meshes that lie beside it.
    for name in ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH"):
        environment[name] = os.pathsep.join(map(str, folders))
    return environment
