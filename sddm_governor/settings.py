"""Every parameter, declared once. Validation, ROS descriptors and the reference come from here."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array
from sddm_governor.parameters import Parameter, declare
from sddm_governor.sensor_settings import (
    LIDAR,
    SENSOR_PARAMETERS,
    LidarSettings,
    SensorSettings,
    check_sensor_value,
    describe_sensors,
)
from sddm_governor.shape import MAX_REACH, Shape

LIMITS = ("max_speed", "max_acceleration", "max_turn_rate", "max_turn_acceleration")
# Lidar returns are separate points. A smaller robot is planned as this disc, so that it cannot
# slip between two of them.
SMALLEST_RADIUS = 0.05  # m
REVERSE_SPEED = 0.3  # m/s; a walking pace, since most robots see less behind them


def _limit(meaning: str, unit: str, optional_for: str = "the acceleration drive") -> Any:
    meaning += f" Only {optional_for} may leave it out."
    return declare(float, None, meaning, unit, above=0, most=100, live=True)


@dataclass(frozen=True)
class RobotSettings:
    """The base."""

    drive: str = declare(
        str,
        "differential",
        "How the base moves. The acceleration drive takes cmd_accel, and the others cmd_vel.",
        choices=("differential", "omnidirectional", "ackermann", "acceleration"),
    )
    radius: float | None = declare(
        float, None, "The radius of a round robot.", "m", least=0, most=MAX_REACH
    )
    footprint: str | None = declare(
        str, None, 'The outline of any other robot, as Nav2 writes it: "[[x, y], ...]".', "m"
    )
    height: float | None = declare(
        float,
        None,
        "From the floor to the robot's top; a cloud's points above it are no obstacle. If left "
        "out, 2 m, and the simulated robot ends 0.1 m above its highest sensor.",
        "m",
        least=0.05,
        most=10,
    )
    base_height: float = declare(
        float, 0.0, "How far the base frame lies above the floor.", "m", least=0, most=2
    )
    max_speed: float | None = _limit("Top speed.", "m/s")
    max_acceleration: float | None = _limit("Top acceleration, and braking too.", "m/s²")
    max_turn_rate: float | None = _limit(
        "Top turn rate.", "rad/s", "a car or the acceleration drive"
    )
    max_turn_acceleration: float | None = _limit(
        "Top turn acceleration.", "rad/s²", "a car or the acceleration drive"
    )
    max_reverse_speed: float | None = declare(
        float,
        None,
        f"Top speed backwards on a path; {REVERSE_SPEED} m/s if left out, and 0 forbids reversing.",
        "m/s",
        least=0,
        most=100,
        live=True,
    )
    min_turning_radius: float | None = declare(
        float,
        None,
        "A car's tightest turn, at the middle of its rear axle.",
        "m",
        least=0.05,
        most=50,
    )
    steering_time: float = declare(
        float,
        0.4,
        "Time for a car's steering to go from straight to full lock.",
        "s",
        least=0.01,
        most=10,
    )
    latency: float = declare(
        float,
        0.1,
        "Time from a command's publication to its effect.",
        "s",
        least=0,
        most=2,
        live=True,
    )
    min_speed: float = declare(
        float, 0.0, "The motors ignore a lower speed.", "m/s", least=0, live=True
    )
    min_turn_rate: float = declare(
        float, 0.0, "The motors ignore a lower turn rate.", "rad/s", least=0, live=True
    )


@dataclass(frozen=True)
class GoalSettings:
    """When the robot has arrived, and when it gives up."""

    xy_tolerance: float = declare(
        float, 0.1, "How near the goal counts as there.", "m", least=0.02, live=True
    )
    yaw_tolerance: float = declare(
        float, 0.1, "How near the goal's heading counts as there.", "rad", least=0.02, live=True
    )
    patience: float = declare(
        float, 30.0, "How long a blocked robot keeps trying.", "s", above=0, live=True
    )


@dataclass(frozen=True)
class PathSettings:
    """How closely a path is followed."""

    max_deviation: float = declare(
        float, 0.5, "How far the robot may cut from its path.", "m", least=0.02, live=True
    )


@dataclass(frozen=True)
class MoverSettings:
    """What is assumed of things that move."""

    stray_speed: float = declare(
        float,
        0.25,
        "How fast a mover may stray from the course that its estimated velocity gives it.",
        "m/s",
        least=0,
        most=5,
        live=True,
    )


@dataclass(frozen=True)
class GovernorSettings:
    """The controller. None of these needs tuning."""

    rate: float = declare(float, 20.0, "Control rate.", "Hz", least=5, most=200)
    margin: float = declare(
        float,
        0.02,
        "Clearance kept for the sensor's noise; more is added for speed and for tracking errors.",
        "m",
        least=0.005,
        most=1,
    )
    bound: str = declare(
        str,
        "directional",
        "The trajectory bound: a chain of ellipses and the true outline, one ellipse round a disc, "
        "or one circle. lyapunov needs an acceleration drive with no limits or latency.",
        choices=("directional", "ellipse", "euclidean", "lyapunov"),
    )
    peak: str = declare(
        str,
        "exact",
        "How the bound's size is found. sdp needs CVXPY and the same drive as lyapunov.",
        choices=("exact", "sdp"),
    )
    ratios: tuple[float, ...] = declare(
        tuple,
        (1.0, 8.0, 64.0, 512.0, 4096.0),
        "The ratios c2/c1 that the metric chooses among; give one for a fixed metric.",
        least=1,
        most=10_000,
    )
    gain: float = declare(
        float, 100.0, "k_g, the governor point's pull toward the projected goal.", "1/s", above=0
    )
    stiffness: float = declare(
        float,
        4.0,
        "k in the acceleration drive's law, −2k(x − g) − ζv.",
        "1/s²",
        least=0.1,
        most=50,
    )
    damping: float | None = declare(
        float, None, "ζ in the same law; critical, √(8k), if left out.", "1/s", least=0.1, most=20
    )


@dataclass(frozen=True)
class PlannerSettings:
    """The planner."""

    rate: float = declare(float, 5.0, "Replanning rate.", "Hz", above=0, most=50)
    resolution: float = declare(float, 0.05, "The side of a grid cell.", "m", least=0.01, most=1)


@dataclass(frozen=True)
class Settings:
    """A whole robot file. Build one with `Settings().updated(values, source)`."""

    robot: RobotSettings = field(default_factory=RobotSettings)
    lidar: LidarSettings = field(default_factory=LidarSettings)
    goal: GoalSettings = field(default_factory=GoalSettings)
    path: PathSettings = field(default_factory=PathSettings)
    movers: MoverSettings = field(default_factory=MoverSettings)
    governor: GovernorSettings = field(default_factory=GovernorSettings)
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    sensor: tuple[tuple[str, Any], ...] = ()  # the names and values that were given under `sensor.`
    sensors: tuple[str, ...] = declare(
        list,
        (LIDAR,),
        "The sensors in use. lidar is the LaserScan on scan; describe any other under sensor.NAME.",
    )
    input_timeout: float = declare(
        float, 0.5, "The age at which scans or odometry are stale.", "s", above=0, most=5, live=True
    )
    pose_source: str = declare(
        str,
        "tf",
        "Where the pose and the lidar's mount come from: tf2, or the odom topic and lidar.pose.",
        choices=("tf", "odom"),
    )
    odom_frame: str | None = declare(
        str, None, "The frame that control runs in; the odometry's frame_id if left out."
    )
    base_frame: str | None = declare(
        str, None, "The robot's frame; the odometry's child_frame_id if left out."
    )
    enable_stamped_cmd_vel: bool | None = declare(
        bool,
        None,
        "Send TwistStamped in place of Twist. If left out, the type that the base listens for; "
        "with none listening, true from Kilted on.",
    )

    @cached_property
    def shape(self) -> Shape:
        """The robot's true outline."""
        if self.robot.footprint is not None:
            return Shape.polygon(self.robot.footprint, "the robot file")
        return Shape.disc(self.robot.radius or 0.0)

    @cached_property
    def all_sensors(self) -> dict[str, SensorSettings]:
        """Each sensor in use by its name. The first leads: the lidar, or else any scan."""
        sensors = describe_sensors(self.sensors, self.lidar, dict(self.sensor), "the robot file")
        ranked = sorted(sensors, key=lambda name: (name != LIDAR, sensors[name].type != "scan"))
        return {name: sensors[name] for name in ranked}

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The declaration behind each name in `values`."""
        return PARAMETERS | {n: SENSOR_PARAMETERS[n.rpartition(".")[2]] for n, _ in self.sensor}

    @cached_property
    def planned_corners(self) -> Array:
        """The corners that a route must find room for; none if the bound is about a disc."""
        return self.shape.corners[: None if self.governor.bound == "directional" else 0]

    @cached_property
    def radius(self) -> float:
        """The radius of the disc that encloses the robot."""
        return max(self.shape.radius, SMALLEST_RADIUS)

    @property
    def reverse_speed(self) -> float:
        """The top speed backwards."""
        robot = self.robot
        speed = REVERSE_SPEED if robot.max_reverse_speed is None else robot.max_reverse_speed
        return speed and min(max(speed, robot.min_speed), robot.max_speed or math.inf)

    @property
    def damping(self) -> float:
        """ζ of the acceleration drive's law."""
        return self.governor.damping or math.sqrt(8 * self.governor.stiffness)

    def values(self) -> dict[str, Any]:
        """Return every parameter's value by its dotted name; None where it is left out."""
        values = {}
        for name in PARAMETERS:
            group, _, leaf = name.rpartition(".")
            values[name] = getattr(getattr(self, group) if group else self, leaf)
        return values | dict(self.sensor)

    def updated(self, values: Mapping[str, Any], source: str) -> "Settings":
        """Return these settings with `values` laid over them, or raise an InputError.

        A new radius replaces an earlier footprint, and the reverse. `source` names where the
        values came from, for the error.
        """
        checked = {name: _checked(name, value, source) for name, value in values.items()}
        if checked.get("robot.footprint", "x").replace(" ", "") in ("", "[]"):
            del checked["robot.footprint"]  # Nav2's way of saying "use the radius"
        if "robot.radius" in checked and "robot.footprint" in checked:
            raise InputError(f"{source} gives both robot.radius and robot.footprint; keep one")
        if "robot.footprint" in checked:
            Shape.polygon(checked["robot.footprint"], source)
            checked["robot.radius"] = None
        elif "robot.radius" in checked:
            checked["robot.footprint"] = None
        own = {name: checked.pop(name) for name in values if name.startswith("sensor.")}
        names = checked.get("sensors", self.sensors)
        kept = {name: value for name, value in self.sensor if name.split(".")[1] in names}
        result = replace(self, sensor=tuple((kept | own).items()))
        for name, value in checked.items():
            group, _, leaf = name.rpartition(".")
            if group:
                leaf, value = group, replace(getattr(result, group), **{leaf: value})
            result = replace(result, **{leaf: value})
        _check_together(result, source)
        return result


