"""Whole trips, through worlds that the navigator has never seen."""

import math

import numpy as np
import pytest
from scipy import ndimage
from trips import POSTS, robot

from sddm_governor.bench import barn as barn_rules
from sddm_governor.bench.ride import measure_ride
from sddm_governor.bench.trials import drive
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose, wrap
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.fields import generate_field
from sddm_governor.simulation.world import MapWorld, ShapeWorld

JACKAL = load_robot("jackal")


def test_a_trip_repeats_exactly_for_a_seed():
    def poses(seed):
        episode = run_episode(POSTS, robot(), ORIGIN, np.array((6.0, 0.0)), seed=seed)
        return [frame.pose for frame in episode.frames]

    assert poses(1) == poses(1) != poses(2)


@pytest.mark.parametrize("heading", [0.0, 0.4, 2.5])
def test_in_the_open_it_drives_straight_at_top_speed_and_stops_without_circling(heading):
    goal = 10 * np.array((math.cos(heading), math.sin(heading)))
    episode = run_episode(ShapeWorld(), JACKAL, Pose(yaw=heading), goal, 1.0)
    ride, last = measure_ride(episode.frames), episode.frames[-1]
    assert episode.outcome == "arrived" and abs(wrap(last.pose.yaw - 1)) < 0.1
    assert episode.metres < 10.02 and ride.top_speed == pytest.approx(2) and ride.reversals == 0


@pytest.mark.parametrize("turn_acceleration", [0.7, 1.5, 3.0])
def test_a_base_that_turns_sluggishly_does_not_weave(turn_acceleration):
    settings = robot(robot__max_turn_acceleration=turn_acceleration)
    episode = run_episode(ShapeWorld(), settings, Pose(yaw=1.0), np.array((10.0, 0.0)))
    assert episode.outcome == "arrived" and measure_ride(episode.frames).reversals <= 3


@pytest.mark.parametrize("world", [0, 150, 169, 181, 237, 250, 283, 294, 298])
def test_the_hardest_barn_worlds_are_crossed_untouched(barn, world):
    course = barn_rules.load_course(barn, JACKAL, world)
    assert course.judge(drive(course, JACKAL, 0, None))[0] == "arrived"


@pytest.mark.parametrize("number", [1, 12, 70, 113, 125, 153, 158, 188])
def test_the_hardest_generated_fields_are_crossed_untouched(number):
    field = generate_field(number, JACKAL.radius)
    assert run_episode(field.world, JACKAL, field.start, field.goal).outcome == "arrived"


@pytest.mark.parametrize(
    "name", ["nav2_depot", "nav2_tb3_sandbox", "aws_small_house", "f1tenth_columbia_p2"]
)
def test_a_turtlebot_makes_five_random_trips_on_a_real_map(data, name):
    building, settings = (
        load_map(next((data / "maps" / name).glob("*.yaml"))),
        load_robot("turtlebot3"),
    )
    room = ndimage.distance_transform_edt(np.pad(building.cells == 0, 1))[1:-1, 1:-1]
    regions, _ = ndimage.label(room * building.resolution > 0.25)
    cells = np.argwhere(regions == np.bincount(regions[regions > 0]).argmax())
    random = np.random.default_rng(0)
    for _ in range(5):
        ends = (random.choice(cells, 2)[:, ::-1] + 0.5) * building.resolution
        start, goal = building.origin.apply(ends)
        episode = run_episode(
            MapWorld(building), settings, Pose(*start, random.uniform(-3, 3)), goal
        )
        assert episode.outcome == "arrived", (start, goal, episode.reason)
