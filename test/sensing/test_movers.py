import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trips import room, wall
from walkers import peopled, person

from sddm_governor.formats.bags import read_bag
from sddm_governor.formats.recording import SCAN
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.grid_map import OCCUPIED
from sddm_governor.sensing.memory import ObstacleMemory
from sddm_governor.sensing.movers import MoverTracker
from sddm_governor.sensing.occupancy import OccupancyGrid
from sddm_governor.sensing.sweep import place
from sddm_governor.shape import Shape
from sddm_governor.simulation.lidar import Lidar
from sddm_governor.simulation.world import ShapeWorld

JACKAL = load_robot("jackal")
FLOOR = ShapeWorld()


def tracked(world, seconds, true=lambda t: ORIGIN, believed=None, robot=JACKAL):
    """Yield the sweeps from a base that is at `true(t)` and thinks that it is at `believed(t)`."""
    lidar, tracker = Lidar(robot.lidar), MoverTracker()
    for time in np.arange(0, seconds, 1 / robot.lidar.rate):
        scan, pose = lidar.scan(world.at(time), true(time), time), (believed or true)(time)
        beams = clean(scan, robot.lidar.pose, robot.shape, robot.lidar.trusted_range)
        yield tracker.update(place(beams, np.array([pose]), time), pose.yaw, scan.range_max)


def forecast(sweep):
    return sweep.movers[:, :2] + sweep.movers[:, 2:4] * (sweep.time - sweep.movers[:, 5:])


def weaving(time):
    return Pose(time, 0.2 * math.sin(2 * time), 0.6 * math.sin(3 * time))


@settings(max_examples=15)
@given(st.floats(-math.pi, math.pi), st.floats(0.5, 2.0), st.booleans())
def test_a_walker_is_tracked_from_a_turning_robot(heading, speed, legs):
    speed = max(speed, 1.0) if legs else speed  # a stroller's leg stands long enough to seem fixed
    velocity = speed * np.array((math.cos(heading), math.sin(heading)))
    walker = person((0, 6, 0), (2, *((6, 0) + 2 * velocity)))
    *_, sweep = tracked(peopled(FLOOR, walker, legs=legs), 1.5, weaving)
    (mover,) = sweep.movers
    assert math.dist(mover[:2], (6, 0) + sweep.time * velocity) < 0.2
    assert math.dist(mover[2:4], velocity) < (0.45 if legs else 0.15)
    assert 0.24 < mover[4] < 0.4
    assert not len(sweep.hits)


def test_a_walker_is_forecast_behind_a_pillar():
    world = peopled(ShapeWorld([(2, 0, 0.3)]), person((0, 4, -2), (4, 4, 2)))
    sweeps = list(tracked(world, 4))[10:]
    assert max(sweep.time - sweep.movers[0, 5] for sweep in sweeps) > 0.5
    for sweep in sweeps:
        (where,) = forecast(sweep)
        assert math.dist(where, (4, sweep.time - 2)) < 0.3


def test_two_who_meet_walk_together_and_part_stay_two():
    one = person((0, 6, 1), (1, 5, 0.26), (3, 3, 0.26), (4, 2.3, 1))
    other = person((0, 6, -1), (1, 5, -0.26), (3, 3, -0.26), (4, 2.3, -1))
    sweeps = list(tracked(peopled(FLOOR, one, other), 4))[10:]
    assert {len(sweep.movers) for sweep in sweeps} == {2}
    assert sorted(sweeps[-1].movers[:, 3]) == pytest.approx((-0.74, 0.74), abs=0.15)


@pytest.mark.parametrize("legs", [False, True])
def test_who_stops_becomes_an_obstacle_and_who_leaves_leaves_no_trail(legs):
    walker = person((0, 5, -3), (3, 5, 0), (8, 5, 0), (11, 5, 3), (20, 5, 12))
    grid, memory = OccupancyGrid(0.05), ObstacleMemory()
    known = {}
    for sweep in tracked(peopled(FLOOR, walker, legs=legs), 10.1):
        grid.update(sweep, 0.5)
        memory.update(sweep, 10.0)
        cells = (grid.grid_map().cells == OCCUPIED).sum()
        known[round(sweep.time, 2)] = len(sweep.movers), cells > 0, len(memory.points) > 0
    assert known[2.0] == known[10.0] == (1, False, False)
    assert known[4.5] == (1, True, True)
    assert known[7.5] == (0, True, True)


