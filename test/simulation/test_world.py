import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.shape import Shape
from sddm_governor.simulation.world import MapWorld, ShapeWorld, load_world

POINT = Shape.disc(0.0)
# A U that opens toward +x, with a notch 0.6 m wide and 0.7 m deep.
FORK = Shape.polygon(
    "[[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5],"
    " [0.5, -0.3], [-0.2, -0.3], [-0.2, 0.3], [0.5, 0.3]]",
    "the test",
)
generators = st.integers(0, 2**32).map(np.random.default_rng)


def scattered(random):
    circles = random.uniform((-5, -5, 0.02), (5, 5, 0.6), (8, 3))
    return ShapeWorld(circles, random.uniform((-5, -5, -4, 0.02, 0.02), (5, 5, 4, 3, 1), (6, 5)))


def gaps(world, points):
    """Return each point's distance to the world's shapes, by the plainest formulas."""
    each = [np.hypot(*(points - (x, y)).T) - radius for x, y, radius in world.circles]
    for x, y, yaw, *size in world.boxes:
        outside = np.abs(Pose(x, y, yaw).inverse().apply(points)) - np.array(size) / 2
        each.append(np.hypot(*outside.clip(0).T))
    return np.min(each, axis=0).clip(0)


@given(generators)
def test_a_ray_ends_on_the_first_shape_in_its_way(random):
    world, start = scattered(random), random.uniform(-5, 5, 2)
    angles = random.uniform(-10, 10, 30)
    for angle, reach in zip(angles, world.cast(*start, angles, 6.0), strict=True):
        along = np.linspace(0, min(reach, 6.0), 400)[:, None]
        gap = gaps(world, start + along * (math.cos(angle), math.sin(angle)))
        assert reach == 0 or gap[:-1].min() > 0
        assert reach == math.inf or (reach <= 6.0 and gap[-1] < 1e-9)


@given(generators)
def test_clearance_is_the_least_gap_along_the_outline(random):
    world, pose = scattered(random), Pose(*random.uniform(-5, 5, 3))
    corners = pose.apply(FORK.corners)
    outline = np.linspace(corners, np.roll(corners, 1, axis=0), 1000).reshape(-1, 2)
    clearance, sampled = world.clearance(FORK, pose), gaps(world, outline).min()
    centres = np.vstack((world.circles[:, :2], world.boxes[:, :2]))
    x, y = pose.inverse().apply(centres).T
    swallowed = (np.maximum(abs(x), abs(y)) < 0.5) & ~((x > -0.2) & (abs(y) < 0.3))
    assert max(clearance, 0) == pytest.approx(0 if swallowed.any() else sampled, abs=1e-3)
    centre = gaps(world, np.array([pose[:2]]))[0]
    assert max(world.clearance(Shape.disc(0.2), pose), 0) == pytest.approx(max(centre - 0.2, 0))


@pytest.mark.parametrize(
    ("world", "gap"),
    [
        (ShapeWorld([(0.2, 0, 0.1)]), 0.2),
        (ShapeWorld(boxes=[(0.2, 0, 0, 0.2, 0.2)]), 0.2),
        (ShapeWorld([(-0.35, 0, 0.01)]), 0),
        (ShapeWorld(boxes=[(-0.35, 0, 1, 0.01, 0.01)]), 0),
        (ShapeWorld(boxes=[(0, 3, 0, 9, 9)]), 0),
        (ShapeWorld(boxes=[(0.2, 0, 0, 0.001, 9)]), 0),
        (ShapeWorld(), math.inf),
    ],
    ids=["post in the notch", "box in it", "post under", "box under", "in a box", "wire", "empty"],
)
def test_a_concave_outline(world, gap):
    assert max(world.clearance(FORK, ORIGIN), 0) == pytest.approx(gap)


@given(generators)
def test_a_turned_map_is_the_same_as_its_cells_and_edges_as_boxes(random):
    origin, cell = Pose(*random.uniform(-4, 4, 3)), 0.1
    cells = random.choice(np.int8([0, 64, 65, 100, -1]), (50, 70), p=(0.9, 0.097, *[0.001] * 3))
    solid = np.argwhere((cells < 0) | (cells >= 65))
    boxes = [((column + 0.5) * cell, (row + 0.5) * cell, cell, cell) for row, column in solid]
    boxes += [(-5, 0, 10, 40), (12, 0, 10, 40), (0, -5, 40, 10), (0, 10, 40, 10)]
    twin = ShapeWorld(boxes=[(*origin.compose(Pose(x, y)), *size) for x, y, *size in boxes])
    world = MapWorld(GridMap(cells, cell, origin))
    for _ in range(10):
        pose = origin.compose(Pose(*random.uniform((-0.5, -0.5, -4), (7.5, 5.5, 4))))
        ray = (pose.x, pose.y, random.uniform(-4, 4, 50), 4.0)
        assert world.cast(*ray) == pytest.approx(twin.cast(*ray))
        for shape in (POINT, Shape.disc(0.15), FORK):
            expected = max(twin.clearance(shape, pose), 0)
            assert max(world.clearance(shape, pose), 0) == pytest.approx(expected)


@given(generators)
def test_the_prior_marks_exactly_the_cells_that_a_shape_overlaps(random):
    world = scattered(random)
    prior = world.grid_map(0.25)
    square = Shape.polygon("[[0, 0], [0.25, 0], [0.25, 0.25], [0, 0.25]]", "the test")
    for row, column in random.integers(0, prior.cells.shape, (150, 2)):
        corner = prior.origin.compose(Pose(column * 0.25, row * 0.25))
        assert (prior.cells[row, column] == 100) == (world.clearance(square, corner) <= 0)


def test_bounds_hold_a_turned_map():
    world = MapWorld(GridMap(np.zeros((10, 20), np.int8), 0.1, Pose(1, 1, math.pi / 2)))
    assert world.bounds == pytest.approx((0, 1, 1, 3))


def test_a_prior_too_large_to_hold_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        ShapeWorld([(0, 0, 1), (1e5, 1e5, 1)]).grid_map(0.05)


def test_a_shipped_world_loads_by_name_and_an_unknown_one_lists_them():
    jackal = load_robot("jackal")
    assert 0 < load_world("cluttered", jackal).clearance(jackal.shape, ORIGIN) < 10
    with pytest.raises(InputError, match=r"clutered.*cluttered, corridor, crowd, sparse"):
        load_world("clutered", jackal)
