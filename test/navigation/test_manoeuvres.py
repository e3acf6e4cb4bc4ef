"""Reversing, cusps, cars, turns on the spot, leaving a wall, and the ride."""

import math

import numpy as np
import pytest
from trips import DRIVES, PERIOD, Trip, robot, room, wall

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Pose, wrap
from sddm_governor.navigation import reasons
from sddm_governor.simulation.world import ShapeWorld

JACKAL, CAR = load_robot("jackal"), load_robot("car")
WALL = -2.45  # the face of the room's lower wall


def arcs(*pieces, start=(0, 0, 0)):
    """Return the poses along (signed length, curvature) pieces."""
    poses = [Pose(*start)]
    for length, curvature in pieces:
        count = math.ceil(abs(length) / 0.05)
        turn = length * curvature / count
        step = Pose(length / count * math.cos(turn / 2), length / count * math.sin(turn / 2), turn)
        poses += [poses[-1].compose(step)]
        for _ in range(count - 1):
            poses.append(poses[-1].compose(step))
    return np.array(poses)


def commands(trip):
    return np.array([decision.command for decision in trip.decisions])


THREE_POINT_TURN = arcs((1.1, 1.0), (-1.0, -1.0), (1.04, 1.0), (0.5, 0))


@pytest.mark.parametrize("limits", [robot(), CAR], ids=["differential", "car"])
def test_a_path_with_cusps_is_driven_as_its_poses_face(limits):
    trip = Trip(ShapeWorld(), limits).follow(*THREE_POINT_TURN, yaw=THREE_POINT_TURN[-1, 2])
    trip.arrive(*THREE_POINT_TURN[-1, :2])
    speeds = commands(trip)[:, 0]
    assert np.count_nonzero(np.diff(np.sign(speeds[speeds != 0]))) == 2
    assert speeds.min() == pytest.approx(-0.3)
    apart = np.linalg.norm(trip.track[:, None] - THREE_POINT_TURN[:, :2], axis=2).min(axis=1)
    assert apart.max() < 0.08 and abs(wrap(trip.robot.pose.yaw - math.pi)) < 0.1


@pytest.mark.parametrize("heading", [0.0, math.nan], ids=["identity", "zero"])
def test_orientations_that_were_left_out_are_no_order_to_reverse(heading):
    trip = Trip(room()).follow(*[(x, 0, heading) for x in np.linspace(0, -1, 21)])
    trip.arrive(-1, 0)
    assert commands(trip)[:, 0].min() == 0


def test_with_reversing_forbidden_a_differential_base_turns_round_and_a_car_says_so():
    back, forbidden = arcs((-1, 0), start=(0, 0, 0.1)), {"robot.max_reverse_speed": 0}
    trip = Trip(room(), robot().updated(forbidden, "the test")).follow(*back)
    trip.arrive(*back[-1, :2])
    assert commands(trip)[:, 0].min() == 0
    trip = Trip(room(), CAR.updated(forbidden, "the test")).follow(*back).run(0.2)
    assert trip.status == ("blocked", reasons.NO_REVERSING, True)


def test_it_does_not_reverse_into_what_it_has_not_seen():
    trip = Trip(room([(-0.6, 0, 0.1)]), JACKAL).follow(*arcs((-1, 0), start=(0, 0, 0.01)))
    assert trip.reach("blocked").status.reason == reasons.UNSEEN and trip.robot.pose.x > -0.2


def test_a_car_keeps_to_its_turning_radius_and_its_steering_rate():
    trip = Trip(ShapeWorld(), CAR).follow((0, 0), (4, 0), (4, 4), (8, 4))
    trip.arrive(8, 4)
    speed, _, turn = commands(trip).T
    assert (np.abs(turn) <= np.abs(speed) / 0.8 + 1e-9).all()
    curvature = turn[speed != 0] / speed[speed != 0]
    assert np.abs(np.diff(curvature)).max() == pytest.approx(PERIOD / 0.8 / 0.4)


def test_a_car_that_ends_on_the_wrong_heading_says_that_it_cannot_spin():
    trip = Trip(room(), CAR).follow((0, 0), (3, 0), yaw=1.5).reach("blocked")
    assert trip.status.reason == reasons.CANNOT_SPIN


def test_a_car_needs_a_turning_radius():
    with pytest.raises(InputError, match=r"lacks robot\.min_turning_radius"):
        robot(robot__drive="ackermann")


def test_a_rectangle_passes_a_door_that_its_enclosing_disc_would_not():
    walls = [wall(3, -2.5, 3, -0.275), wall(3, 0.275, 3, 2.5)]
    Trip(room(boxes=walls), JACKAL).follow((0, 0), (6, 0)).arrive(6, 0, 8)


def test_a_fork_drives_round_a_post():
    prongs = (
        "[[0.6,0.3],[-0.2,0.3],[-0.2,-0.3],[0.6,-0.3],[0.6,-0.2],[0.2,-0.2],[0.2,0.2],[0.6,0.2]]"
    )
    trip = Trip(room([(2.4, 0, 0.05)]), robot(robot__footprint=prongs)).follow((0, 0), (2, 0))
    trip.arrive(2, 0)


