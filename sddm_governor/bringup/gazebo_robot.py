"""The Gazebo robot: models/robot.urdf.in, sized and limited by a robot file."""

import math
from string import Template

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.settings import LIMITS, Settings
from sddm_governor.shape import Shape

# The running gear, in units of the largest disc about the origin that the outline holds, so that
# no part of it sticks out.
WHEEL_RADIUS, WHEEL_Y = 0.3, 0.7
CASTER_RADIUS, CASTER_X = 0.15, 0.85
BODY_BOTTOM, BODY_TOP = 0.2, 0.75
SMALLEST_GEAR = 0.05  # m; the physics is unsteady on smaller wheels

MASS = 15.0  # kg; the wheels follow their commands whatever the load
WHEEL_MASS = 0.5  # kg
GRIP = 10.0  # friction coefficient; the robot file's limits, not the tyres, bound the motion
HEADROOM = 0.03  # m from the body up to the scan plane, so that no beam meets the robot
PLATE = 0.004  # m; the thickness of a side of a polygonal body
NEAREST_RANGE = 0.02  # m; Gazebo's lidar is a camera, whose near plane cannot be at 0


def robot_description(settings: Settings) -> str:
    """Return the robot as URDF with Gazebo tags. Only a differential drive has a model."""
    robot, lidar = settings.robot, settings.lidar
    if robot.drive != "differential":
        raise InputError(
            f"robot.drive is {robot.drive}, but the Gazebo robot is differential; "
            "choose a differential robot such as jackal, or use simulation.launch.py"
        )
    gear, floor = _gear(settings.shape), -base_height(settings)
    bottom, top = floor + BODY_BOTTOM * gear, floor + BODY_TOP * gear
    x, y, z = lidar.pose[:3]
    mast = z - HEADROOM / 2 - bottom
    # On a full turn, the last beam stops one step short of the first.
    span = min(lidar.field_of_view, math.tau * (1 - 1 / lidar.beams))
    values = {name: getattr(robot, name) for name in LIMITS} | {
        "mass": MASS,
        "inertia": MASS * gear**2 / 2,
        "grip": GRIP,
        "body": _body(settings.shape, bottom, top),
        "wheel": _wheel(WHEEL_RADIUS * gear),
        "wheel_radius": WHEEL_RADIUS * gear,
        "wheel_y": WHEEL_Y * gear,
        "wheel_z": floor + WHEEL_RADIUS * gear,
        "track": 2 * WHEEL_Y * gear,
        "caster_radius": CASTER_RADIUS * gear,
        "caster_x": CASTER_X * gear,
        "caster_z": floor + CASTER_RADIUS * gear,
        "mast_xyz": f"{x} {y} {bottom + mast / 2}",
        "mast_length": mast,
        "lidar_xyz": f"{x} {y} {z}",
        "lidar_rpy": " ".join(map(str, lidar.pose[3:])),
        "lidar_rate": lidar.rate,
        "beams": lidar.beams,
        "min_angle": -span / 2,
        "max_angle": span / 2,
        "range_min": max(lidar.range_min, NEAREST_RANGE),
        "range_max": lidar.range_max,
        "noise": lidar.noise,
    }
    return Template(resource("models", "robot.urdf.in").read_text("utf-8")).substitute(values)


def base_height(settings: Settings) -> float:
    """Return the base frame's height: 0, or as much as lifts a low lidar clear of the body."""
    return max(0.0, BODY_TOP * _gear(settings.shape) + HEADROOM - settings.lidar.pose[2])


def _gear(shape: Shape) -> float:
    """Return the distance from the origin to the nearest point of the outline."""
    if not len(shape.corners):
        return max(shape.radius, SMALLEST_GEAR)
    starts, sides = _sides(shape)
    along = np.clip(-(starts * sides).sum(axis=1) / (sides * sides).sum(axis=1), 0, 1)
    return max(float(np.hypot(*(starts + along[:, None] * sides).T).min()), SMALLEST_GEAR)


def _sides(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return where each side starts and its vector. A corner given twice makes no side."""
    sides = np.roll(shape.corners, -1, axis=0) - shape.corners
    real = sides.any(axis=1)
    return shape.corners[real], sides[real]


def _body(shape: Shape, bottom: float, top: float) -> str:
    """Return a cylinder, a box, or (URDF has no prism) one upright plate for each side."""
    z, height = (bottom + top) / 2, top - bottom
    if not len(shape.corners):
        return _solid(0, 0, z, 0, f'<cylinder radius="{shape.radius}" length="{height}"/>')
    starts, sides = _sides(shape)
    if len(sides) == 4 and not sides.prod(axis=1).any():
        (x, y), (length, width) = starts.mean(axis=0), np.ptp(starts, axis=0)
        return _solid(x, y, z, 0, f'<box size="{length} {width} {height}"/>')
    plates = []
    for (x, y), (dx, dy) in zip(starts + sides / 2, sides, strict=True):
        plate = f'<box size="{math.hypot(dx, dy)} {PLATE} {height}"/>'
        plates.append(_solid(x, y, z, math.atan2(dy, dx), plate))
    return "".join(plates)


def _solid(x: float, y: float, z: float, yaw: float, geometry: str) -> str:
    placed = f'<origin xyz="{x} {y} {z}" rpy="0 0 {yaw}"/><geometry>{geometry}</geometry>'
    return f'<visual>{placed}<material name="body"/></visual><collision>{placed}</collision>'


def _wheel(radius: float) -> str:
    inertia = 0.4 * WHEEL_MASS * radius**2
    sphere = f'<geometry><sphere radius="{radius}"/></geometry>'
    return (
        f'<inertial><mass value="{WHEEL_MASS}"/><inertia ixx="{inertia}" iyy="{inertia}" '
        f'izz="{inertia}" ixy="0" ixz="0" iyz="0"/></inertial>'
        f'<visual>{sphere}<material name="dark"/></visual><collision>{sphere}</collision>'
    )
