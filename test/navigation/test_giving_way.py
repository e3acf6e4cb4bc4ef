"""What a robot does about people who heed nobody, and about another of its kind."""

import math

import numpy as np
import pytest
from trips import Trip, robot, room, wall
from walkers import peopled, person

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.navigation import reasons
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.fleet import Errand, run_fleet
from sddm_governor.simulation.world import ShapeWorld, load_world

JACKAL = load_robot("jackal")
FLOOR = ShapeWorld()
ONCOMING = person((0, 10, 0), (12, -4, 0))
ROBOTS = {
    "jackal": JACKAL,
    "car": load_robot("car"),
    "omnidirectional": robot(robot__drive="omnidirectional"),
    "acceleration": robot(robot__drive="acceleration"),
}


def corridor(width):
    return room(x=(-2, 20), y=(-width / 2 - 0.05, width / 2 + 0.05))


def said(trip):
    return {decision.status.reason for decision in trip.decisions}


@pytest.mark.parametrize("name", ROBOTS)
def test_it_gets_out_of_the_way_early_and_wide(name):
    trip = Trip(peopled(FLOOR, ONCOMING), ROBOTS[name], (10, 0))
    trip.until(lambda: abs(trip.robot.pose.y) > 0.5)
    assert 10 - 14 / 12 * trip.robot.time - trip.robot.pose.x > 2.5
    trip.arrive(10, 0)
    assert trip.robot.min_clearance > 0.35
    assert reasons.GIVING_WAY in said(trip)


@pytest.mark.parametrize("side", [-1, 1])
def test_it_crosses_behind_someone(side):
    trip = Trip(peopled(FLOOR, person((0, 5, -3.6 * side), (10, 5, 8.4 * side))), JACKAL, (10, 0))
    trip.until(lambda: trip.robot.pose.x > 5)
    assert 1.2 * trip.robot.time - 3.6 > side * trip.robot.pose.y + 0.8
    trip.arrive(10, 0)


def test_it_follows_in_a_corridor_too_narrow_to_overtake():
    trip = Trip(peopled(corridor(1.0), person((0, 2, 0), (20, 18, 0))), JACKAL, (8, 0)).run(4)
    for _ in range(8):
        trip.run(0.5)
        assert 0.85 < 2 + 0.8 * trip.robot.time - trip.robot.pose.x < 2.5
        assert trip.robot.velocity.x > 0.3
    trip.arrive(8, 0)


def test_it_waits_at_a_door_in_use_for_longer_than_its_patience():
    rooms = room(boxes=[wall(4, -3, 4, -0.45), wall(4, 0.45, 4, 3)], x=(-3, 30), y=(-3, 3))
    queue = [
        person((0, 5.5 + lag, 0), (2.5 + lag, 3, 0), (4.5 + lag, 1.5, 2), (8 + lag, -2, 2))
        for lag in np.arange(0, 13, 1.5)
    ]
    impatient = JACKAL.updated({"goal.patience": 2.0}, "the test")
    trip = Trip(peopled(rooms, *queue), impatient, (7, 0))
    trip.until(lambda: trip.robot.pose.x > 4)
    assert trip.robot.time > 14
    trip.arrive(7, 0)
    assert "blocked" not in trip.states


@pytest.mark.parametrize("deviation", [0.5, 1.0])
def test_on_a_given_path_it_gives_way_within_the_deviation(deviation):
    settings = robot(path__max_deviation=deviation)
    trip = Trip(peopled(FLOOR, person((0, 8, 0.2), (12, -4, 0.2))), settings).follow((0, 0), (8, 0))
    trip.arrive(8, 0)
    assert 0.7 * deviation < np.abs(trip.track[:, 1]).max() <= deviation


def test_someone_far_from_the_path_changes_nothing():
    alone = Trip(FLOOR, JACKAL).follow((0, 0), (6, 0))
    watched = Trip(peopled(FLOOR, person((0, 8, 3), (8, 0, 3))), JACKAL).follow((0, 0), (6, 0))
    assert watched.arrive(6, 0) == pytest.approx(alone.arrive(6, 0), abs=0.06)
    assert len(watched.decisions[-1].movers) == 1
    assert said(watched) == {""}


JUNCTION = ShapeWorld((), [(5 + 5.25 * a, 5.25 * b, 0, 8, 8) for a in (-1, 1) for b in (-1, 1)])
MEETINGS = {
    "in a corridor three robots wide": (corridor(3 * 0.43), Pose(10, 0, math.pi), (0, 0)),
    "crossing open floor": (room(x=(-2, 12), y=(-7, 7)), Pose(5, -5, math.pi / 2), (5, 5)),
    "where corridors cross": (JUNCTION, Pose(5, -5, math.pi / 2), (5, 5)),
}


@pytest.mark.parametrize("name", MEETINGS)
def test_two_robots_that_meet_both_arrive_untouched(name):
    world, start, goal = MEETINGS[name]
    errands = Errand(ORIGIN, np.array((10, 0))), Errand(start, np.array(goal))
    episodes = run_fleet(world, JACKAL, errands, time_limit=30)
    assert [episode.outcome for episode in episodes] == ["arrived"] * 2
    for episode in episodes:
        assert any(len(frame.decision.movers) for frame in episode.frames)


def test_it_crosses_the_shipped_crowd():
    episode = run_episode(load_world("crowd", JACKAL), JACKAL, ORIGIN, np.array((10, 0)))
    assert episode.outcome == "arrived"
    assert episode.min_clearance > 0.2


def test_a_base_quicker_than_its_file_does_not_wait_for_ever_just_short_of_its_goal():
    prompt = JACKAL.updated({"robot.latency": 0.0}, "the test")
    trip = Trip(load_world("crowd", JACKAL), JACKAL, (10, 0), base=prompt)
    trip.robot.advance(1.2)
    trip.arrive(10, 0)
