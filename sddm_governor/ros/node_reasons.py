"""Every reason that the nodes themselves give in ~/status, /diagnostics and action results."""

WARMING_UP = "warming up; the first start compiles the kernels"
SHUTTING_DOWN = "shutting down"

NO_CLOCK = "use_sim_time is true but /clock is silent; start the simulator or set it to false"
CLOCK_PAUSED = "the clock is paused; resume the simulator or whatever publishes /clock"
CLOCK_JUMPED = "the clock jumped back, so the goal was forgotten; send it again"

NO_TF2 = "tf2_ros is not installed; install it, or set pose_source: odom"
NO_POSE_TRANSFORM = (
    "no transform from {source} to {target}; publish it on tf, "
    "correct base_frame and odom_frame, or set pose_source: odom"
)
NO_MOUNT_TRANSFORM = (
    "no transform from {source} to {target}; publish the lidar's mount on tf, "
    "or set pose_source: odom and lidar.pose"
)
NO_TRANSFORM = (
    "no transform from {source} to {target}; publish it on tf, or give the {what} in {target}"
)
FOREIGN_FRAME = (
    "the {what} is in {source}, the robot is in {target} and tf2_ros is not installed; "
    "install it, or give the {what} in {target}"
)

WRONG_COMMAND_TYPE = (
    "{node} listens for {theirs} on {topic} but {ours} is sent; set enable_stamped_cmd_vel: {cure}"
)
WRONG_LISTENER_TYPE = (
    "{node} listens for {theirs} on {topic} but {ours} is sent; "
    "correct robot.drive, or remap the topic"
)
WRONG_INPUT_TYPE = "{node} sends {theirs} on {topic} but {ours} is needed; remap the topic"
QOS_MISMATCH = (
    "QoS mismatch on {topic}: {node} asks for {policy} {value}; "
    "set qos_overrides.{topic}.publisher.{policy}: {value}"
)

NOT_FINITE = "the {what} holds NaN or infinity; send finite numbers"
TOO_MANY_POSES = "the path has {count} poses; send at most {limit}"
MIXED_FRAMES = "the path has poses in both {first} and {second}; give them all in one frame"
EMPTY_PATH = "the path is empty; send at least one pose"
BAD_SPEED_LIMIT = "a speed_limit of {} was ignored; send one above 0, or 0 for no limit"
BAD_MAP = "the map was ignored: {problem}"
MAP_TOO_LARGE = "it has {width} x {height} cells; send at most {limit}"
MAP_WRONG_SIZE = "it has {count} cells, not {width} x {height}; correct its publisher"
MAP_BAD_GEOMETRY = (
    "its resolution is {resolution} and its origin ({x}, {y}); "
    "give a resolution above 0 and a finite origin"
)

PREEMPTED = "pre-empted by a newer request"
STOPPED = "stopped by an empty path"
GOVERNOR_SAYS = "the governor is {status}"
NO_GOVERNOR = "no governor is listening; start governor_node in the planner's namespace"
COLLIDED = "the simulated robot has touched an obstacle; restart the simulator"
