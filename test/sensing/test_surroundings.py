"""What is remembered, what is forgotten, and what counts as unseen."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from trips import robot

from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.navigation.surroundings import Surroundings
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.occupancy import OccupancyGrid
from sddm_governor.sensing.sweep import place, sector_of
from sddm_governor.simulation.lidar import Lidar
from sddm_governor.simulation.world import ShapeWorld

SETTINGS = robot(lidar__field_of_view=math.pi, lidar__noise=0.0)
POST, FLOOR = ShapeWorld([(1.5, 0, 0.2)]), ShapeWorld()
TURNED = Pose(yaw=math.pi)


def sweep(world, pose, time=0.0):
    scan = Lidar(SETTINGS.lidar).scan(world, pose, time)
    return place(clean(scan, (0,) * 6, SETTINGS.shape, 3.0), np.array([pose]), time)


def after(*views):
    around = Surroundings(0.2, SETTINGS.shape)
    for index, (world, pose) in enumerate(views):
        around.update(sweep(world, pose, 0.6 * index), pose, 0.0, 3.0, 0.015)
    return around


def room(around, centre):
    return np.hypot(*(around.points - centre).T).min() - 0.2


def test_what_leaves_the_view_is_remembered():
    around = after((POST, ORIGIN), *[(FLOOR, TURNED)] * 5)
    assert np.hypot(*(around.returns - (1.3, 0)).T).min() < 0.02


def test_what_later_beams_pass_through_is_forgotten():
    assert len(after((POST, ORIGIN), (FLOOR, ORIGIN)).returns)
    assert not len(after((POST, ORIGIN), (FLOOR, ORIGIN), (FLOOR, ORIGIN)).returns)


def test_a_near_leg_outlives_one_scan_that_misses_it_but_not_two():
    behind = [(2.0, 0, 0, 0.1, 2.0)]
    leg, gone = (ShapeWorld([(0.5, 0, 0.01)], behind), ORIGIN), (ShapeWorld([], behind), ORIGIN)
    assert room(after(leg, gone), (0.5, 0)) < -0.18
    assert room(after(leg, gone, gone), (0.5, 0)) > 0


def test_shadows_and_the_blind_side_are_fenced_off_until_they_are_seen():
    shadow, behind = np.array((2.3, 0.3)), np.array((-0.1, 1.0))
    around = after((POST, ORIGIN))
    assert room(around, shadow) < 0 and room(around, behind) < 0
    assert room(around, np.array((1.0, 1.0))) > 0.5
    around = after((POST, ORIGIN), (POST, TURNED), (POST, Pose(1.5, 1.2, -1.0)))
    assert room(around, shadow) > 0.1 and room(around, behind) > 0.5


@given(st.floats(-3.14, 3.14))
def test_a_sector_is_the_bearings_to_within_a_few_milliradians(bearing):
    sector = sector_of(math.cos(bearing), math.sin(bearing), 100_000)
    assert sector * math.tau / 100_000 - math.pi == pytest.approx(bearing, abs=0.004)


def cell(grid, x, y):
    known = grid.grid_map()
    column, row = (known.origin.inverse().apply(np.array((x, y))) / known.resolution).astype(int)
    return known.cells[row, column]


def test_the_grid_grows_keeps_what_it_knew_and_clears_what_has_left():
    grid = OccupancyGrid(0.05)
    grid.update(sweep(POST, ORIGIN), 1.0)
    grid.update(sweep(FLOOR, Pose(-20, -15, 0)), 1.0)
    assert [cell(grid, x, 0.02) for x in (0.5, 1.32, 2.5)] == [0, 100, -1]
    assert cell(grid, -19, -15) == 0
    for _ in range(3):
        grid.update(sweep(FLOOR, ORIGIN), 1.0)
    assert grid.grid_map().cells.max() == 0


def test_no_more_is_presumed_behind_a_long_robot_than_its_tail_needs_to_turn():
    outline = "[[0.85, 0.3], [-0.2, 0.3], [-0.2, -0.3], [0.85, -0.3]]"
    settings = robot(robot__footprint=outline)
    around = Surroundings(settings.radius, settings.shape)
    around.update(sweep(FLOOR, ORIGIN), ORIGIN, 0.0, 3.0, 0.015)
    behind = np.hypot(*around.points[around.points[:, 0] < -0.1].T)
    assert math.hypot(0.2, 0.3) + 0.07 < behind.min() < math.hypot(0.2, 0.3) + 0.15
