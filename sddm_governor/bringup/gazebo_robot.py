"""The Gazebo robot: models/robot.urdf.in, sized and limited by a robot file."""

import math
from collections.abc import Mapping
from string import Template

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.resources import resource
from sddm_governor.settings import LIMITS, LidarSettings, Settings
from sddm_governor.shape import Shape

# The running gear, in units of the largest disc about the origin that the outline holds, so that
# no part of it sticks out.
WHEEL_RADIUS, WHEEL_Y = 0.3, 0.7
CASTER_RADIUS, CASTER_X = 0.15, 0.85
BODY_BOTTOM, BODY_TOP = 0.2, 0.75
SMALLEST_GEAR = 0.05  # m; the physics is unsteady on smaller wheels

MASS = 15.0  # kg; the wheels follow their commands whatever the load
WHEEL_MASS, FORK_MASS = 0.5, 0.1  # kg
GRIP = 10.0  # friction coefficient; the robot file's limits, not the tyres, bound the motion
HEADROOM = 0.03  # m from the body up to the scan plane, so that no beam meets the robot
PLATE = 0.004  # m; the thickness of a side of a polygonal body
NEAREST_RANGE = 0.02  # m; Gazebo's lidar is a camera, whose near plane cannot be at 0
SEAM_ROOM = 1e-4  # rad from a beam to a seam; far above the renderer's rounding


def robot_description(settings: Settings) -> str:
    """Return the robot as URDF with Gazebo tags. A differential drive and a car have models."""
    robot, lidar = settings.robot, settings.lidar
    if robot.drive not in ("differential", "ackermann"):
        raise InputError(
            f"robot.drive is {robot.drive}, but the Gazebo robot is differential or a car; "
            "choose one such as jackal or car, or use simulation.launch.py"
        )
    gear, floor = _gear(settings.shape), -base_height(settings)
    bottom, top = floor + BODY_BOTTOM * gear, floor + BODY_TOP * gear
    x, y, z = lidar.pose[:3]
    mast = z - HEADROOM / 2 - bottom
    first, last = _end_beams(lidar)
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
        "caster_z": floor + CASTER_RADIUS * gear,
        "mast_xyz": f"{x} {y} {bottom + mast / 2}",
        "mast_length": mast,
        "lidar_xyz": f"{x} {y} {z}",
        "lidar_rpy": " ".join(map(str, lidar.pose[3:])),
        "lidar_rate": lidar.rate,
        "beams": lidar.beams,
        "min_angle": first,
        "max_angle": last,
        "range_min": max(lidar.range_min, NEAREST_RANGE),
        "range_max": lidar.range_max,
        "noise": lidar.noise,
    }
    values |= _car(settings, gear) if robot.drive == "ackermann" else _casters(gear, floor)
    return _filled("robot", values | {"drive": _filled(robot.drive, values)})


def _filled(name: str, values: Mapping[str, object]) -> str:
    return Template(resource("models", f"{name}.urdf.in").read_text("utf-8")).substitute(values)


def _casters(gear: float, floor: float) -> dict[str, object]:
    radius = CASTER_RADIUS * gear
    casters = "".join(
        f'<collision><origin xyz="{x} 0 {floor + radius}"/>'
        f'<geometry><sphere radius="{radius}"/></geometry></collision>'
        for x in (CASTER_X * gear, -CASTER_X * gear)
    )
    return {"casters": casters, "weight_x": 0, "axle_limit": ""}


def _car(settings: Settings, gear: float) -> dict[str, object]:
    """Return a car's front wheel, and the limits on its axles and its steering."""
    robot, shape, wheel = settings.robot, settings.shape, WHEEL_RADIUS * gear
    radius = robot.min_turning_radius or math.inf
    nose = max(shape.corners[:, 0], default=shape.radius)
    wheel_base = min(max(nose - gear, gear - wheel), radius / 2)
    # What the axles must speed up on full lock, the wheels' own spin and the body's included.
    weight_x, lock = wheel_base / 3, 1 / radius
    front = (FORK_MASS + 1.4 * WHEEL_MASS) * (1 + (wheel_base * lock) ** 2)
    load = MASS * (1 + (weight_x**2 + gear**2 / 2) * lock**2) + 2.8 * WHEEL_MASS + front
    torque = load * (robot.max_acceleration or 0.0) * wheel / 2
    spin = (robot.max_speed or 0.0) * (1 + WHEEL_Y * gear * lock) / wheel
    return {
        "casters": "",
        "weight_x": weight_x,
        "axle_limit": f'<limit effort="{torque}" velocity="{spin}"/>',
        "fork_mass": FORK_MASS,
        "wheel_base": wheel_base,
        "steering_limit": math.asin(wheel_base * lock),  # as that system defines it
        "steering_rate": math.atan(wheel_base * lock) / robot.steering_time,
    }


def _end_beams(lidar: LidarSettings) -> tuple[float, float]:
    """Return the first and last beams' angles, turned a hair if any beam lies on a seam.

    ogre2 renders the lidar on the faces of a cube, and a beam on an edge may read the wrong face.
    """
    # On a full turn, the last beam stops one step short of the first.
    span = min(lidar.field_of_view, math.tau * (1 - 1 / lidar.beams))
    angles = np.linspace(-span / 2, span / 2, lidar.beams)
    room = min(SEAM_ROOM, span / lidar.beams / 20)  # so that one of the turns below must serve
    for turn in 2.2 * room * np.arange(9):
        if np.abs((angles + turn) % (math.pi / 2) - math.pi / 4).min() > room:
            break
    return float(angles[0] + turn), float(angles[-1] + turn)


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
