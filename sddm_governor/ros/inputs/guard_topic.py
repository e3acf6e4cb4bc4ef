"""The commands of another program, for the governor to guard."""

from typing import Any

from rclpy.node import Node

from sddm_governor.errors import InputError
from sddm_governor.geometry import Twist
from sddm_governor.ros import graph
from sddm_governor.ros.inputs.subscriptions import Reader, Subscriptions, best_effort
from sddm_governor.ros.outputs.commands import agreed_type, command_of


class GuardTopic:
    """Hears cmd_vel_in, as whichever of the two Twist types is sent there."""

    def __init__(self, node: Node, subscriptions: Subscriptions, kind: type, output: str) -> None:
        self._node, self._subscriptions = node, subscriptions
        if node.resolve_topic_name("cmd_vel_in") == output:
            raise InputError(
                f"cmd_vel_in and the governor's own commands are both on {output}, so it would "
                "obey itself; remap one of them"
            )
        self._newest: Any = None
        self.kind = agreed_type(kind, graph.publishers(node, "cmd_vel_in"))
        self._reader = self._subscribe()

    def take(self) -> Twist | None:
        """Return the newest command, if one has come since the last call."""
        message, self._newest = self._newest, None
        return None if message is None else command_of(message)

    def match_sender(self) -> None:
        """Change to the type that is sent, if that is the other."""
        kind = agreed_type(self.kind, graph.publishers(self._node, "cmd_vel_in"))
        if kind is not self.kind:
            self._subscriptions.remove(self._reader)
            self.kind = kind
            self._reader = self._subscribe()

    def _subscribe(self) -> Reader:
        reader = self._subscriptions.stream(self.kind, "cmd_vel_in", self._hear, best_effort(1))
        reader.wakes = False  # a command is of no use before the next step
        return reader

    def _hear(self, message: Any) -> None:
        self._newest = message
