"""When /clock may wake a node, on a steady clock of the test's own."""

from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy")

from rclpy.node import Node
from rclpy.parameter import Parameter

from sddm_governor.ros.inputs import clock as module
from sddm_governor.ros.inputs.subscriptions import Subscriptions

TICK, PERIOD, LONGEST = 0.001, 0.05, 0.06  # s


@pytest.fixture
def steady(monkeypatch):
    steady = SimpleNamespace(now=100.0, monotonic=lambda: steady.now)
    monkeypatch.setattr(module, "time", steady)
    return steady


@pytest.fixture
def clock(ros, steady):
    node = Node("timed", parameter_overrides=[Parameter("use_sim_time", value=True)])
    yield module.NodeClock(node, Subscriptions(node))
    node.destroy_node()


def wait_for(clock, steady, deadline, pace):
    """Wait as a node does, while time ticks at this pace, and return how often it woke."""
    began, first, wakes = steady.now, clock.now, 0
    while clock.now < deadline - 1e-9:
        steady.now += clock.doze(deadline, LONGEST) or TICK / pace
        clock.set(first + (steady.now - began) * pace // TICK * TICK)
        wakes += 1
    return wakes


@pytest.mark.parametrize("pace", [0.3, 1.0, 4.0, 30.0])
def test_no_deadline_is_overslept_and_few_ticks_wake_the_node(clock, steady, pace):
    for _ in range(40):
        deadline = clock.now + PERIOD
        wakes = wait_for(clock, steady, deadline, pace)
        assert clock.now < deadline + 2 * TICK
    assert pace < 1 or wakes < 0.2 * PERIOD / TICK


def test_a_pause_that_began_during_a_doze_is_not_noticed_late(clock, steady):
    for _ in range(40):
        wait_for(clock, steady, clock.now + PERIOD, 1.0)
    paused = steady.now + TICK
    steady.now += clock.doze(clock.now + PERIOD, LONGEST)
    clock.set(clock.now + TICK)
    assert not clock.fault(0.5)
    steady.now = paused + 0.501
    assert clock.fault(0.5)
