"""Certified manoeuvres, played out on the simulator's own bases and judged by its contact test."""

import copy
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trips import DRIVES, PERIOD, POSTS, Trip, robot, wall

from sddm_governor.control.rollout import COMMAND
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Pose, Twist
from sddm_governor.navigation import reasons
from sddm_governor.simulation.world import ShapeWorld

OUTLINES = {
    "a disc": {"robot__radius": 0.25},
    "a rectangle": {"robot__footprint": "[[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]"},
    "a long nose": {"robot__footprint": "[[0.8, 0.2], [-0.1, 0.2], [-0.1, -0.3], [0.8, -0.3]]"},
    "a fork": {
        "robot__footprint": "[[0.6, 0.3], [-0.2, 0.3], [-0.2, -0.3], [0.6, -0.3], [0.6, -0.2], "
        "[0.2, -0.2], [0.2, 0.2], [0.6, 0.2]]"
    },
}
DRIFT = 0.004  # m; the two integrate differently. No certificate keeps less than 6 mm.


def played_out(trip):
    """Return the simulated robot after the rest of the last step's manoeuvre, and its track."""
    world, trip.robot.world = trip.robot.world, None
    base = copy.deepcopy(trip.robot)
    base.world = trip.robot.world = world
    track = []
    for command in (*trip.decisions[-1].certificate.manoeuvre[2:, COMMAND:], *[STILL] * 8):
        base.command(Twist(*command))
        base.advance(PERIOD)
        track.append(base.pose[:2])
    return base, np.array(track)


@pytest.mark.parametrize("drive", [*DRIVES, "ackermann"])
@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from(list(OUTLINES)), st.floats(0, 0.3))
def test_every_command_belongs_to_a_manoeuvre_that_ends_at_rest_untouched(
    drive, seed, outline, latency
):
    random = np.random.default_rng(seed)
    deadband = random.random() < 0.3 and drive != "acceleration"
    limits = robot(
        **OUTLINES[outline],
        robot__drive=drive,
        robot__latency=latency,
        robot__max_speed=random.uniform(0.5, 2),
        robot__max_acceleration=random.uniform(0.7, 3),
        robot__max_turn_rate=random.uniform(1, 3),
        robot__max_turn_acceleration=random.uniform(1.5, 5),
        robot__min_turning_radius=random.uniform(0.4, 1.2),
        robot__min_speed=0.05 * deadband,
        robot__min_turn_rate=0.2 * deadband,
    )
    posts = np.column_stack((random.uniform(-3, 3, (12, 2)), random.uniform(0.03, 0.3, 12)))
    boxes = [wall(*p, *(p + random.normal(0, 1, 2))) for p in random.uniform(-3, 3, (4, 2))]
    world = ShapeWorld(posts, boxes)
    starts = (Pose(*random.uniform(-3, 3, 3)) for _ in range(500))
    start = next(pose for pose in starts if world.clearance(limits.shape, pose) > 0.02)
    trip = Trip(world, limits, start=start, seed=seed)
    for _ in range(3):
        here = trip.robot.pose
        trip.follow(here, *random.uniform(-3, 3, (2, 3)), yaw=random.uniform(-3, 3))
        for step in range(45):
            decision = trip.run(PERIOD).decisions[-1]
            if decision.certificate is None:
                assert decision.command == STILL or decision.status.reason == reasons.UNCERTIFIED
            elif step % 9 == 4:
                assert decision.command == tuple(decision.certificate.manoeuvre[1, COMMAND:])
                base, _ = played_out(trip)
                assert not base.collided and base.velocity.speed < 0.005
                assert math.dist(base.pose[:2], decision.certificate.point) < 2 * DRIFT


@pytest.mark.parametrize("bound", ["directional", "ellipse", "euclidean"])
def test_the_chain_holds_the_robots_centre_until_it_is_at_rest(bound):
    trip = Trip(POSTS, robot(governor__bound=bound), goal=(6, 0))
    for _ in range(10):
        proof = trip.run(0.5).decisions[-1].certificate
        assert proof.leeway >= 0 and (len(proof.pieces) == 1 or bound == "directional")
        assert bound != "euclidean" or proof.pieces[0].across == 1
        for point in played_out(trip)[1]:
            assert any(holds(piece, point) for piece in proof.pieces)


def holds(piece, point):
    (dx, dy), (cos, sin) = point - piece.centre, piece.axis
    along, across = np.add(piece.semi_axes(piece.bound), DRIFT)
    return math.hypot((cos * dx + sin * dy) / along, (cos * dy - sin * dx) / across) <= 1


def test_a_chain_is_faster_than_one_ellipse_and_that_than_a_circle():
    def seconds(bound):
        limits = robot(governor__bound=bound, robot__max_speed=2)
        walls = [wall(-1, y, 9, y) for y in (-0.5, 0.5)]
        return Trip(ShapeWorld(boxes=walls), limits).follow((0, 0), (8, 0)).arrive(8, 0)

    assert seconds("directional") <= seconds("ellipse") < 0.8 * seconds("euclidean")


def test_the_safe_zone_is_what_moves_the_governor_point():
    def seconds(**changes):
        walls = [wall(-1, y, 7, y) for y in (-0.33, 0.33)]
        limits = robot(governor__gain=3, **changes)
        return Trip(ShapeWorld(boxes=walls), limits).follow((0, 0), (4, 0)).arrive(4, 0, 60)

    assert seconds() < 0.7 * seconds(governor__ratios=[1])


def test_the_exact_bound_contains_the_paper_robots_trajectory_toward_g():
    trip = Trip(POSTS, load_robot("paper"), goal=(6, 0))
    for _ in range(40):
        (piece,) = trip.run(0.25).decisions[-1].certificate.pieces
        assert piece.leeway >= 0 and holds(piece, np.array(trip.poses[-1][:2]))


def test_what_steps_in_too_near_to_stop_for_is_braked_for_and_said():
    trip = Trip(ShapeWorld(), robot(robot__drive="omnidirectional")).follow((0, 0), (9, 0)).cruise()
    trip.robot.world = ShapeWorld(
        boxes=[wall(trip.robot.pose.x + 0.7, -2, trip.robot.pose.x + 0.7, 2)]
    )
    decision = trip.run(0.15).decisions[-1]
    assert decision.certificate is None and decision.status.reason == reasons.UNCERTIFIED
    assert decision.command.x == pytest.approx(trip.decisions[-2].command.x - PERIOD, abs=0.03)


@pytest.mark.parametrize(
    ("command", "mover", "refused"),
    [
        ((0.5, 0, 0), (1.5, 0, -1, 0), True),
        ((0.5, 0, 0), (1.5, 0, 1, 0), False),
        ((0.5, 0, 0), (-0.45, 0, 0.3, 0), False),
        ((0, 0, 1), (0.6, 0.6, 0, 0), True),
        ((0, 0, -1), (0.6, 0.6, 0, 0), False),
    ],
    ids=["oncoming", "going away", "catching up", "nose swings at it", "nose swings away"],
)
def test_a_mover_counts_only_against_motion_toward_it(command, mover, refused):
    trip = Trip(ShapeWorld(), robot(**OUTLINES["a long nose"])).run(0.2)
    now = trip.robot.time + trip.clock_offset
    trip.scan, trip.follower._around.movers = lambda scan: None, np.array([(*mover, 0.25, now)])
    trip.follower.on_command(now, Twist(*command))
    assert (reasons.MOVER_IN_THE_WAY in trip.run(PERIOD).status.reason) == refused
