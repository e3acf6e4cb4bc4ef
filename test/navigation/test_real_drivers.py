"""Scans in any order and with any stamp, masked sectors, speckle, and a lidar that never works."""

import math
from dataclasses import replace

import numpy as np
import pytest
from trips import POSTS, Trip, robot, room, wall

from sddm_governor.geometry import Pose
from sddm_governor.navigation import reasons
from sddm_governor.simulation.world import ShapeWorld

FAST = {
    "robot__max_speed": 2.0,
    "robot__max_acceleration": 2.0,
    "robot__max_turn_acceleration": 4.0,
}
SEAM_AHEAD = {"lidar__rate": 5.5, "lidar__pose": [0, 0, 0.2, 0, 0, math.pi], **FAST}


def timing(trip):
    return trip.follower._inputs.feeds["lidar"].timing


@pytest.mark.parametrize(("order", "sign"), [("forward", 1), ("reversed", -1)])
@pytest.mark.parametrize("delay", [0.0, 0.18])
def test_the_order_of_the_beams_and_the_stamps_delay_are_worked_out(order, sign, delay):
    settings = robot(lidar__simulated_order=order, lidar__simulated_delay=delay, **SEAM_AHEAD)
    trip = Trip(POSTS, settings, goal=(6, 0), start=Pose(0, 0, 2.0))
    trip.arrive(6, 0, 12)
    assert timing(trip).order == sign and timing(trip).delay == pytest.approx(delay, abs=0.02)


def test_a_late_stamp_is_found_where_the_driver_gives_no_time_increment():
    trip, held = Trip(POSTS, robot(lidar__rate=20), goal=(6, 0), start=Pose(0, 0, 2.0)), []

    def stamped_on_arrival(scan):
        held.append(scan)
        return replace(held[-3], stamp=scan.stamp) if len(held) > 2 else None

    trip.scan = stamped_on_arrival
    trip.arrive(6, 0)
    assert timing(trip).order == 0 and timing(trip).delay == pytest.approx(0.1, abs=0.02)


def test_a_stated_order_leaves_no_doubt_and_an_unknown_one_widens_the_margin():
    swept = {"lidar__simulated_order": "reversed", **SEAM_AHEAD}
    stated = robot(lidar__beam_order="reversed", lidar__stamp_delay=0.0, **swept)
    assert Trip(POSTS, stated).run(0.5).follower._around.timing_doubt == pytest.approx(0, abs=1e-6)
    assert Trip(POSTS, robot(**swept)).run(0.5).follower._around.timing_doubt > 0.09


def masked(middle, width, reading):
    def mask(scan):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        hidden = np.cos(angles - middle) > math.cos(width / 2)
        return replace(scan, ranges=np.where(hidden, reading, scan.ranges))

    return mask


@pytest.mark.parametrize(("bearing", "reading"), [(math.pi, math.nan), (math.pi, 13.0), (1.9, 0.0)])
@pytest.mark.parametrize("walls", [True, False], ids=["room", "open floor"])
def test_a_box_in_a_masked_sector_is_not_driven_into(bearing, reading, walls):
    box = [(1.5, 0, 0, 0.4, 0.6)]
    world = room(boxes=box) if walls else ShapeWorld([(-1.5, 0, 0.3)], box)
    settings = robot(robot__drive="omnidirectional", lidar__no_return="not_a_number")
    trip = Trip(world, settings, goal=(3, 0), start=Pose(0, 0, -bearing))
    trip.scan = masked(bearing, math.pi / 2, reading)
    trip.arrive(3, 0, 15)


def test_a_stated_mask_is_not_reversed_into_though_it_reads_inf():
    trip = Trip(room(), robot(lidar__masked_sectors=[2.4, -2.4]))
    trip.scan = masked(math.pi, 1.4, math.inf)
    trip.run(0.2).follower.drive(-1.0)
    assert trip.run(4).robot.pose.x > -0.15 and trip.status.state == "blocked"


