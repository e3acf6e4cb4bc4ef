"""The base's command topic: cmd_vel, stamped or not, or cmd_accel."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import AccelStamped, TwistStamped
from geometry_msgs.msg import Twist as TwistMessage
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions, QoSPolicyKind

from sddm_governor.geometry import Twist
from sddm_governor.node_parameters import stamps_commands
from sddm_governor.ros import cdr, graph
from sddm_governor.ros.inputs.subscriptions import no_events, type_name
from sddm_governor.ros.messages import twist_of
from sddm_governor.settings import Settings

OVERRIDABLE = (
    QoSPolicyKind.DURABILITY,
    QoSPolicyKind.DEADLINE,
    QoSPolicyKind.LIVELINESS,
    QoSPolicyKind.LIVELINESS_LEASE_DURATION,
)
TWIST_TYPES = {type_name(kind): kind for kind in (TwistMessage, TwistStamped)}
# How the nodes' names begin that listen to whatever type is sent, and so tell nothing of the base.
ONLOOKERS = ("_", "rosbag2_recorder", "rqt_", "rviz", "foxglove_bridge", "plotjuggler", "sddm_")


class CommandPublisher:
    """Sends commands. Unless the robot file names a Twist type, it is the one listened for."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self.kind, self.topic = command_topic(settings)
        self._adapts = settings.enable_stamped_cmd_vel is None and self.kind is not AccelStamped
        self.kind = self._listened_for()
        self.publisher = self._create()

    def send(self, command: Twist, now: float, base_frame: str) -> None:
        """Send a command, which is in the base frame."""
        numbers = command.x, command.y, 0.0, 0.0, 0.0, command.turn
        head = None if self.kind is TwistMessage else (now, base_frame)
        self.publisher.publish(cdr.write_numbers(numbers, head))

    def match_listener(self) -> None:
        """Change to the type that the base listens for, if that is the other."""
        kind = self._listened_for()
        if kind is not self.kind:
            self._node.destroy_publisher(self.publisher)
            self.kind = kind
            self.publisher = self._create()

    def _listened_for(self) -> type:
        if not self._adapts:
            return self.kind
        found = graph.subscribers(self._node, self.topic)
        return agreed_type(
            self.kind, [each for each in found if not each.node_name.startswith(ONLOOKERS)]
        )

    def _create(self) -> Any:
        options = QoSOverridingOptions(OVERRIDABLE)
        return self._node.create_publisher(
            self.kind, self.topic, 1, qos_overriding_options=options, event_callbacks=no_events()
        )


def command_topic(settings: Settings) -> tuple[type, str]:
    """Return the message type and the topic by which this robot is commanded, for all it says."""
    if settings.robot.drive == "acceleration":
        return AccelStamped, "cmd_accel"
    return twist_type(settings), "cmd_vel"


def twist_type(settings: Settings) -> type:
    """Return the type of a velocity, as the robot file or else the distro has it."""
    return TwistStamped if stamps_commands(settings) else TwistMessage


def agreed_type(kind: type, endpoints: Sequence[Any]) -> type:
    """Return the Twist type that all the endpoints with such a type have, or else `kind`."""
    theirs = {TWIST_TYPES[each.topic_type] for each in endpoints if each.topic_type in TWIST_TYPES}
    return theirs.pop() if len(theirs) == 1 else kind


def command_of(message: Any) -> Twist:
    """Return the command in a message of any of the three types."""
    if isinstance(message, AccelStamped):
        return twist_of(message.accel)
    return twist_of(message.twist if isinstance(message, TwistStamped) else message)
