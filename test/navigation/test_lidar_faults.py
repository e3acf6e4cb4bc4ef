"""Scans as drivers send them: a quirk changes nothing, and a fault stops the robot."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from trips import POSTS, Trip, robot, room, wall

from sddm_governor.geometry import Pose
from sddm_governor.navigation import reasons
from sddm_governor.sensing.scan import Scan
from sddm_governor.simulation.world import ShapeWorld


def far_reads(value):
    return lambda scan: replace(scan, ranges=np.where(scan.ranges > 3.5, value, scan.ranges))


def backwards(scan):
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    return replace(
        scan, angle_min=last, angle_increment=-scan.angle_increment, ranges=scan.ranges[::-1]
    )


def changing_count(scan):
    if round(scan.stamp * 10) % 2:
        return replace(scan, angle_increment=2 * scan.angle_increment, ranges=scan.ranges[::2])
    return replace(scan, ranges=scan.ranges[: -1 - round(scan.stamp * 10) % 3])


def own_posts(scan):
    ranges, noise = scan.ranges.copy(), np.random.default_rng(round(scan.stamp * 10))
    for first, distance in ((40, 0.12), (130, 0.185), (176, 0.15), (225, 0.15), (310, 0.12)):
        ranges[first : first + 8] = noise.normal(distance, 0.005, 8)
    return replace(scan, ranges=ranges)


def dropouts(scan):
    lost = np.random.default_rng(round(scan.stamp * 10)).random(len(scan.ranges)) < 0.3
    return replace(scan, ranges=np.where(lost, 0.0, scan.ranges))


QUIRKS = {
    "no return as 0": far_reads(0.0),
    "no return as NaN": far_reads(math.nan),
    "no return as +inf": far_reads(math.inf),
    "no return as an error code": far_reads(0.004),
    "no return as a negative": far_reads(-1.0),
    "no return beyond range_max": far_reads(65.535),
    "random dropouts": dropouts,
    "negative angle_increment": backwards,
    "changing beam count": changing_count,
    "the robot's own posts": own_posts,
    "range limits left at zero": lambda scan: replace(scan, range_min=0.0, range_max=0.0),
    "stamps ahead of the clock": lambda scan: replace(scan, stamp=scan.stamp + 0.6),
    "stamps in a later epoch": lambda scan: replace(scan, stamp=scan.stamp + 1.7e9),
    "stamps in an earlier epoch": lambda scan: replace(scan, stamp=scan.stamp - 90),
    "stamps left at zero": lambda scan: replace(scan, stamp=0.0),
}


@cache
def clean_seconds():
    return Trip(POSTS, goal=(6, 0)).arrive(6, 0)


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_gives_the_same_trip_as_clean_scans(quirk):
    trip = Trip(POSTS, goal=(6, 0))
    trip.scan = QUIRKS[quirk]
    assert trip.arrive(6, 0) == pytest.approx(clean_seconds(), rel=0.05)
    assert trip.states == ["idle", "following", "arrived"]


MOUNTS = {
    "upside down": {"lidar__pose": [0.05, 0.03, 0.2, math.pi, 0, 0.4]},
    "upside down by pitch": {"lidar__pose": [0, 0, 0.2, 0, math.pi, 0]},
    "facing the rear": {"lidar__pose": [-0.1, 0, 0.2, 0, 0, math.pi]},
    "180° on the nose": {"lidar__pose": [0.2, 0, 0.2, 0, 0, 0], "lidar__field_of_view": math.pi},
}


@pytest.mark.parametrize("mount", MOUNTS)
def test_a_mount_gives_the_same_trip(mount):
    trip = Trip(POSTS, robot(**MOUNTS[mount]), goal=(6, 0))
    assert trip.arrive(6, 0) == pytest.approx(clean_seconds(), rel=0.1)


def test_a_slow_scan_taken_while_turning_is_not_smeared():
    world, trip = room(), Trip(room(), robot(lidar__beam_order="forward"))
    follower, turn, count = trip.follower, 2.0, 360
    angles, times = np.linspace(-math.pi, math.pi, count, endpoint=False), np.arange(count) / 1800
    for time in np.arange(11) * 0.02:
        follower.on_odometry(
            1 + time, 1 + time, Pose(0, 0, turn * time), trip.robot.velocity._replace(turn=turn)
        )
    ranges = world.cast(0, 0, angles + turn * times, 12.0)
    scan = Scan(1.0, -math.pi, math.tau / count, 0.1, 12.0, ranges, time_increment=times[1])
    follower.on_scan(1.2, scan, (0,) * 6)
    point = replace(trip.settings.shape, radius=0.0)
    errors = [abs(world.clearance(point, Pose(*p))) for p in follower._around.returns]
    assert len(errors) > 50 and max(errors) < 0.005


def test_a_beam_with_no_return_is_free_only_to_the_trusted_range():
    settings = robot(robot__max_speed=3.0, lidar__trusted_range=1.0)
    trip = Trip(ShapeWorld(), settings).follow((0, 0), (6, 0))
    trip.arrive(6, 0)
    for decision in trip.decisions:
        if held := decision.certificate:
            assert held.point[0] + settings.radius - decision.pose.x < 1.05
    assert max(trip.speeds) < 1.2


@pytest.mark.parametrize("reading", ["zero", "not_a_number", "infinity"])
def test_open_floor_with_nothing_in_range_is_no_fault(reading):
    settings = robot(lidar__range_max=3.5, lidar__no_return=reading)
    trip = Trip(ShapeWorld(boxes=[wall(-1, -3, -1, 3)]), settings, goal=(6, 0))
    trip.arrive(6, 0)
    assert trip.states == ["idle", "following", "arrived"]


def all_read(value):
    return lambda scan: replace(scan, ranges=np.full(len(scan.ranges), value))


FAULTS = {
    "all zeros": (all_read(0.0), 0.1, reasons.BLIND),
    "all NaN": (all_read(math.nan), 0.1, reasons.BLIND),
    "all +inf": (all_read(math.inf), 0.1, reasons.BLIND),
    "covered": (all_read(-math.inf), 0.1, reasons.BLIND),
    "no beams": (lambda scan: replace(scan, ranges=np.empty(0)), 0.1, "0 beams"),
    "no increment": (lambda scan: replace(scan, angle_increment=0.0), 0.1, "angle_increment"),
    "angles in degrees": (lambda scan: replace(scan, angle_increment=1.0), 0.1, "angle_increment"),
    "scans stop": (lambda scan: None, 0.5, "scan is stale"),
    "a frozen stamp": (lambda scan: replace(scan, stamp=100.5), 0.5, "scan is stale"),
    "two seconds late": (lambda scan: replace(scan, stamp=scan.stamp - 2), 0.5, "scan is stale"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_stops_the_robot_with_its_cause_and_it_resumes_after(fault):
    alter, delay, cause = FAULTS[fault]
    trip = Trip(room(), goal=(6, 0)).cruise()
    sound, trip.scan = trip.scan, alter
    trip.stops_within(delay)
    trip.run(3)
    assert trip.status.state == "waiting" and cause in trip.status.reason
    trip.scan = sound
    trip.arrive(6, 0)


def test_a_wall_that_turns_black_for_a_moment_is_not_forgotten():
    trip = Trip(room(boxes=[wall(3, -1, 3, 1)])).follow((0, 0), (6, 0))
    trip.until(lambda: trip.robot.pose.x > 1.9)
    ahead = np.abs(np.arange(360) - 180) < 60
    trip.scan = lambda scan: replace(scan, ranges=np.where(ahead, 0.0, scan.ranges))
    trip.run(0.8)
    assert all(d.certificate.point[0] < 2.8 for d in trip.decisions[-16:] if d.certificate)
    assert trip.decisions[-1].command.speed < 0.5


def test_too_many_beams_are_refused_by_name():
    trip = Trip(room(), goal=(6, 0))
    trip.scan = lambda scan: replace(scan, ranges=np.ones(100_001, np.float32))
    assert "100001 beams" in trip.run(0.2).status.reason


anything = st.floats(width=32) | st.floats(-7, 7) | st.sampled_from([0.0, 0.01, 0.1, 12.0])
scans = st.builds(
    Scan,
    stamp=anything | st.just(100.05),
    angle_min=anything,
    angle_increment=anything | st.floats(-0.1, 0.1),
    range_min=anything,
    range_max=anything,
    ranges=arrays(np.float32, st.integers(0, 120), elements=st.floats(width=32)),
    time_increment=anything,
)


@given(st.lists(scans, min_size=1, max_size=3), st.tuples(*[anything | st.just(0.0)] * 6))
def test_any_scan_from_any_mount_gives_a_command_within_the_limits(several, mount):
    trip = Trip(room(), goal=(6, 0)).run(0.05)
    for scan in several:
        for where in (mount, (0.0,) * 6):
            trip.follower.on_scan(100.05, scan, where)
            trip.replanner.on_scan(100.05, scan, where)
        trip.replanner.step(100.05)
        command = trip.follower.step(100.05).command
        assert command.speed <= 1 and abs(command.turn) <= 2
