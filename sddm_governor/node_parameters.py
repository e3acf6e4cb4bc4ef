"""The parameters that one node has beside the robot file's. Nothing here needs ROS."""

import os
from importlib import metadata

from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.parameters import Parameter
from sddm_governor.settings import Settings

KILTED_RCLPY = 9  # the major version of rclpy in Kilted

SHARED = {
    "map_file": Parameter(
        str, "", "A map_server YAML file whose obstacles are kept clear, if any."
    ),
    "keepout_file": Parameter(str, "", "The same for a mask of zones to keep out of."),
    "map_frame": Parameter(str, "map", "The frame of both files."),
    "transform_tolerance": Parameter(
        float, 2.0, "The age at which a localiser's transform is stale.", "s", above=0
    ),
}
NODE_PARAMETERS: dict[str, dict[str, Parameter]] = {
    "governor": {
        **SHARED,
        "guard_only": Parameter(
            bool, False, "Ignore `plan` and serve no action, so as to run beside all of Nav2."
        ),
    },
    "planner": {
        **SHARED,
        "stop_on_failure": Parameter(
            bool, False, "End follow_waypoints at the first waypoint that is missed."
        ),
        "goal": Parameter(
            tuple,
            None,
            "A first goal, [x, y] or [x, y, yaw].",
            "m, rad",
            least=-MAX_COORDINATE,
            most=MAX_COORDINATE,
        ),
        "goal_frame": Parameter(str, "", "The frame of that goal; the odometry frame if empty."),
    },
    "simulator": {
        "world": Parameter(
            str, "cluttered", "A map_server YAML file, an SDF file, or a shipped world's name."
        ),
        "start": Parameter(
            tuple,
            (0.0, 0.0, 0.0),
            "The robot's first pose, [x, y, yaw].",
            "m, rad",
            length=3,
            least=-MAX_COORDINATE,
            most=MAX_COORDINATE,
        ),
        "seed": Parameter(int, 0, "The seed of the lidar's noise.", least=0),
        "real_time_factor": Parameter(
            float, 1.0, "How fast the /clock that it publishes runs.", above=0, most=100
        ),
        "publish_clock": Parameter(
            bool, True, "Under use_sim_time, publish /clock; false follows another node's."
        ),
        "publish_map_frame": Parameter(
            bool, True, "Publish map → odom as the identity; turn it off beside a localiser."
        ),
    },
}


def stamps_commands(settings: Settings) -> bool:
    """Return whether cmd_vel is a TwistStamped: as set, or else as in this distro's Nav2."""
    if settings.enable_stamped_cmd_vel is not None:
        return settings.enable_stamped_cmd_vel
    if os.environ.get("ROS_DISTRO") and os.environ.get("ROS_VERSION") != "1":
        return os.environ["ROS_DISTRO"] >= "kilted"  # named in alphabetical order
    try:
        return int(metadata.version("rclpy").split(".")[0]) >= KILTED_RCLPY
    except metadata.PackageNotFoundError:
        return False
