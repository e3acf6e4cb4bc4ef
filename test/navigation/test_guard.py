"""Another program's commands, passed through the certificate."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trips import DRIVES, PERIOD, Trip, door, robot, room

from sddm_governor.bench.reckless_drivers import Joystick
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.navigation import reasons
from sddm_governor.simulation.fields import generate_field
from sddm_governor.simulation.world import ShapeWorld

JACKAL, CAR = load_robot("jackal"), load_robot("car")
ROBOTS = {drive: robot(robot__drive=drive) for drive in DRIVES} | {"jackal": JACKAL, "car": CAR}


def push(trip, command, seconds):
    for _ in range(round(seconds / PERIOD)):
        trip.follower.on_command(trip.robot.time + trip.clock_offset, Twist(*command))
        trip.step()
    return trip


@pytest.mark.parametrize("name", ["differential", "omnidirectional", "jackal", "car"])
def test_on_open_floor_a_command_passes_unchanged(name):
    trip = Trip(ShapeWorld(), ROBOTS[name])
    for command in ((1.0, 0.0, 0.0), (0.7, 0.0, 0.8), (0.3, 0.0, -0.3), (0.0, 0.0, 0.0)):
        for decision in push(trip, command, 1).decisions[-20:]:
            assert decision.command == command and decision.status == ("guarding", "", False)


@pytest.mark.parametrize("name", ROBOTS)
@pytest.mark.parametrize("yaw", [0, 0.4])
def test_it_stops_within_15_cm_of_a_wall_that_it_is_driven_at(name, yaw):
    trip = Trip(room(y=(-6, 6)), ROBOTS[name], start=Pose(2, 0, yaw))
    push(trip, (ROBOTS[name].robot.max_speed, 0, 0), 10)
    assert 0.005 < trip.robot.clearance < 0.15 and trip.robot.velocity.speed < 0.02
    assert trip.status.reason == reasons.CHANGED.format(reasons.IN_THE_WAY)


@pytest.mark.parametrize(("name", "width"), [("jackal", 0.43), ("car", 0.4), ("acceleration", 0.4)])
def test_it_passes_a_door_of_its_width_plus_15_cm(name, width):
    trip = Trip(door(width + 0.15, at=0.02), ROBOTS[name])
    assert push(trip, (ROBOTS[name].robot.max_speed, 0, 0), 6).robot.pose.x > 4.5


def test_it_backs_only_into_what_it_has_seen():
    trip = push(Trip(room([(-0.6, 0, 0.1)]), JACKAL), (-1, 0, 0), 3)
    assert trip.robot.pose.x > -0.2 and reasons.UNSEEN in trip.status.reason
    push(push(trip, (1, 0, 0), 2), (-1, 0, 0), 6)
    assert trip.robot.pose.x < 0 and max(trip.speeds[-120:]) == pytest.approx(1)


def test_a_command_beyond_the_limits_is_slowed_along_its_arc():
    trip = push(Trip(ShapeWorld()), (4, 0, 2), 0.5)
    assert trip.decisions[-1].command == pytest.approx((1, 0, 0.5))
    assert trip.status.reason == reasons.CHANGED.format(reasons.BEYOND_LIMITS)


@pytest.mark.parametrize("drive", DRIVES)
def test_silence_and_nan_brake(drive):
    trip = push(Trip(room(), ROBOTS[drive]), (1, 0, 0), 1.5)
    trip.stops_within(0.3)
    assert trip.status.state == "idle"
    push(push(trip, (1, 0, 0), 1.5), (math.nan, 0, 0), 1.6)
    assert trip.robot.velocity.speed < 0.01 and trip.status.reason == reasons.BAD_COMMAND


def test_a_path_takes_precedence():
    trip = push(Trip(room()).follow((0, 0), (0, 1.5)), (1, 0, 0), 2)
    assert trip.states == ["following"] and abs(trip.robot.pose.x) < 0.3


def test_a_fault_stops_it_whatever_is_asked():
    trip = push(Trip(room()), (1, 0, 0), 1.5)
    trip.scan = lambda scan: None
    assert push(trip, (1, 0, 0), 2).decisions[-1].command == STILL
    assert trip.status.state == "waiting"


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(list(ROBOTS)))
def test_a_reckless_joystick_touches_nothing(seed, name):
    random, field = np.random.default_rng(seed), generate_field(seed, ROBOTS[name].radius)
    trip = Trip(field.world, ROBOTS[name], start=field.start, seed=seed)
    for _ in range(10):
        push(trip, random.normal((1, 0, 0), (1.5, 1, 1.5)), random.uniform(0.1, 1.5))
    assert trip.robot.min_clearance > 0 and trip.robot.metres > 0.1


@pytest.mark.parametrize("number", [7, 25])
def test_it_does_not_back_into_a_surface_at_the_edge_of_what_it_has_seen(number):
    field, stick = generate_field(number, JACKAL.radius), Joystick(JACKAL, number)
    trip = Trip(field.world, JACKAL, start=field.start)
    for _ in range(200):
        push(trip, stick.step(trip.robot.time).command, PERIOD)
    assert trip.robot.min_clearance > 0.005