def test_a_holonomic_polygon_goes_sideways_where_its_poses_say_so():
    wide = "[[0.2, 0.5], [-0.2, 0.5], [-0.2, -0.5], [0.2, -0.5]]"
    walls = [wall(3, -2.5, 3, -0.3), wall(3, 0.3, 3, 2.5)]
    trip = Trip(room(boxes=walls), robot(robot__drive="omnidirectional", robot__footprint=wide))
    trip.follow(*[(x, 0, math.pi / 2) for x in np.linspace(0, 6, 61)]).arrive(6, 0)


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("angle", [0.5, -4.0, 7.0])
def test_a_turn_goes_the_whole_way_round_that_was_asked(drive, angle):
    trip = Trip(room(), robot(robot__drive=drive), start=Pose(0, 0, 1)).run(PERIOD)
    trip.follower.turn(angle)
    trip.arrive(0, 0)
    assert np.unwrap(np.array(trip.poses)[:, 2])[-1] == pytest.approx(1 + angle, abs=0.04)


@pytest.mark.parametrize("limits", [*(robot(robot__drive=drive) for drive in DRIVES), CAR])
def test_a_straight_run_backs_up_at_its_speed_or_gives_up_at_an_obstacle(limits):
    trip = Trip(room(), limits).run(PERIOD)
    trip.follower.drive(-0.5, 0.15)
    trip.arrive(-0.5, 0)
    assert max(trip.speeds) == pytest.approx(0.15, abs=0.01) and abs(trip.robot.pose.yaw) < 0.02
    trip.follower.drive(-2.0)
    assert trip.reach("blocked", 8).status == ("blocked", reasons.OBSTRUCTED, True)


@pytest.mark.parametrize("yaw", [0, -0.02, -0.1, -0.5, 0.05, -math.pi / 2])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_rectangle_8_mm_from_a_wall_is_on_its_way_within_5_s(yaw, seed):
    reach = 0.254 * abs(math.sin(yaw)) + 0.215 * math.cos(yaw)
    start = Pose(0, WALL + reach + 0.008, yaw)
    trip = Trip(room(), JACKAL, goal=(4, 0), start=start, seed=seed).run(5)
    assert trip.robot.clearance > 0.05 and trip.robot.pose.distance(start) > 0.5
    trip.arrive(4, 0, 10)
    assert trip.robot.min_clearance > 0.003


@pytest.mark.parametrize("yaw", [0, math.pi])
def test_a_long_rectangle_leaves_a_wall_too(yaw):
    long = "[[0.495, 0.335], [-0.495, 0.335], [-0.495, -0.335], [0.495, -0.335]]"
    start = Pose(0, WALL + 0.343, yaw)
    trip = Trip(room(x=(-4, 7)), robot(robot__footprint=long), goal=(4, 0), start=start).run(5)
    assert trip.robot.pose.distance(start) > 1
    trip.arrive(4, 0, 20)


@pytest.mark.parametrize("raises", [False, True], ids=["ignores", "raises"])
@pytest.mark.parametrize("yaw", [0.3, -2.0, 3.0])
def test_a_base_with_a_high_least_turn_rate_is_sent_zero_or_at_least_that(raises, yaw):
    limits = robot(robot__min_turn_rate=0.85, robot__min_speed=0.08)
    trip = Trip(room([(2, 0.2, 0.3)]), limits, goal=(4, 1), yaw=yaw)
    if raises:
        trip.obey = lambda c: c._replace(
            turn=c.turn and math.copysign(max(abs(c.turn), 0.85), c.turn)
        )
    trip.arrive(4, 1, 15)
    speed, _, turn = np.abs(commands(trip)).T
    assert speed[speed > 0].min() >= 0.08 and turn[turn > 0].min() >= 0.85
    assert abs(wrap(trip.robot.pose.yaw - yaw)) < 0.1


@pytest.mark.parametrize("cancel", [0.3, 0.6, 2.0, None])
def test_from_full_ahead_to_full_braking_takes_a_fifth_of_a_second(cancel):
    trip = Trip(room(), JACKAL).follow((0, 0), (6, 0))
    trip.run(cancel).follow().run(2) if cancel else trip.arrive(6, 0)
    assert np.abs(np.diff(commands(trip)[:, 0], 2)).max() <= 4 / 0.2 * PERIOD**2 + 1e-9


def test_a_path_that_passes_close_is_driven_at_10_cm_where_there_is_room():
    trip = Trip(room([(2, 0.44, 0.2), (4.5, -0.42, 0.2)]), JACKAL).follow((0, 0), (6.5, 0))
    trip.arrive(6.5, 0)
    assert trip.robot.min_clearance >= 0.1


def test_a_fault_in_the_node_plays_the_last_certified_manoeuvre():
    trip = Trip(ShapeWorld(), JACKAL).follow(*arcs((1.5, 0), (2, 0.8), (3, -0.8))).run(1.9)
    certified, step = trip.decisions[-1].certificate.manoeuvre[2:, -3:], trip.follower.step
    trip.follower.step = lambda now: step(now, "a fault")
    played = commands(trip.run(PERIOD * len(certified)))[-len(certified) :]
    assert played == pytest.approx(certified) and np.ptp(played[:, 2]) > 0.3
    assert trip.run(0.1).status == ("waiting", "a fault", False) and trip.robot.velocity == STILL
