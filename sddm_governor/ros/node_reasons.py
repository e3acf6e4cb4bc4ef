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
STALE_TRANSFORM = (
    "the transform from {source} to {target} is stale (older than {age:g} s); "
    "restart the localiser or whatever publishes it, or raise transform_tolerance"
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
SECOND_SERVER = (
    "another node also serves {action}; stop it, or set guard_only to run beside Nav2's servers"
)
QOS_MISMATCH = (
    "QoS mismatch on {topic}: {node} asks for {policy} {value}; "
    "set qos_overrides.{topic}.publisher.{policy}: {value}"
)

NOT_FINITE = "the {what} holds NaN or infinity; send finite numbers"
TOO_MANY_POSES = "the path has {count} poses; send at most {limit}"
MIXED_FRAMES = "the {what} has poses in both {first} and {second}; give them all in one frame"
EMPTY_PATH = "the path is empty; send at least one pose"
NO_POSES = "the goal has no poses to go to; send at least one, and a goal_index among them"
BAD_DRIVE = "the move is not straight along x at a speed of its own sign; correct target and speed"
BAD_SPEED_LIMIT = "a speed_limit of {} was ignored; send one above 0, or 0 for no limit"
BAD_MAP = "the {what} was ignored: {problem}"
MAP_TOO_LARGE = "it has {width} x {height} cells; send at most {limit}"
MAP_WRONG_SIZE = "it has {count} cells, not {width} x {height}; correct its publisher"
MAP_BAD_GEOMETRY = (
    "its resolution is {resolution} and its origin ({x}, {y}); "
    "give a resolution above 0 and a finite origin"
)

PREEMPTED = "pre-empted by a newer request"
STOPPED = "stopped by an empty path"
TREE_ENDED = (
    "the behaviour tree ended without cancelling this goal; raise its default_server_timeout"
)
ABANDONED = "the behaviour tree never asked for the result; raise its default_server_timeout"
OUT_OF_TIME = "the time_allowance of {seconds:g} s ran out while {status}"
MOVE_BLOCKED = "the move was cut short: {}"
MISSED_WAYPOINT = "waypoint {index} was missed, and stop_on_failure is set: {reason}"
GOVERNOR_SAYS = "the governor is {status}"
NO_GOVERNOR = "no governor is listening; start governor_node in the planner's namespace"
COLLIDED = "the simulated robot has touched an obstacle; restart the simulator"