@pytest.mark.parametrize("reading", [0.0, math.nan])
def test_a_lidar_that_is_dead_from_the_start_is_named(reading):
    trip = Trip(room(), goal=(3, 0))
    sound = trip.scan
    trip.scan = lambda scan: replace(scan, ranges=np.full(360, reading))
    assert trip.run(2).status.reason == reasons.NEVER_RETURNED and trip.robot.metres == 0
    trip.scan = sound
    trip.arrive(3, 0)


def sunlit(seed=0):
    random = np.random.default_rng(seed)

    def speckle(scan):
        scan.ranges[random.integers(len(scan.ranges), size=5)] = random.uniform(0.25, 1.5, 5)
        return scan

    return speckle


@pytest.mark.parametrize("range_max", [12.0, 3.5])
def test_speckle_hardly_slows_the_crossing_of_a_hall(range_max):
    hall = room(x=(-2, 12), y=(-6, 6))
    trip = Trip(hall, robot(lidar__beams=450, lidar__range_max=range_max), goal=(8, 0))
    trip.scan = sunlit()
    assert trip.arrive(8, 0) < 12


@pytest.mark.parametrize("speckled", [False, True])
@pytest.mark.parametrize("aside", [0.0, 0.11])
def test_chair_legs_of_12_mm_are_avoided(speckled, aside):
    legs = [(x, aside + y, 0.006) for x in (2.5, 2.9) for y in (0.0, -0.38)]
    trip = Trip(room(legs), robot(lidar__beams=450, robot__max_speed=0.7), goal=(5, 0))
    trip.scan = sunlit(1) if speckled else trip.scan
    trip.arrive(5, 0)


def test_a_bad_beam_at_the_edge_of_the_view_leaves_no_trail():
    trip = Trip(room(), robot(lidar__field_of_view=4.2), goal=(5, 0))
    trip.scan = lambda scan: replace(scan, ranges=np.append((0.4, 0.41), scan.ranges[2:]))
    trip.arrive(5, 0)
    known = trip.replanner.grid_map()
    x, y = known.origin.apply(np.argwhere(known.cells == 100)[:, ::-1] * known.resolution).T
    assert len(x) and not ((np.abs(y) < 2) & (np.abs(x - 3) < 4)).any()


@pytest.mark.parametrize("plans", [True, False], ids=["goal", "path"])
def test_a_goal_stays_where_it_was_when_the_odometry_jumps(plans):
    trip = Trip(room(), goal=(5, 0)) if plans else Trip(room()).follow((0, 0), (5, 0))
    trip.cruise().odometry = lambda t, pose, twist: (t, Pose(2, -1, 0.7).compose(pose), twist)
    trip.arrive(5, 0)


def test_scans_taken_while_the_odometry_is_silent_leave_no_ghosts():
    trip = Trip(POSTS, robot(**FAST), goal=(6, 0), start=Pose(0, 0, 1.0)).run(0.7)
    trip.odometry = lambda *_: None
    returns = trip.run(0.5).follower._around.returns
    point = replace(trip.settings.shape, radius=0.0)
    assert max(abs(POSTS.clearance(point, Pose(*at))) for at in returns[::5]) < 0.15


def test_a_goal_is_given_up_after_a_jump_of_unknown_size():
    trip = Trip(room(), goal=(5, 0)).cruise()
    trip.odometry = lambda *_: None
    trip.run(2).odometry = lambda t, pose, twist: (t, Pose(-9, 4, 1).compose(pose), twist)
    stood = trip.robot.pose
    assert trip.run(3).replanner.status == ("failed", reasons.LOST_PLACE, True)
    assert trip.robot.pose == stood and not trip.follower.has_path


def test_no_delay_is_learnt_along_a_bare_wall():
    """One that was would shift the scans by half a metre, and make a pillar seem to move."""
    world = ShapeWorld([(3.45, 1.3, 0.3)], [wall(-2, 0.4, 3, 0.4), wall(3, 0.4, 3, 4)])
    trip = Trip(world, robot(robot__max_speed=2)).follow((0, 0), (3.45, 0), (3.45, 4)).run(4)
    assert not any(len(decision.movers) for decision in trip.decisions)
