"""The robot that a Nav2 parameter file describes."""

import json
import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import warn
from sddm_governor.formats.nav2_limits import take_motion
from sddm_governor.formats.nav2_sections import CONTROLLER, COSTMAPS, SMOOTHER, Nav2Sections, Taken
from sddm_governor.formats.yaml_file import parse_yaml
from sddm_governor.geometry import Array
from sddm_governor.sensor_settings import LIDAR
from sddm_governor.settings import LIMITS, PARAMETERS
from sddm_governor.shape import Shape

# Rubber on a dusty or wet floor grips at about 0.4 g, and less where casters share the load.
PLAUSIBLE_BRAKING = 4.0  # m/s²
DISC_CORNERS = 16  # of the polygon that stands for a disc in a joint outline
SHAPES = ("robot.radius", "robot.footprint")
_SENSOR_TYPES = {"LaserScan": "scan", "PointCloud2": "cloud"}
_KEPT_IN = {
    "robot.radius or robot.footprint": "a costmap's robot_radius or footprint",
    "robot.max_speed": f"{SMOOTHER}'s max_velocity",
    "robot.max_acceleration": f"{SMOOTHER}'s max_accel",
    "robot.max_turn_rate": f"{SMOOTHER}'s max_velocity",
    "robot.max_turn_acceleration": f"{SMOOTHER}'s max_accel",
    "robot.min_turning_radius": "the controller's min_turning_r",
}


def missing_from(values: Mapping[str, object]) -> list[str]:
    """Return the names of what a robot must have and these parameters lack."""
    needed = {"ackermann": (*LIMITS[:2], "min_turning_radius"), "acceleration": ()}
    names = [f"robot.{name}" for name in needed.get(str(values.get("robot.drive")), LIMITS)]
    shape = [] if any(name in values for name in SHAPES) else [" or ".join(SHAPES)]
    return shape + [name for name in names if name not in values]


def take_robot(file: Nav2Sections, given: Mapping[str, object]) -> dict[str, Taken]:
    """Return all that the file says of the robot, but for what is `given` in our own names."""
    shape = {} if any(name in given for name in SHAPES) else _shape(file)
    taken = shape | take_motion(file) | _connections(file)
    taken |= {} if "sensors" in given else _sensors(file)
    taken = {name: each for name, each in taken.items() if name not in given}
    if missing := missing_from({**{name: each.value for name, each in taken.items()}, **given}):
        wanted = ", ".join(f"{name} ({_KEPT_IN[name]})" for name in missing)
        raise InputError(
            f"{file.path} is a Nav2 parameter file that lacks {wanted}; add each under `/**:` "
            "and `ros__parameters:` at its end, or give it to sddm as --set NAME=VALUE"
        )
    braking = taken.get("robot.max_acceleration")
    if braking and braking.value > PLAUSIBLE_BRAKING:
        warn(
            f"{braking.source} in {file.path} gives an acceleration of {braking.value:g} m/s², "
            "more than most floors allow. Every stop counts on braking that hard, so measure it "
            "and set robot.max_acceleration"
        )
    return taken


def _shape(file: Nav2Sections) -> dict[str, Taken]:
    """Return an outline that holds both costmaps'. In each, a footprint outranks a radius."""
    shapes = []
    for costmap in COSTMAPS:
        file.check_spelling(costmap, ("footprint", "robot_radius"))
        key = f"{costmap}.footprint"
        corners = file.get(key)
        if isinstance(corners, str):  # Nav2 reads .3 and +0.3, which JSON does not
            corners = parse_yaml(corners, f"{key} in {file.path}")
        if corners:
            text = json.dumps(corners, default=str, skipkeys=True)
            shapes.append((Shape.polygon(text, f"{key} of {file.path}"), key))
        else:
            shapes += [(Shape.disc(r), key) for r, key in file.numbers(costmap, "robot_radius")]
    if not shapes:
        return {}
    shape, source = max(shapes, key=lambda each: each[0].radius)
    for other, second in [each for each in shapes if each[1] != source]:
        if len(shape.corners) and not np.array_equal(shape.corners, other.corners):
            shape, source = _around(shape, other), f"the outline round {source} and {second}"
    if len(shape.corners):
        return {"robot.footprint": Taken(json.dumps(shape.corners.tolist()), source)}
    return {"robot.radius": Taken(shape.radius, source)}


