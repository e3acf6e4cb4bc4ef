"""The cost of the follower's step in a hall full of people, over that in the same hall empty."""

import numpy as np

from sddm_governor.bench.compute.figure import Context, Figure
from sddm_governor.bench.step_timing import TimedFollower
from sddm_governor.bench.trials import Course, drive
from sddm_governor.formats.sdf import Actor
from sddm_governor.geometry import Pose
from sddm_governor.navigation.follower import Follower
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.world import ActorWorld, ShapeWorld

PEOPLE = 30
TRIPS = 10
TIME_LIMIT, QUICK_TIME_LIMIT = 15.0, 2.0  # s
START, GOAL = Pose(-7.0, 0.0, 0.0), np.array((7.0, 0.0))
HALL = ShapeWorld(
    (), [(8, 0, 0, 0.2, 12), (-8, 0, 0, 0.2, 12), (0, 6, 0, 16, 0.2), (0, -6, 0, 16, 0.2)]
)
FLOOR = 5.5  # m either side of the hall's middle, within which they walk
PACES = 0.7, 1.6  # m/s


def measure_people(context: Context) -> list[Figure]:
    """Compare the step among people who walk to and fro with the step among none."""
    trips, limit = (1, QUICK_TIME_LIMIT) if context.quick else (TRIPS, TIME_LIMIT)
    steps: dict[int, list[float]] = {0: [], PEOPLE: []}
    tracked = []
    with context.progress("people", trips) as update:
        for seed in range(trips):
            random = np.random.default_rng(seed)
            for count, own in steps.items():  # in turns, so that a busy spell falls on both
                world = ActorWorld(HALL, Actors([_walker(random) for _ in range(count)]))
                follower = TimedFollower(Follower(context.settings))
                course = Course("hall", world, START, GOAL, limit)
                frames = drive(course, context.settings, seed, follower).frames
                own.extend(follower.milliseconds)
            tracked += [len(frame.decision.movers) for frame in frames]
            update(seed + 1)
    empty, crowded = map(np.median, steps.values())
    return [
        Figure(f"median among {PEOPLE} people", crowded, "ms"),
        Figure("of whom it tracks", np.median(tracked)),
        Figure("over that among none", crowded / empty, "times", most=3),
    ]


def _walker(random: np.random.Generator) -> Actor:
    one, other = random.uniform(-FLOOR, FLOOR, (2, 2))
    seconds = np.hypot(*(other - one)) / random.uniform(*PACES)
    rows = [(leg * seconds, *place, 0.0, 0.0) for leg, place in enumerate((one, other, one))]
    return Actor(np.array(rows), loops=True)
