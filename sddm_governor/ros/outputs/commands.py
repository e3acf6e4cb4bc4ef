"""The base's command topic: cmd_vel, stamped or not, or cmd_accel."""

import math
from typing import Any

from geometry_msgs.msg import AccelStamped, TwistStamped
from geometry_msgs.msg import Twist as TwistMessage

from sddm_governor.geometry import STILL, Twist
from sddm_governor.node_parameters import stamps_commands
from sddm_governor.ros.messages import fill_twist, header, twist_of
from sddm_governor.settings import Settings

DAMPING_DELAYS = 3.0  # time constant, in delays of the loop; from e up there is no overshoot


def command_topic(settings: Settings) -> tuple[type, str]:
    """Return the message type and the topic by which this robot is commanded."""
    if settings.robot.drive == "acceleration":
        return AccelStamped, "cmd_accel"
    return TwistStamped if stamps_commands(settings) else TwistMessage, "cmd_vel"


def command_message(kind: type, command: Twist, now: float, base_frame: str) -> Any:
    """Return a command, which is in the base frame, as a message of this type."""
    message = kind()
    if kind is not TwistMessage:
        message.header = header(now, base_frame)
    fill_twist(_body(message), command)
    return message


def command_of(message: Any) -> Twist:
    """Return the command in a message of any of the three types."""
    return twist_of(_body(message))


def _body(message: Any) -> Any:
    if isinstance(message, AccelStamped):
        return message.accel
    return message.twist if isinstance(message, TwistStamped) else message


def damping(velocity: Twist, settings: Settings) -> Twist:
    """Return an acceleration that brings a measured velocity to rest, with no need of a clock.

    The follower brakes by reckoning. While time stands still it would brake for ever, which sends
    a base that has not paused with the clock backwards, ever faster.
    """
    robot = settings.robot
    if not all(map(math.isfinite, velocity)):
        return STILL
    seconds = DAMPING_DELAYS * (robot.latency + 1 / settings.governor.rate)
    to_stop = max(seconds, velocity.speed / (robot.max_acceleration or math.inf))
    to_stop_turning = max(seconds, abs(velocity.turn) / (robot.max_turn_acceleration or math.inf))
    return Twist(-velocity.x / to_stop, -velocity.y / to_stop, -velocity.turn / to_stop_turning)
