import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from trips import door, room

from sddm_governor.geometry import ORIGIN, arc_lengths
from sddm_governor.planning.route import COMFORT, Router, plan_on_map
from sddm_governor.sensing.grid_map import GridMap

START, GOAL = np.array((0.0, 0.0)), np.array((6.0, 0.0))


def router_on(world):
    router = Router(0.05, 0.2, 0.015)
    router.grid.lay(world.grid_map(0.05), ORIGIN, router.border)
    router.prepare(START, GOAL)
    return router


@given(st.integers(0, 2**32))
def test_room_is_the_distance_to_the_nearest_point_after_any_change_of_map(seed):
    random, router = np.random.default_rng(seed), Router(0.05, 0.2, 0.015)
    for _ in range(2):
        cells = (100 * (random.random((80, 80)) < 0.01)).astype(np.int8)
        router.grid.lift()
        router.grid.lay(GridMap(cells, 0.05, ORIGIN), ORIGIN, router.border)
        router.prepare(START, random.uniform(-9, 9, 2))
    points = (random.integers(0, 80, (200, 2)) + 0.5) * 0.05
    true = cKDTree((np.argwhere(cells)[:, ::-1] + 0.5) * 0.05).query(points)[0] - 0.2
    near = true < COMFORT
    assert router.room(points)[near] == pytest.approx(true[near], abs=0.005)


def test_a_route_over_open_floor_is_straight_at_any_heading():
    goal = np.array((5.0, 1.3))
    route = plan_on_map(room().grid_map(0.05), START, goal, 0.2)
    assert arc_lengths(route)[-1] == pytest.approx(math.hypot(*goal), rel=1e-4)


def test_a_route_takes_a_door_by_its_middle():
    route = plan_on_map(door(0.6).grid_map(0.05), START, GOAL, 0.2)
    assert np.interp(3.0, *route.T) == pytest.approx(0.6, abs=0.03)


def test_a_forced_route_tries_a_door_that_is_nearly_wide_enough_but_never_a_wall_on_the_map():
    router = router_on(door(0.35, at=0.625))
    assert router.find(START, GOAL) is None
    assert np.interp(3.0, *router.find(START, GOAL, force=True).T) == pytest.approx(0.6, abs=0.1)
    assert router_on(door(0.1)).find(START, GOAL, force=True) is None


@pytest.mark.parametrize("side", [1, -1])
def test_the_present_route_is_kept_unless_another_is_clearly_better(side):
    familiar = np.array([START, (2.5, 1.3 * side), (3.5, 1.3 * side), GOAL])

    def side_taken(post):
        return np.sign(np.interp(3.0, *router_on(room([post])).find(START, GOAL, familiar).T))

    assert side_taken((3, 0.1 * side, 0.5)) == side
    assert side_taken((3, 1.1 * side, 0.9)) == -side


def test_a_gap_that_is_shut_is_gone_round():
    router = router_on(room([(3, 0.45, 0.2), (3, -0.45, 0.2), (3, 0.9, 0.3), (3, -0.9, 0.3)]))
    route = router.find(START, GOAL, shut=[np.array((3.0, 0.0))])
    assert abs(np.interp(3.0, *route.T)) > 1.2
