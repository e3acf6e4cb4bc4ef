"""How each kind of base moves over a few milliseconds under one command."""

import cmath
import math

from sddm_governor.geometry import Pose, Twist, wrap
from sddm_governor.settings import RobotSettings

# Planar vectors are complex numbers here: turning one is a product, and far quicker than NumPy.


def move(
    robot: RobotSettings, pose: Pose, velocity: Twist, command: Twist, dt: float
) -> tuple[Pose, Twist]:
    """Return the pose, and the velocity in the base frame, after `dt` seconds of `command`."""
    drive = _accelerate if robot.drive == "acceleration" else _track_velocity
    shift, turned, linear, turn = drive(robot, velocity, command, dt)
    shift *= cmath.rect(1.0, pose.yaw)
    moved = Pose(pose.x + shift.real, pose.y + shift.imag, wrap(pose.yaw + turned))
    return moved, Twist(linear.real, linear.imag, turn)


def move_car(
    robot: RobotSettings, pose: Pose, speed: float, curvature: float, command: Twist, dt: float
) -> tuple[Pose, Twist, float]:
    """Return a car's pose, velocity and curvature. Told to stand, it leaves its steering be."""
    lock = 1 / (robot.min_turning_radius or math.inf)
    wanted = _clipped(command.x, robot.max_speed) if abs(command.x) >= robot.min_speed else 0.0
    steered = _clipped(command.turn / command.x, lock) if command.x else curvature
    final_speed, travel = _ramp(speed, wanted, robot.max_acceleration, dt)
    final, swept = _ramp(curvature, steered, lock / robot.steering_time, dt)
    half = travel.real * swept.real / dt / 2
    chord = travel.real * (math.sin(half) / half if half else 1.0)
    moved = pose.compose(Pose(chord * math.cos(half), chord * math.sin(half), 2 * half))
    return moved, Twist(final_speed.real, 0.0, final_speed.real * final.real), final.real


def _track_velocity(
    robot: RobotSettings, velocity: Twist, command: Twist, dt: float
) -> tuple[complex, float, complex, float]:
    """Return the shift in the starting frame, the angle turned, and the two final velocities."""
    wanted = complex(command.x, 0.0 if robot.drive == "differential" else command.y)
    wanted = _clipped(wanted, robot.max_speed) if abs(wanted) >= robot.min_speed else 0j
    wanted_turn = command.turn if abs(command.turn) >= robot.min_turn_rate else 0.0
    linear, travel = _ramp(complex(velocity.x, velocity.y), wanted, robot.max_acceleration, dt)
    turn, turned = _ramp(
        velocity.turn, _clipped(wanted_turn, robot.max_turn_rate), robot.max_turn_acceleration, dt
    )
    half = turned.real / 2
    chord = cmath.rect(math.sin(half) / half if half else 1.0, half)  # of an arc of unit length
    return travel * chord, turned.real, linear, turn.real


def _accelerate(
    robot: RobotSettings, velocity: Twist, command: Twist, dt: float
) -> tuple[complex, float, complex, float]:
    """The same for a free body, whose velocity does not turn with it though its thrust does."""
    thrust = _clipped(complex(command.x, command.y), robot.max_acceleration)
    spin = _clipped(command.turn, robot.max_turn_acceleration).real
    final_turn = _clipped(velocity.turn + spin * dt, robot.max_turn_rate)
    midway = cmath.rect(1.0, _ramp(velocity.turn, final_turn, abs(spin), dt / 2)[1].real)
    turned = _ramp(velocity.turn, final_turn, abs(spin), dt)[1].real
    heading = cmath.rect(1.0, turned)
    # Simpson's rule: exact while the base does not turn, and good to a nanometre while it does.
    start = complex(velocity.x, velocity.y)
    free = start + thrust * (1 + 4 * midway + heading) * dt / 6
    shift = start * dt + thrust * (1 + 2 * midway) * dt * dt / 6
    linear = _clipped(free, robot.max_speed)
    if linear != free:
        shift = _ramp(start, linear, abs(thrust), dt)[1]
    return shift, turned, linear / heading, final_turn.real


def _clipped(value: complex, limit: float | None) -> complex:
    return value if limit is None or abs(value) <= limit else value * (limit / abs(value))


def _ramp(start: complex, end: complex, rate: float | None, dt: float) -> tuple[complex, complex]:
    """Return a value after `dt` of moving toward `end` at `rate`, and its integral meanwhile."""
    needed = abs(end - start) / rate if rate else 0.0
    if needed <= dt:
        return end, end * dt - (end - start) * needed / 2
    reached = start + (end - start) * (dt / needed)
    return reached, (start + reached) * dt / 2
