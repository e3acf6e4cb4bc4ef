"""Gazebo's server, stepped on request. This runs alone, in the Python that has Gazebo's bindings.

Its arguments are the world's file, then TOPIC=TYPE for the command and for each topic to hear.
Each line on stdin is {"command": [x, turn], "steps": N, "until": {TOPIC: STAMP}}. The answer is a
line with every [topic, stamp, message] heard, once those topics have reached those stamps.
"""

import json
import os
import pkgutil
import re
import sys
import threading
from importlib import import_module
from typing import Any

PATIENCE = 120.0  # s for one message, on a busy machine that renders without a GPU


def newest(library: str) -> Any:
    """Import one of Gazebo's libraries, whose names end in their version."""
    names = [each.name for each in pkgutil.iter_modules(import_module("gz").__path__)]
    names = [name for name in names if re.fullmatch(rf"{library}\d*", name)]
    return import_module("gz." + max(names, key=lambda name: (len(name), name), default=library))


def plain(value: Any) -> Any:
    """Return a protobuf message as dictionaries and lists, with its zeros too."""
    if hasattr(value, "DESCRIPTOR"):
        return {field.name: plain(getattr(value, field.name)) for field in value.DESCRIPTOR.fields}
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return value
    return list(value if not value or isinstance(value[0], float) else map(plain, value))


class Relay:
    """The server, and what its topics have carried since the last answer."""

    def __init__(self, world: str, topics: dict[str, str]) -> None:
        newest("common").set_verbosity(1)
        self._node = newest("transport").Node()
        self._changed = threading.Condition()
        self._heard: list[tuple[str, float, Any]] = []
        self._stamps: dict[str, float] = {}
        kinds = {topic: self._kind(name) for topic, name in topics.items()}
        for topic, kind in kinds.items():
            self._node.subscribe(kind, topic, lambda message, t=topic: self._hear(t, message))
        self._command_topic, self._twist = next(iter(kinds.items()))
        self._commands = self._node.advertise(self._command_topic, self._twist)
        self._sent = 0
        self._fixture = newest("sim").TestFixture(world)
        self._fixture.finalize()
        if not self._fixture.server().has_entity("robot", 0):
            sys.exit("Gazebo could not load the world")

    def answer(self, command: list[float], steps: int, until: dict[str, float]) -> str:
        """Send a command, take some steps, and return what was heard."""
        self._sent += 1
        twist = self._twist()
        twist.header.stamp.sec, (twist.linear.x, twist.angular.z) = self._sent, command
        self._commands.publish(twist)
        self._wait({self._command_topic: self._sent})  # the robot has then heard it too
        if not self._fixture.server().run(True, steps, False):
            sys.exit("Gazebo could not run the world")
        self._wait(until)
        with self._changed:
            heard, self._heard = self._heard, []
        return json.dumps([(topic, stamp, plain(message)) for topic, stamp, message in heard])

    def _kind(self, name: str) -> Any:
        kind = name.rpartition(".")[2]
        file = re.sub(r"(?<=[a-z])(?=[A-Z])", "" if kind == "LaserScan" else "_", kind).lower()
        return getattr(import_module(f"{newest('msgs').__name__}.{file}_pb2"), kind)

    def _hear(self, topic: str, message: Any) -> None:
        time = message.sim if hasattr(message, "sim") else message.header.stamp
        with self._changed:
            self._stamps[topic] = time.sec + time.nsec / 1e9
            if topic != self._command_topic:
                self._heard.append((topic, self._stamps[topic], message))
            self._changed.notify_all()

    def _wait(self, until: dict[str, float]) -> None:
        def reached() -> bool:
            return all(self._stamps.get(topic, -1) >= time - 1e-6 for topic, time in until.items())

        with self._changed:
            if not self._changed.wait_for(reached, PATIENCE):
                sys.exit(f"Gazebo's topics stand at {self._stamps}, short of {until}")


def serve(world: str, *topics: str) -> None:
    """Answer requests until stdin closes."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Gazebo prints there too
    relay = Relay(world, dict(topic.split("=") for topic in topics))
    for line in sys.stdin:
        print(relay.answer(**json.loads(line)), file=answers, flush=True)
    os._exit(0)  # the renderer's thread may hang an orderly exit


if __name__ == "__main__":
    serve(*sys.argv[1:])
