"""The outline's room on the grid, and paths of poses planned on a known map."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from trips import robot, room, wall

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, STILL, Pose, Twist, wrap
from sddm_governor.navigation import reasons
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.outline import least_gap
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.poses import BACKWARDS, facing_along, gears_of, remainder, steps_of
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import describe_vehicle
from sddm_governor.sensing.grid_map import GridMap

LONG = "[[0.6, 0.25], [-0.6, 0.25], [-0.6, -0.25], [0.6, -0.25]]"
ELL = "[[0.6, 0.0], [0.1, 0.0], [0.1, 0.35], [-0.35, 0.35], [-0.35, -0.3], [0.6, -0.3]]"
LANE = room(boxes=[wall(4, 0.45, 7.5, 0.45), wall(4, -0.45, 7.5, -0.45)])  # 0.8 m wide


def shaped(footprint, **changes):
    return robot(**changes).updated({"robot.footprint": footprint}, "the test")


def route(world, settings, start, goal, yaw=None):
    replanner = Replanner(settings)
    replanner.set_map(world.grid_map(0.025))
    plan, reason = replanner.route(start, goal, yaw)
    for pose in plan.points if plan.points.shape[1] == 3 else ():
        assert world.clearance(settings.shape, Pose(*pose)) > 0.02
    return plan.points, reason


@given(st.integers(0, 2**32), st.sampled_from([LONG, ELL]))
def test_the_grid_gives_the_room_that_the_shared_outline_test_does(seed, footprint):
    random, vehicle = np.random.default_rng(seed), describe_vehicle(shaped(footprint))
    cells = (100 * (random.random((80, 80)) < 0.002)).astype(np.int8)
    router = Router(0.05, vehicle.half_width, vehicle.margin, vehicle.radius)
    router.grid.lay(GridMap(cells, 0.05, ORIGIN), ORIGIN, router.border)
    router.prepare(np.zeros(2), np.ones(2))
    points = (np.argwhere(cells)[:, ::-1] + 0.5) * 0.05
    poses = random.uniform((0, 0, -4), (4, 4, 4), (50, 3))
    true = np.array([least_gap(points, *p, vehicle.corners, vehicle.radius, 0.6) for p in poses])
    near = (true > 0.03) & (true < 0.3)
    assert rooms(router, vehicle, poses)[near] == pytest.approx(true[near], abs=0.02)
    assert (rooms(router, vehicle, poses)[(true < 0) & (true > -0.1)] < 0.001).all()


@pytest.mark.parametrize("goal", [(3, 0, 0), (3, 0, 3.1), (-2, 0, 0), (0, 1, 0), (0.3, 0, 1.6)])
@pytest.mark.parametrize("reverse", [0.3, 0.0])
def test_a_car_gets_a_path_within_its_lock_that_ends_at_the_heading(goal, reverse):
    car = load_robot("car", [f"robot.max_reverse_speed={reverse}"])
    poses, reason = route(room(x=(-6, 7), y=(-5, 5)), car, ORIGIN, goal[:2], goal[2])
    assert not reason
    assert poses[0] == pytest.approx(ORIGIN, abs=1e-6)
    assert math.dist(poses[-1, :2], goal[:2]) + abs(wrap(poses[-1, 2] - goal[2])) < 1e-3
    lengths, turns = steps_of(poses)
    assert (np.abs(turns) < lengths / 0.8).all()
    assert reverse or BACKWARDS not in gears_of(poses)


def test_a_long_robot_backs_out_of_a_lane_unless_reversing_is_forbidden():
    poses, _ = route(LANE, shaped(LONG), Pose(6.5, 0, 0), (1, 1))
    assert (gears_of(poses)[poses[1:, 0] > 4.5] == BACKWARDS).all()
    forbidden = shaped(LONG, robot__max_reverse_speed=0.0)
    assert route(LANE, forbidden, Pose(6.5, 0, 0), (1, 1))[1] in (reasons.NO_ROOM, reasons.NO_ROUTE)


def test_it_backs_into_a_bay_and_says_when_no_manoeuvre_gives_the_heading():
    poses, _ = route(LANE, shaped(LONG), ORIGIN, (5, 0), math.pi)
    assert gears_of(poses)[-1] == BACKWARDS
    assert route(LANE, shaped(LONG), ORIGIN, (5, 0), math.pi / 2)[1] == reasons.NO_HEADING


def test_it_goes_round_a_corner_that_is_wide_enough_but_too_sharp():
    corner = [wall(3, 0.37, 4.37, 0.37), wall(4.37, 0.37, 4.37, -1.5)]
    corner += [wall(3, -0.37, 3.63, -0.37), wall(3.63, -0.37, 3.63, -1.5)]
    fence = [wall(3, -4, 3, -0.37), wall(3, 0.37, 3, 2.8)]
    world = room(boxes=corner + fence, y=(-4, 4))
    points, reason = route(world, shaped(LONG), ORIGIN, (4, -3))
    assert not reason and points[:, 1].max() > 2.8


def test_progress_along_a_path_waits_at_a_cusp_for_the_robot_to_turn_back():
    out = facing_along(np.linspace((0, 0), (1, 0), 11))
    poses = np.vstack((out, out[-2::-1]))
    assert len(remainder(poses, Pose(0.8), Twist(0.3), False)) == 13
    assert len(remainder(poses[8:], Pose(1.0), STILL, False)) == 11
    assert len(remainder(poses[8:], Pose(0.8), Twist(-0.3), False)) == 9