def _around(one: Shape, other: Shape) -> Shape:
    """Return the convex outline that holds two shapes."""
    from scipy.spatial import ConvexHull  # slow to import, and seldom needed

    corners: Array = other.corners
    if not len(corners):
        angles = np.arange(DISC_CORNERS) * math.tau / DISC_CORNERS
        reach = other.radius / math.cos(math.pi / DISC_CORNERS)
        corners = (reach * np.column_stack((np.cos(angles), np.sin(angles)))).round(4)
    points = np.vstack((one.corners, corners))
    hull = points[ConvexHull(points).vertices]
    return Shape(float(np.hypot(*hull.T).max()), hull)


def _connections(file: Nav2Sections) -> dict[str, Taken]:
    """Return the frame that the outline is given in, and the command's type."""
    taken = {}
    keys = {
        "base_frame": [f"{costmap}.robot_base_frame" for costmap in COSTMAPS],
        # The last node that a command passes is the one that the base hears.
        "enable_stamped_cmd_vel": [
            f"{node}.enable_stamped_cmd_vel" for node in ("collision_monitor", SMOOTHER, CONTROLLER)
        ],
    }
    for name, places in keys.items():
        for key in reversed(places):
            if file.get(key) is not None and not re.search(r"[<$]", str(file.get(key))):
                taken[name] = Taken(file.get(key), key)
    for key in (f"{node}.odom_topic" for node in (CONTROLLER, "bt_navigator")):
        if (topic := _topic(file.get(key, "odom"))).lstrip("/") != "odom":
            warn(f"{key} is {topic:.80} in {file.path}; on the robot, remap odom to it")
            break
    return taken


def _topic(written: object) -> str:
    """Return a topic's name, relative where Nav2's launch files would fill in a namespace."""
    return re.sub(r"^/?<robot_namespace>/", "", str(written))


def _sensors(file: Nav2Sections) -> dict[str, Taken]:
    """Return each topic that marks obstacles in a costmap. Nav2 takes their mounts from tf too."""
    taken: dict[str, Taken] = {}
    names: dict[str, Taken] = {}  # by topic
    heights = []
    for source in _sources(file):
        kind = file.get(f"{source}.data_type", "LaserScan")
        if not isinstance(kind, str) or kind not in _SENSOR_TYPES:
            raise InputError(
                f"{source}.data_type is {kind!r:.60} in {file.path}; give LaserScan or PointCloud2"
            )
        name = re.sub(r"\W", "_", source.rpartition(".")[2], flags=re.ASCII)
        topic = _topic(file.get(f"{source}.topic", name))
        if kind == "PointCloud2":
            heights += file.numbers(source, "max_obstacle_height")
        if topic.lstrip("/") in names:
            continue
        if kind == "LaserScan" and topic.lstrip("/") == "scan":
            name = LIDAR
        else:
            while name == LIDAR or f"sensor.{name}.type" in taken:
                name += "_2"
            taken[f"sensor.{name}.type"] = Taken(_SENSOR_TYPES[kind], source)
            taken[f"sensor.{name}.topic"] = Taken(topic, source)
        names[topic.lstrip("/")] = Taken(name, source)
    if not taken:
        return {}
    if heights := [each for each in heights if each.value > 0]:
        value, source = max(heights)
        taken["robot.height"] = Taken(min(value, PARAMETERS["robot.height"].most or value), source)
    listed = Taken([name for name, _ in names.values()], "the costmaps' observation_sources")
    return {"sensors": listed} | taken


def _sources(file: Nav2Sections) -> Iterator[str]:
    for costmap in COSTMAPS:
        for name in file.names(f"{costmap}.plugins") or ["obstacle_layer"]:
            layer = f"{costmap}.{name}"
            if file.get(f"{layer}.enabled") is not False:
                sources = (f"{layer}.{each}" for each in file.names(f"{layer}.observation_sources"))
                yield from (each for each in sources if file.get(f"{each}.marking") is not False)
