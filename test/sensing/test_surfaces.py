"""Returns beside the outline are exact to millimetres, and what sticks out is kept."""

import math

import numpy as np
import pytest
from trips import robot, wall

from sddm_governor.geometry import ORIGIN
from sddm_governor.outline import gaps
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.sweep import place
from sddm_governor.simulation.lidar import Lidar
from sddm_governor.simulation.world import ShapeWorld

OUTLINE = "[[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]"


def gap_errors(world, beams):
    """By how much each of 50 scans overstates the least gap."""
    settings = robot(robot__footprint=OUTLINE, lidar__beams=beams)
    lidar, seen = Lidar(settings.lidar), []
    for _ in range(50):
        cleaned = clean(lidar.scan(world, ORIGIN, 0.0), (0,) * 6, settings.shape, 3.0)
        seen.append(gaps(settings.shape, place(cleaned, np.zeros((1, 3)), 0.0).hits).min())
    return np.array(seen) - world.clearance(settings.shape, ORIGIN)


@pytest.mark.parametrize("beams", [360, 960])
def test_a_wall_8_mm_away_is_placed_to_about_2_mm(beams):
    errors = gap_errors(ShapeWorld(boxes=[wall(-2, 0.273, 2, 0.273)]), beams)
    assert np.abs(errors).mean() < 0.002 and np.percentile(np.abs(errors), 90) < 0.004


STICKING_OUT = {
    "a corner": ShapeWorld(boxes=[(0, 0.245 + 0.25 * math.sqrt(2), math.pi / 4, 0.5, 0.5)]),
    "a leg": ShapeWorld([(0, 0.251, 0.006)]),
    "a round post": ShapeWorld([(0, 0.32, 0.075)]),
    "a pipe on a wall": ShapeWorld([(0, 0.26, 0.015)], [wall(-2, 0.325, 2, 0.325)]),
}


@pytest.mark.parametrize("thing", STICKING_OUT)
def test_what_sticks_out_is_not_shaved(thing):
    errors = gap_errors(STICKING_OUT[thing], 960)
    assert errors.mean() < 0.006 and errors.max() < 0.015
