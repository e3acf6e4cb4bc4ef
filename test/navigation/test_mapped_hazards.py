"""What only the map or the keep-out mask shows binds the certificate, and a wrong map gives way."""

import numpy as np
import pytest
from trips import Trip, door, robot, room, wall

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.sensing.grid_map import GridMap
from sddm_governor.sensing.map_fit import MapFit
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.world import ShapeWorld


def with_kerbs(*kerbs, world=None):
    seen = world or room()
    return ShapeWorld(seen.circles, [*seen.boxes, *kerbs], seen=seen)


def test_a_slalom_of_mapped_kerbs_is_driven_untouched():
    kerbs = [wall(x, side * 2.5, x, -side, 0.05) for x, side in ((1, -1), (2, 1), (3, -1))]
    trip = with_kerbs(*kerbs), load_robot("jackal"), ORIGIN, np.array((6.0, 0.0))
    assert run_episode(*trip, known_map=True).outcome == "arrived"


@pytest.mark.parametrize("give", ["set_map", "set_keepout"])
def test_a_path_across_a_mapped_kerb_is_refused_wherever_the_map_lies(give):
    frame, world = Pose(3, -2, 0.8), with_kerbs(wall(3, -2.5, 3, 2.5, 0.05))
    known = world.grid_map(0.05)
    trip = Trip(world).follow((0, 0), (6, 0))
    moved = GridMap(known.cells, known.resolution, frame.inverse().compose(known.origin))
    getattr(trip.follower, give)(moved, ORIGIN)
    getattr(trip.follower, give.replace("set", "move"))(frame)
    assert 2.3 < trip.reach("blocked", 10).robot.pose.x < 2.76


@pytest.mark.parametrize("off", [Pose(0, 0.25), Pose(-0.25, 0), Pose(0.18, -0.18, 0.01)])
def test_a_map_that_is_25_cm_off_does_not_shut_a_door(off):
    trip = Trip(door(0.8), load_robot("jackal"), goal=(6, 0))
    for navigator in (trip.follower, trip.replanner):
        navigator.set_map(door(0.8).grid_map(0.05), off)
    assert trip.arrive(6, 0) < 1.3 * Trip(door(0.8), load_robot("jackal"), goal=(6, 0)).arrive(6, 0)


def test_clutter_does_not_shift_a_map_that_is_right():
    clutter = room(
        [(1, y, 0.2) for y in (-1, 0.2, 1.5)], [wall(-1.2, -2, -1.2, 0), wall(0, 2.2, 2, 2.2)]
    )
    scan = Trip(room()).robot.scan()
    trip, fit = Trip(clutter).run(0.1), MapFit()
    sweep = trip.follower._inputs.on_scan(100.1, trip.robot.scan(), (0,) * 6)
    fit.observe(sweep, room().grid_map(0.05), ORIGIN)
    assert fit.corrected(ORIGIN) == ORIGIN
    fit, sweep = MapFit(), Trip(room()).run(0.1).follower._inputs.on_scan(100.1, scan, (0,) * 6)
    fit.observe(sweep, room().grid_map(0.05), Pose(0.2, -0.25))
    assert fit.corrected(Pose(0.2, -0.25)).distance(ORIGIN) < 0.08


def test_a_kerb_binds_where_it_is_mapped_though_a_cabinet_has_shifted_the_map():
    back, kerb = wall(-1.5, -4, -1.5, 4), wall(2, -2, 2, 2, 0.05)
    trip = Trip(with_kerbs(kerb, world=ShapeWorld(boxes=[wall(-1.2, -4, -1.2, 4)])))
    trip.follower.set_map(ShapeWorld(boxes=[back, kerb]).grid_map(0.05))
    assert trip.follow((0, 0), (4, 0)).reach("blocked", 10).robot.pose.x > 1.3


def test_a_robot_inside_a_zone_is_let_out_and_not_back_in():
    zone = ShapeWorld(boxes=[(-0.4, 0, 0, 1, 2)]).grid_map(0.05)
    trip = Trip(room(), robot()).follow((0, 0), (1.5, 0))
    trip.follower.set_keepout(zone)
    trip.arrive(1.5, 0, 6)
    assert trip.follow((1.5, 0), (0, 0)).reach("blocked").robot.pose.x > 0.3


def test_a_map_with_no_scale_is_refused_by_name():
    with pytest.raises(InputError, match="the keep-out mask has cells of 0 m"):
        Trip(room()).follower.set_keepout(GridMap(np.zeros((4, 4), np.int8), 0.0, ORIGIN))