def forest(radius):
    places = np.random.default_rng(1).uniform((-2, -5), (12, 5), (120, 2))
    return ShapeWorld([(x, y, radius) for x, y in places if abs(y) > 0.7])


STILL_WORLDS = {
    "thin posts": forest(0.005),
    "thick posts": forest(0.12),
    "a picket fence": ShapeWorld([(x, 1.0, 0.008) for x in np.arange(-1, 12, 0.15)]),
    "a furnished room": room(
        [(3, 1.2, 0.2), (6, -1, 0.05)], [wall(2, -1, 2.6, -1.3, 0.5), wall(4, 1, 4, 2.5)]
    ),
}
ODOMETRY = {
    "true": weaving,
    "drifting": lambda t: Pose(0, 0, 0.03 * t).compose(weaving(t)._replace(x=1.08 * t)),
    "late": lambda t: weaving(t - 0.04),
}


@pytest.mark.parametrize("odometry", ODOMETRY)
@pytest.mark.parametrize("name", STILL_WORLDS)
def test_nothing_moves_in_a_still_world(name, odometry):
    noisy = JACKAL.updated({"lidar.noise": 0.02}, "the test")
    sweeps = tracked(peopled(STILL_WORLDS[name]), 4, weaving, ODOMETRY[odometry], noisy)
    assert sum(len(sweep.movers) for sweep in sweeps) == 0


@pytest.mark.parametrize("name", STILL_WORLDS)
def test_what_spinning_wheels_seem_to_move_is_soon_still_again(name):
    def believed(time):
        return weaving(time)._replace(x=time + min(max(time - 2, 0), 0.5))

    sweeps = tracked(peopled(STILL_WORLDS[name]), 5, weaving, believed)
    assert sum(len(sweep.movers) for sweep in sweeps if not 2 < sweep.time < 4.2) == 0


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_standing_crowd_that_scatters_on_open_floor_is_tracked_at_once(seed):
    random, people = np.random.default_rng(seed), []
    for bearing in np.linspace(-2, 2, 8):
        place = random.uniform(3, 6) * np.array((math.cos(bearing), math.sin(bearing)))
        heading = random.uniform(-math.pi, math.pi)
        end = place + 2.4 * np.array((math.cos(heading), math.sin(heading)))
        people.append(person((0, *place), (2, *place), (4, *end)))
    *_, sweep = tracked(peopled(FLOOR, *people), 2.8)
    assert len(sweep.movers) == 8


def replay(bag):
    (topic,) = read_bag(bag).of_kind(SCAN)
    tracker = MoverTracker()
    for scan in topic.scans:
        beams = clean(scan, (0.0,) * 6, Shape.disc(0.05), 3.4)
        sweep = place(beams, np.zeros((1, 3)), scan.stamp - topic.scans[0].stamp)
        yield tracker.update(sweep, 0.0, scan.range_max)


# The places and times below are model-labelled, from plots of each replay.
def test_three_people_in_a_hall_are_tracked_and_its_walls_are_not(data):
    sweeps = list(replay(data / "bags" / "hokuyo_inf_nan"))
    walking = [sweep for sweep in sweeps if 15 < sweep.time < 110]
    assert np.mean([len(sweep.movers) == 3 for sweep in walking]) > 0.9
    assert np.mean([(np.hypot(*sweep.hits.T) < 3.3).any() for sweep in walking]) < 0.1
    seen = np.vstack([sweep.movers[sweep.movers[:, 5] == sweep.time] for sweep in sweeps])
    assert seen[:, 0].max() < 3.9  # the walls lie beyond x = 4 and y = 3.7
    assert seen[:, 1].max() < 3.3
    assert 0.5 < np.median(np.hypot(seen[:, 2], seen[:, 3])) < 1.3


def test_someone_who_walks_up_to_the_lidar_is_tracked_and_the_furniture_is_not(data):
    sweeps = list(replay(data / "bags" / "hokuyo_zero_errorcodes"))
    for index, where in ((138, (6.5, 0.0)), (166, (4.3, -0.1)), (194, (1.0, -0.1))):
        (mover,) = sweeps[index].movers
        assert math.dist(mover[:2], where) < 0.3
        assert -1.3 < mover[2] < -0.4
    seen = np.vstack([sweep.movers for sweep in sweeps if sweep.time > 4])
    assert np.abs(seen[:, 1]).max() < 1.5  # the walk keeps to the x axis, and the furniture off it
