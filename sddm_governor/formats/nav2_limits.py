"""The drive, limits and tolerances in a Nav2 parameter file: the stricter where two differ."""

from collections.abc import Iterable

from sddm_governor.formats.nav2_sections import CONTROLLER, SMOOTHER, Nav2Sections, Taken
from sddm_governor.settings import PARAMETERS

# Each limit's names in the smoother, its axis there, and its names in MPPI, DWB and TEB,
# regulated pure pursuit, the graceful controller and the rotation shim.
_SPEEDS = ("vx_max", "max_vel_x", "max_speed_xy", "desired_linear_vel", "max_linear_vel")
_ACCELERATIONS = ("ax_max", "ax_min", "acc_lim_x", "decel_lim_x", "max_linear_accel")
_TURNING = ("az_max", "acc_lim_theta", "decel_lim_theta", "max_angular_accel", "max_angular_decel")
_LIMITS = {
    "robot.max_speed": (("max_velocity",), 0, (*_SPEEDS, "v_linear_max")),
    "robot.max_acceleration": (
        ("max_accel", "max_decel"),
        0,
        (*_ACCELERATIONS, "max_linear_decel"),
    ),
    "robot.max_turn_rate": (
        ("max_velocity", "min_velocity"),
        -1,
        ("wz_max", "max_vel_theta", "max_angular_vel", "v_angular_max"),
    ),
    "robot.max_turn_acceleration": (("max_accel", "max_decel"), -1, _TURNING),
}
_SIDEWAYS = {
    "robot.max_speed": ("vy_max", "max_vel_y"),
    "robot.max_acceleration": ("ay_max", "ay_min", "acc_lim_y", "decel_lim_y"),
}
_OF_THE_SMOOTHER = ("max_velocity", "min_velocity", "max_accel", "max_decel", "deadband_velocity")


def take_motion(file: Nav2Sections) -> dict[str, Taken]:
    """Return what the file says of how the robot moves, by this package's parameter names."""
    file.check_spelling(SMOOTHER, _OF_THE_SMOOTHER)
    taken = _drive(file)
    holonomic = "robot.drive" in taken and taken["robot.drive"].value == "omnidirectional"
    found: dict[str, list[Taken]] = {}
    for name, (lists, axis, names) in _LIMITS.items():
        limits = file.axis(axis, *lists) + _of_controller(file, *names)
        if holonomic and name in _SIDEWAYS:  # ours hold in every direction
            limits += file.axis(1, *lists) + _of_controller(file, *_SIDEWAYS[name])
        # Nav2's controllers default to 0 for what they leave unlimited or unused.
        found[name] = [Taken(abs(value), source) for value, source in limits if value]
    # These bound only turns on the spot, so they count only where nothing else is given.
    for name, controllers, behaviours in (
        ("robot.max_turn_rate", ("rotate_to_heading_angular_vel",), "max_rotational_vel"),
        ("robot.max_turn_acceleration", (), "rotational_acc_lim"),
    ):
        spins = _of_controller(file, *controllers) + file.numbers("behavior_server", behaviours)
        found[name] = found[name] or spins
    backwards = file.axis(0, "min_velocity")
    backwards += _of_controller(file, "vx_min", "min_vel_x", "min_linear_vel")
    found["robot.max_reverse_speed"] = [
        *(Taken(max(0.0, -value), source) for value, source in backwards),
        *_of_controller(file, "max_vel_x_backwards"),
    ]
    checker = _default_plugin(file, "goal_checker_plugins", "general_goal_checker", "goal_checker")
    for name, theirs in (("xy", "xy_goal_tolerance"), ("yaw", "yaw_goal_tolerance")):
        tolerances = file.numbers(checker, theirs) + _of_controller(file, theirs)
        least = PARAMETERS[f"goal.{name}_tolerance"].least or 0.0
        found[f"goal.{name}_tolerance"] = [
            each if each.value >= least else Taken(least, f"{each.source}, raised to the least")
            for each in tolerances
        ]
    taken |= {name: _least(each) for name, each in found.items() if each}
    for name, axis in (("robot.min_speed", 0), ("robot.min_turn_rate", -1)):
        for deadband in file.axis(axis, "deadband_velocity"):
            if deadband.value > 0:
                taken[name] = deadband
    return taken


def _least(found: Iterable[Taken]) -> Taken:
    return min(found, key=lambda each: each.value)


def _default_plugin(file: Nav2Sections, listing: str, *usual: str) -> str:
    """Return the group of the plugin that Nav2's own tree uses, or else of the first listed."""
    listed = file.names(f"{CONTROLLER}.{listing}")
    chosen = [name for name in usual if name in listed] or listed
    written = [name for name in usual if file.get(f"{CONTROLLER}.{name}.plugin")]
    return f"{CONTROLLER}.{(chosen or written or usual)[0]}"


def _groups(file: Nav2Sections) -> tuple[str, str]:
    """Return the controller's groups: the rotation shim may hold the real one in a second."""
    group = _default_plugin(file, "controller_plugins", "FollowPath")
    return group, f"{group}.primary_controller"


def _of_controller(file: Nav2Sections, *names: str) -> list[Taken]:
    return [each for group in _groups(file) for each in file.numbers(group, *names)]


def _drive(file: Nav2Sections) -> dict[str, Taken]:
    """Return the drive and a car's turning radius; nothing where the file does not tell."""
    planners = file.names("planner_server.planner_plugins") or ["GridBased"]
    planned = file.numbers(f"planner_server.{planners[0]}", "minimum_turning_radius")
    radii = [each for each in _of_controller(file, "min_turning_radius") if each.value > 0]
    drives = [Taken("ackermann", each.source) for each in radii]
    for group in _groups(file):
        if model := file.get(f"{group}.motion_model"):
            kind = str(file.get(f"{group}.{model}.plugin", model)).lower()
            drive = "omnidirectional" if "omni" in kind else "differential"
            drive = "ackermann" if "ackermann" in kind else drive
            drives.append(Taken(drive, f"{group}.motion_model"))
            for constraints in ("AckermannConstraints", model):
                radii += file.numbers(f"{group}.{constraints}", "min_turning_r")
        elif planned and file.get(key := f"{group}.use_rotate_to_heading") is False:
            drives.append(Taken("ackermann", f"{key} and {planned[0].source}"))
    if cars := [each for each in drives if each.value == "ackermann"]:
        widest = max(radii + planned, key=lambda each: each.value, default=None)
        return {"robot.drive": cars[0]} | ({"robot.min_turning_radius": widest} if widest else {})
    # A robot goes sideways only if its controller asks it to and its smoother lets it.
    sideways = _of_controller(file, "max_vel_y")
    if drives or sideways or not file.get(f"{_groups(file)[0]}.plugin"):
        sideways += file.axis(1, "max_velocity")
    drives += [Taken("omnidirectional" if v > 0 else "differential", key) for v, key in sideways]
    stricter = [each for each in drives if each.value == "differential"] or drives
    return {"robot.drive": stricter[0]} if stricter else {}
