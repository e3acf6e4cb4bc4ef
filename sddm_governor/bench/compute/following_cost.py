"""The cost of the follower's step, odometry and scan included, as it drives generated fields."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np

from sddm_governor.bench.compute.figure import SAME, Context, Figure, Skipped
from sddm_governor.bench.step_timing import TimedFollower
from sddm_governor.bench.trials import Course, Variant, drive
from sddm_governor.geometry import ORIGIN, Array, Pose, arc_lengths, points_at
from sddm_governor.navigation.follower import Follower
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import Frame
from sddm_governor.simulation.fields import generate_field

FIELDS = 10  # two of each kind; about 3,000 steps
TIME_LIMIT = 30.0  # s
QUICK_TIME_LIMIT = 3.0  # s, in one field
MANY_POSES = 10_000
POSE_SPACING = 0.05  # m, as a grid planner writes a path
FINISH = 1.5  # m short of the goal, before a path that ends there differs from one that goes on


@dataclass(frozen=True)
class _Approach(Course):
    def is_over(self, frame: Frame) -> bool:
        return math.dist(frame.pose[:2], self.goal) <= FINISH


class _OtherPaths(Follower):
    """A follower that is handed each of the planner's paths in another form."""

    def __init__(self, change: Callable[[Array], Array], settings: Settings) -> None:
        super().__init__(settings)
        self._change_path = change

    def set_path(
        self, points: Array, yaw: float | None = None, frame: Pose = ORIGIN, own: bool = False
    ) -> None:
        super().set_path(self._change_path(points) if len(points) > 1 else points, yaw, frame, own)


def measure_step(context: Context) -> list[Figure]:
    """Time the step as the robot has it."""
    (steps,) = _time(context, "step", Variant("", context.settings))
    beams = context.settings.lidar.beams
    return [
        Figure("steps timed", len(steps)),
        Figure(f"median on {beams} beams", np.median(steps), "ms", most=0.5),
        Figure("99th percentile", np.percentile(steps, 99), "ms", most=2),
    ]


def measure_beams(context: Context) -> list[Figure]:
    """Compare the step with ten times the beams."""
    beams = 10 * context.settings.lidar.beams
    dense = context.settings.updated({"lidar.beams": beams}, "the benchmark")
    usual, many = _time(context, "beams", Variant("", context.settings), Variant("", dense))
    return [
        Figure(f"median on {beams} beams", np.median(many), "ms"),
        Figure("over that on a tenth as many", np.median(many) / np.median(usual), "times", 10),
    ]


def measure_path(context: Context) -> list[Figure]:
    """Compare the step on the planner's path with the same path made dense, and made long."""
    followers = Follower, partial(_OtherPaths, _dense), partial(_OtherPaths, _long)
    variants = [Variant("", context.settings, follower) for follower in followers]
    short, dense, long = map(np.median, _time(context, "path", *variants))
    return [
        Figure("median on the planner's path", short, "ms"),
        Figure(f"the same route in {MANY_POSES:,} poses", dense / short, "times", SAME),
        Figure(f"carried on to {MANY_POSES:,} poses", long / short, "times", SAME),
    ]


def measure_peer(context: Context) -> list[Figure]:
    """Compare the step with pytorch-mppi's."""
    if not (find_spec("torch") and find_spec("pytorch_mppi")):
        raise Skipped("it needs pytorch-mppi; run pip install '.[peer]' in a clone")
    from sddm_governor.bench.peer import MppiFollower

    variants = Variant("", context.settings), Variant("", context.settings, MppiFollower)
    ours, peer = _time(context, "peer", *variants)
    return [
        Figure("pytorch-mppi's median", np.median(peer), "ms"),
        Figure("its 99th percentile", np.percentile(peer, 99), "ms"),
        Figure("its mean over the governor's", peer.mean() / ours.mean(), "times", least=10),
    ]


def _time(context: Context, label: str, *variants: Variant) -> list[Array]:
    """Return each variant's steps in ms. They take turns, so that a busy spell falls on all."""
    fields, limit = (1, QUICK_TIME_LIMIT) if context.quick else (FIELDS, TIME_LIMIT)
    steps: list[list[float]] = [[] for _ in variants]
    with context.progress(label, fields) as update:
        for number in range(fields):
            field = generate_field(number, context.settings.radius)
            course = _Approach(field.kind, field.world, field.start, field.goal, limit)
            for variant, own in zip(variants, steps, strict=True):
                follower = TimedFollower(variant.follower(variant.settings))
                drive(course, variant.settings, 0, follower)
                own.extend(follower.milliseconds)
            update(number + 1)
    return [np.array(own) for own in steps]


def _dense(points: Array) -> Array:
    lengths = arc_lengths(points)
    return points_at(points, lengths, np.linspace(0, lengths[-1], MANY_POSES))


def _long(points: Array) -> Array:
    heading = math.atan2(*(points[-1] - points[-2])[::-1])
    onward = POSE_SPACING * np.arange(1, MANY_POSES - len(points) + 1)
    return np.vstack((points, points[-1] + np.outer(onward, (np.cos(heading), np.sin(heading)))))
