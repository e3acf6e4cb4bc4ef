"""What the three nodes share: parameters, time, status, the loop, and a clean way out."""

import logging
import os
import re
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sddm_governor.errors import InputError
from sddm_governor.navigation.status import Status
from sddm_governor.ros.inputs.clock import NodeClock
from sddm_governor.ros.inputs.subscriptions import Subscriptions
from sddm_governor.ros.nodes.configuration import Configuration
from sddm_governor.ros.nodes.process_size import settle, skip_blas_probe
from sddm_governor.ros.nodes.rcl_arguments import prepared
from sddm_governor.ros.outputs.status_publisher import StatusPublisher

LONGEST_WAIT = (
    0.06  # s before the loop notices a signal or a paused clock; over a 20 Hz scan's period
)
DELIVERY = 0.25  # s
UPKEEP_PERIOD = 0.25  # s between looks at the ROS graph


class BaseNode:
    """A node whose work is all done on one thread, in `turn`."""

    def __init__(self, node: Node, role: str) -> None:
        self.node = node
        self.configuration = Configuration(node, role)
        self.settings = self.configuration.settings
        self.subscriptions = Subscriptions(node)
        self.owns_clock = bool(self.configuration.own.get("publish_clock"))
        self.clock = NodeClock(node, self.subscriptions, listen=not self.owns_clock)
        self.reporter = StatusPublisher(node, self.figures)
        self.after_warm_up: Callable[[], None] = lambda: None  # may take long; nothing moves yet
        self._upkeep_due = 0.0

    def turn(self) -> None:
        """Wait for a message or the next deadline, and do what is due."""
        self.subscriptions.receive(min(self.rest(), LONGEST_WAIT))
        self.work()
        self.reporter.report(self.clock.now, self.status())
        if time.monotonic() >= self._upkeep_due:
            self._upkeep_due = time.monotonic() + UPKEEP_PERIOD
            self.upkeep()

    def rest(self) -> float:
        """Return the steady seconds until there is work, if no message comes."""
        raise NotImplementedError

    def work(self) -> None:
        """Act on what has arrived."""
        raise NotImplementedError

    def status(self) -> Status:
        """Return what to report."""
        raise NotImplementedError

    def figures(self) -> dict[str, float]:
        """Return the numbers that go with the status on /diagnostics."""
        return {}

    def upkeep(self) -> None:
        """Do what is needed a few times a second."""
        self.clock.share()
        self.subscriptions.match_publishers()

    def close(self) -> None:
        """Leave the robot safe. This runs after a signal and after an exception."""


def flush(publisher: Any) -> None:
    """Give a publisher's last message the time to be read before the node leaves."""
    publisher.wait_for_all_acked(Duration(nanoseconds=int(DELIVERY * 1e9)))
    time.sleep(DELIVERY)  # a best-effort subscriber acknowledges nothing


def in_background(job: Callable[[], Any]) -> Future:
    """Start a job on a thread that does not keep the process alive."""
    future: Future = Future()

    def run_job() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run_job, daemon=True).start()
    return future


def run(build: Callable[[Node], BaseNode], name: str, arguments: Sequence[str] | None) -> None:
    """Run a node until a signal comes. Bad input exits with 2 and one sentence."""
    # rclpy's own handlers would end the context before the last command could be sent.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda received, _: signals.append(received))
    code = 0
    try:
        _serve(build, _start(name, sys.argv if arguments is None else arguments), signals)
    except InputError as error:
        print(f"{name}_node: {error}", file=sys.stderr)
        code = 2
    except Exception:
        logging.exception("%s_node failed", name)
        code = 1
    finally:
        rclpy.try_shutdown()
    if threading.active_count() > 1:
        # Numba is still compiling. It cannot be interrupted, and may crash a finalising Python.
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)


def _start(name: str, arguments: Sequence[str]) -> Node:
    with tempfile.TemporaryDirectory() as scratch:
        arguments = prepared(arguments, name, Path(scratch))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            return Node(name)
        except (RuntimeError, ValueError, ParameterException, NameValidationException) as error:
            cause = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
            raise InputError(f"ROS refused an argument ({cause:.300}); correct it") from error


def _serve(build: Callable[[Node], BaseNode], node: Node, signals: list[int]) -> None:
    warnings.showwarning = lambda message, *_, **__: node.get_logger().warning(str(message))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    skip_blas_probe()
    served = build(node)
    served.after_warm_up = settle
    closed = threading.Event()

    def answer_requests() -> None:
        while not closed.is_set():
            executor.spin_once()

    services = in_background(answer_requests)
    try:
        while not signals and not services.done():
            served.turn()
    finally:
        try:
            served.close()
        finally:
            closed.set()
            executor.create_task(lambda: None)  # spin_once returns only after doing something
            services.result(timeout=5.0)
            node.destroy_node()