def _declared() -> dict[str, Parameter]:
    table = {}
    for entry in fields(Settings):
        if entry.metadata:
            table[entry.name] = entry.metadata["parameter"]
        elif entry.name != "sensor":
            for leaf in fields(getattr(Settings(), entry.name)):
                table[f"{entry.name}.{leaf.name}"] = leaf.metadata["parameter"]
    return table


PARAMETERS = _declared()


def _checked(name: str, value: Any, source: str) -> Any:
    if name.startswith("sensor."):
        return check_sensor_value(name, value, source)
    if name not in PARAMETERS:
        close = difflib.get_close_matches(name, PARAMETERS, n=1)
        cure = f"did you mean {close[0]}?" if close else "docs/parameters.md lists them all"
        raise InputError(f"{name:.80} in {source} is not a parameter; {cure}")
    return PARAMETERS[name].check(name, value, source)


def _check_together(settings: Settings, source: str) -> None:
    """Refuse values that are each in range but do not make a robot together."""
    robot, governor = settings.robot, settings.governor
    if robot.radius is None and robot.footprint is None:
        raise InputError(f"{source} gives no shape; add robot.radius or robot.footprint")
    if robot.drive == "ackermann" and robot.min_turning_radius is None:
        raise InputError(
            f"{source} describes a car but lacks robot.min_turning_radius; give the radius in "
            "metres of the tightest circle that the middle of its rear axle can drive"
        )
    needed = LIMITS[:2] if robot.drive == "ackermann" else LIMITS
    missing = [f"robot.{name}" for name in needed if getattr(robot, name) is None]
    if robot.drive != "acceleration":
        if missing:
            cure = "give all four limits" if needed is LIMITS else "a car needs both limits"
            raise InputError(f"{source} lacks {', '.join(missing)}; {cure}")
        if robot.radius == 0:
            raise InputError(f"robot.radius is 0 in {source}; give a radius above 0 m")
    for low, high in (("min_speed", "max_speed"), ("min_turn_rate", "max_turn_rate")):
        if getattr(robot, low) > (getattr(robot, high) or math.inf):
            raise InputError(
                f"robot.{low} is {getattr(robot, low)} and robot.{high} is {getattr(robot, high)} "
                f"in {source}; keep the first below the second"
            )
    quickest = max(settings.damping, 2 * governor.stiffness / settings.damping)
    if robot.drive == "acceleration" and not is_linear(robot) and quickest > governor.rate:
        raise InputError(
            f"governor.stiffness and governor.damping in {source} are too quick for a "
            f"governor.rate of {governor.rate:g} Hz; raise it to {math.ceil(quickest)} Hz"
        )
    describe_sensors(settings.sensors, settings.lidar, dict(settings.sensor), source)
    for name, choice in (("bound", "lyapunov"), ("peak", "sdp")):
        if getattr(governor, name) == choice and not is_linear(robot):
            raise InputError(
                f"governor.{name} is {choice} in {source}, which this {robot.drive} drive does not "
                "support; use it with an acceleration drive that has no limits or latency, "
                "such as the paper robot"
            )
    if governor.bound == "lyapunov" and governor.peak == "sdp":
        raise InputError(
            f"governor.peak is sdp in {source}, but the lyapunov bound has no peak to solve for; "
            "choose the directional or euclidean bound"
        )


def is_linear(robot: RobotSettings) -> bool:
    """Return whether the robot is the paper's double integrator, with nothing to saturate."""
    unlimited = robot.max_speed is None and robot.max_acceleration is None
    return robot.drive == "acceleration" and unlimited and robot.latency == 0
