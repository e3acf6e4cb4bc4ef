"""Odometry, clocks and bases as they really are."""

import math
from dataclasses import replace

import numpy as np
import pytest
from trips import DRIVES, POSTS, Trip, door, robot, room

from sddm_governor.geometry import STILL, Pose, Twist, wrap
from sddm_governor.navigation import reasons
from sddm_governor.navigation.odometry import Odometry

drives = pytest.mark.parametrize("drive", DRIVES)
noise = np.random.default_rng(0)

QUIRKS = {
    "twist always zero": lambda stamp, pose, twist: (stamp, pose, STILL),
    "twist NaN": lambda stamp, pose, twist: (stamp, pose, Twist(math.nan, 0.0, math.nan)),
    "twist of the wrong sign": lambda t, pose, twist: (t, pose, Twist(-twist.x, 0.0, -twist.turn)),
    "noisy twist": lambda t, pose, twist: (t, pose, Twist(*noise.normal(twist, 0.01))),
    "a twist of 0.03 m/s at rest": lambda t, pose, twist: (
        t,
        pose,
        twist._replace(x=twist.x + 0.03),
    ),
    "another epoch": lambda stamp, pose, twist: (stamp + 1.7e9, pose, twist),
    "10 Hz": lambda t, pose, twist: None if round(t * 20) % 2 else (t, pose, twist),
    "a yaw that is not wrapped": lambda t, p, twist: (
        t,
        p._replace(yaw=p.yaw + 4 * math.pi),
        twist,
    ),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_an_odometry_quirk_gives_the_same_trip(quirk):
    trip = Trip(POSTS, goal=(6, 0))
    trip.odometry = QUIRKS[quirk]
    assert trip.arrive(6, 0) == pytest.approx(Trip(POSTS, goal=(6, 0)).arrive(6, 0), rel=0.06)
    assert {str(decision.status) for decision in trip.decisions} == {"idle", "following", "arrived"}


@pytest.mark.parametrize("bias", [0.03, -0.015])
def test_an_acceleration_drive_with_a_biased_twist_stays_where_it_waits(bias):
    trip = Trip(room(), robot(robot__drive="acceleration"))
    trip.odometry = lambda t, pose, twist: (t, pose, twist._replace(x=twist.x + bias))
    trip.run(30)
    assert trip.robot.metres < 0.04


def test_the_twist_is_believed_after_a_silence_in_which_the_robot_braked():
    odometry = Odometry()
    for step in range(20):
        odometry.add(step / 20, Pose(step / 20), Twist(1.0))
    odometry.add(1.55, Pose(1.4), Twist(0.2))
    assert (odometry.velocity, odometry.velocity_time) == (Twist(0.2), 1.55)


@drives
@pytest.mark.parametrize(
    ("odometry", "delay", "cause"),
    [
        (lambda *_: None, 0.55, "odometry is stale"),
        (lambda t, pose, twist: (t, pose._replace(x=math.nan), twist), 0, reasons.BAD_ODOMETRY),
    ],
    ids=["stops", "NaN"],
)
def test_it_stops_without_odometry_and_resumes_with_it(drive, odometry, delay, cause):
    trip = Trip(room(), robot(robot__drive=drive), goal=(6, 0)).cruise()
    sound, trip.odometry = trip.odometry, odometry
    trip.stops_within(delay)
    trip.run(5)
    assert cause in trip.status.reason and trip.decisions[-1].command == STILL
    assert trip.robot.velocity.speed < 0.01
    trip.odometry = sound
    trip.arrive(6, 0)


@pytest.mark.parametrize("jump", [Pose(0.5, 0.3, 0), Pose(0, -0.25, 0), Pose(0, 0, 0.3)])
def test_a_pose_jump_stops_the_robot_and_then_it_goes_on_in_the_new_frame(jump):
    trip = Trip(POSTS, goal=(6, 0)).cruise()
    trip.odometry = lambda stamp, pose, twist: (stamp, jump.compose(pose), twist)
    trip.stops_within(0)
    assert any("jumped" in decision.status.reason for decision in trip.decisions)
    trip.arrive(6, 0)


@drives
def test_a_clock_that_jumps_back_stops_the_robot_and_forgets_goal_and_obstacles(drive):
    trip = Trip(POSTS, robot(robot__drive=drive), goal=(6, 0)).cruise()
    trip.clock_offset, trip.robot.world = 10.0, room()
    trip.stops_within(0.1)
    trip.run(2)
    assert trip.status == ("idle", reasons.CLOCK_JUMP, False)
    assert not trip.follower.has_path and not trip.replanner.has_goal
    known = trip.replanner.grid_map()
    column, row = (known.origin.inverse().apply(np.array((1.8, 0.1))) / 0.05).astype(int)
    assert known.cells[row - 2 : row + 3, column - 2 : column + 3].max() <= 0


def test_a_paused_simulation_changes_nothing():
    trip = Trip(POSTS, goal=(6, 0)).cruise()
    now = trip.decisions[-1].time
    commands = {trip.follower.step(now).command for _ in range(200)}
    assert all(command.speed <= 1 for command in commands)
    trip.arrive(6, 0)
    assert trip.states == ["idle", "following", "arrived"]


@pytest.mark.parametrize("drive", DRIVES[:2])
@pytest.mark.parametrize("yaw", [-2.0, 0.15, 3.0])
def test_a_deadband_still_reaches_the_goal_and_its_heading(drive, yaw):
    settings = robot(robot__drive=drive, robot__min_speed=0.05, robot__min_turn_rate=0.2)
    trip = Trip(door(0.6), settings, goal=(6, 0), yaw=yaw)
    trip.arrive(6, 0, 20)
    assert abs(wrap(trip.robot.pose.yaw - yaw)) < 0.1


@drives
@pytest.mark.parametrize("start", [Pose(0, 0, 0), Pose(2, -1.5, 2), Pose(2.2, 0.6, 0)])
def test_a_base_that_lags_is_slowed_says_so_and_passes_a_door(drive, start):
    late = robot(robot__drive=drive, robot__latency=0.25)
    trip = Trip(door(0.6), robot(robot__drive=drive), goal=(6, 0), start=start, base=late)
    trip.arrive(6, 0)
    said = {decision.status.reason for decision in trip.decisions}
    assert said & {reasons.LAGGING.format(lag) for lag in (0.125, 0.15, 0.175)}
    assert max(trip.speeds[60:]) < 0.8
    assert max(trip.run(6).speeds[-40:]) < 0.005


def test_a_base_that_eases_into_each_command_passes_a_door():
    trip, eased = Trip(door(0.6), goal=(6, 0)), np.zeros(3)

    def ease(command):
        eased[:] += (np.array(command) - eased) * 0.25
        return Twist(*eased)

    trip.obey = ease
    trip.arrive(6, 0)
    assert any("later than" in decision.status.reason for decision in trip.decisions)


def test_weak_brakes_are_noticed_and_the_robot_stands_short_of_a_wall():
    trip = Trip(door(0.1), base=robot(robot__max_acceleration=0.5)).follow((0, 0), (6, 0))
    trip.reach("blocked")
    assert any("slowed" in decision.status.reason for decision in trip.decisions)


def test_a_base_that_runs_faster_than_told_is_slowed():
    trip = Trip(POSTS, goal=(6, 0), base=robot(robot__max_speed=2, robot__max_acceleration=2))
    trip.obey = lambda command: command._replace(x=1.5 * command.x)
    trip.arrive(6, 0)
    assert reasons.DISOBEYING in {decision.status.reason for decision in trip.decisions}


def test_a_base_that_does_not_move_is_named():
    trip = Trip(room(), goal=(6, 0))
    trip.obey = lambda command: STILL
    assert trip.reach("blocked", 3).status.reason == reasons.UNMOVED
    trip.obey = lambda command: command
    trip.arrive(6, 0, 25)


@drives
def test_commands_keep_within_the_limits_and_a_speed_limit(drive):
    trip = Trip(POSTS, robot(robot__drive=drive), goal=(6, 0), yaw=2.0).cruise()
    trip.follower.limit_speed(0.4)
    slowed = len(trip.run(1.5).speeds)
    trip.arrive(6, 0)
    assert 0.39 < max(trip.speeds[slowed:]) <= 0.401 and abs(trip.robot.pose.yaw - 2) < 0.1
    commands = np.array([decision.command for decision in trip.decisions])
    rates = commands if drive == "acceleration" else np.diff(commands, axis=0) / 0.05
    assert np.hypot(*rates[:, :2].T).max() <= 1 + 1e-9 and np.abs(rates[:, 2]).max() <= 3 + 1e-9
    assert {decision.status.reason for decision in trip.decisions} == {""}


def test_a_follower_that_steps_at_a_third_of_its_rate_still_brakes_in_time():
    settings = robot(governor__rate=60, robot__max_speed=1.5)
    trip = Trip(door(0.1), settings).follow((0, 0), (6, 0)).reach("blocked", 10)
    assert max(trip.speeds) > 1.3 and trip.robot.clearance > 0.05


def test_a_lidar_that_dies_as_the_pose_jumps_is_still_known_to_be_dead():
    trip = Trip(room(), goal=(6, 0)).cruise()
    trip.scan = lambda scan: replace(scan, ranges=np.zeros(360))
    trip.odometry = lambda stamp, pose, twist: (stamp, Pose(-40, 3, 1).compose(pose), twist)
    assert trip.run(6).status.reason == reasons.BLIND and trip.robot.pose.x < 1.3


def test_odometry_that_restarts_from_zero_after_an_outage_is_a_jump():
    trip = Trip(room(), goal=(6, 0))
    trip.until(lambda: trip.robot.pose.x > 2)
    trip.odometry = lambda *_: None
    origin = trip.run(3).robot.pose.inverse()
    trip.odometry = lambda stamp, pose, twist: (stamp, origin.compose(pose), twist)
    assert "jumped" in trip.run(0.1).status.reason


def test_weaker_braking_that_is_set_near_a_wall_waits_until_it_is_safe():
    trip = Trip(door(0.1)).follow((0, 0), (6, 0))
    trip.until(lambda: trip.robot.pose.x > 1.95)
    trip.follower.configure(robot(robot__max_acceleration=0.3))
    trip.reach("blocked")
    trip.follow(trip.robot.pose[:2], (0, 0)).arrive(0, 0)
    speeds = [decision.command.x for decision in trip.decisions[-100:]]
    assert np.abs(np.diff(speeds)).max() == pytest.approx(0.3 * 0.05)


def test_a_robot_that_was_held_until_it_gave_up_stays_put_when_let_go():
    trip = Trip(room(), robot(goal__patience=3), goal=(6, 0))
    trip.obey = lambda command: STILL
    trip.run(10).obey = lambda command: command
    assert trip.run(2).states == ["idle", "following", "blocked"] and trip.robot.metres == 0
    assert trip.replanner.status.final and reasons.NO_HEADWAY in trip.replanner.status.reason


def test_a_base_that_overshoots_within_the_tolerance_does_not_turn_round():
    trip, eased = Trip(room(), base=robot(robot__latency=0.0)), np.zeros(3)

    def ease(command):
        eased[:] += (np.array(command) - eased) * 0.22
        return Twist(*eased)

    trip.obey = ease
    trip.follow((0, 0), (5, 0), yaw=0.0).arrive(5, 0)
    assert max(abs(pose.yaw) for pose in trip.poses) < 0.2


def test_it_slows_under_a_certificate_as_soon_as_the_odometry_is_late():
    trip = Trip(room(x=(-2, 12))).follow((0, 0), (10, 0)).run(2)
    cruising, trip.odometry = trip.decisions[-1].command.x, lambda *_: None
    last = trip.run(0.45).decisions[-1]
    assert last.status.reason == reasons.LATE_ODOMETRY and last.certificate
    assert last.command.x < cruising - 0.2
