"""Via points, mapped zones and tight passages, driven from end to end."""

import math

import numpy as np
import pytest
from trips import POSTS, Trip, door, robot, room, wall

from sddm_governor.bench.passage_courses import ROBOTS, load_passage
from sddm_governor.bench.trials import drive
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.navigation import reasons
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.passages import generate_passage
from sddm_governor.simulation.world import ShapeWorld

JACKAL = load_robot("jackal")


def zone(*boxes):
    return ShapeWorld(boxes=boxes).grid_map(0.05)


def track_of(episode):
    return np.array([frame.pose[:2] for frame in episode.frames])


@pytest.mark.parametrize("settings", [robot(), JACKAL, load_robot("car")])
def test_via_points_are_passed_in_order_without_stopping(settings):
    via, left = np.array([(2.0, 1.2), (4.0, -1.2)]), []
    episode = run_episode(
        room(), settings, ORIGIN, (6, 0), via=via, observe=lambda _, r: left.append(r.vias_left)
    )
    assert episode.outcome == "arrived"
    assert list(dict.fromkeys(left)) == [2, 1, 0]
    for point in via:
        misses = np.hypot(*(track_of(episode) - point).T)
        assert misses.min() < 0.25
        assert episode.frames[misses.argmin()].velocity.speed > 0.3


@pytest.mark.parametrize("settings", [robot(), JACKAL, load_robot("car")])
def test_a_trip_out_and_back_does_not_end_where_it_starts(settings):
    episode = run_episode(room(), settings, ORIGIN, (0, 0), via=[(3, 0)])
    assert episode.outcome == "arrived"
    assert np.hypot(*(track_of(episode) - (3, 0)).T).min() < 0.25


def test_a_via_point_in_an_obstacle_is_named():
    settings = robot(goal__patience=1.0)
    episode = run_episode(POSTS, settings, ORIGIN, (6, 0), via=[(1, 0), (2, 0.1)], known_map=True)
    assert episode.outcome == "blocked"
    assert reasons.AT_VIA.format(2, reasons.GOAL_IN_OBSTACLE) in episode.reason


def test_a_keep_out_zone_on_open_floor_is_gone_round_and_follows_its_frame():
    trip = Trip(room(), goal=(6, 0))
    trip.replanner.set_keepout(zone((3, -5, 0, 1, 2)))
    trip.run(0.3).replanner.move_keepout(Pose(0, 5))
    trip.arrive(6, 0)
    assert np.abs(trip.track[np.abs(trip.track[:, 0] - 3) < 0.5, 1]).min() > 1.2


def test_a_door_that_only_the_mask_shuts_is_named():
    replanner = Replanner(robot())
    replanner.set_map(door(0.8).grid_map(0.05))
    assert replanner.route(ORIGIN, (6, 0))[1] == ""
    replanner.set_keepout(zone((3, 0.6, 0, 0.1, 1)))
    assert replanner.route(ORIGIN, (6, 0))[1].startswith(reasons.KEPT_OUT.partition("(")[0])


def test_a_door_that_is_open_but_mapped_shut_is_named():
    trip = Trip(door(0.8), goal=(6, 0))
    trip.replanner.set_map(room(boxes=[wall(3, -2.5, 3, 2.5)]).grid_map(0.05))
    assert trip.run(1).replanner.status.reason.startswith(reasons.MAPPED_SHUT.partition("(")[0])


@pytest.mark.parametrize("settings", [robot(), JACKAL])
def test_from_inside_a_mapped_zone_it_leaves_by_the_nearest_edge(settings):
    trip = Trip(room(), settings, goal=(6, 0), start=Pose(1.5, 0.9, 0))
    trip.replanner.set_map(room(boxes=[(2, 0, 0, 3, 2)]).grid_map(0.05))
    trip.arrive(6, 0)
    x, y = trip.track.T
    assert x[(y < 1) & (x < 3.5)].max() < 1.8


def test_a_route_is_kept_while_nothing_changes_but_the_lidars_noise():
    ends = set()
    episode = run_episode(POSTS, load_robot("turtlebot3"), ORIGIN, (6, 0), time_limit=6)
    for frame in episode.frames[40:]:
        ends.add(frame.path[-10].tobytes())
    assert len(ends) <= 4  # of 20 replans


@pytest.mark.parametrize("index", [0, 5, 10, 15])
def test_a_passage_is_passed_untouched(index):
    course = load_passage(JACKAL, index)
    episode = drive(course, course.fitted(JACKAL), 0, None)
    assert episode.outcome == "arrived"
    if course.yaw is not None:
        assert abs(math.remainder(episode.frames[-1].pose.yaw - course.yaw, math.tau)) <= 0.1


@pytest.mark.parametrize("name", ["wide", "car"])
def test_a_door_narrower_than_the_robot_gives_blocked(name):
    settings = JACKAL.updated({**ROBOTS[name], "goal.patience": 2.0}, "the test")
    passage = generate_passage(1, "doorway", settings, spare=-0.02)
    episode = run_episode(passage.world, settings, passage.start, passage.goal, time_limit=45)
    assert episode.outcome == "blocked"


@pytest.mark.parametrize(("yaw", "reach"), [(math.pi, 0.215), (-math.pi / 2, 0.254)])
def test_from_against_a_wall_it_reaches_a_goal_behind_it(yaw, reach):
    start = Pose(0, -2.45 + reach + 0.008, yaw)
    assert run_episode(room(x=(-4, 7)), JACKAL, start, (4, 0), time_limit=15).outcome == "arrived"
