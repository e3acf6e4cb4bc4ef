"""Drive every variant over every course, on several cores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sddm_governor.bench.gazebo_base import gazebo_base
from sddm_governor.bench.ride import measure_ride
from sddm_governor.bench.step_timing import TimedFollower
from sddm_governor.bench.workers import map_on_cores
from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.follower import Follower
from sddm_governor.progress import Progress, no_progress
from sddm_governor.ros.tools.process_costs import Cost
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import Episode, Frame, run_episode
from sddm_governor.simulation.world import World


@dataclass(frozen=True)
class Course:
    """A trip and its rules. By these, the robot must come to rest at the goal within the limit."""

    kind: str
    world: World
    start: Pose
    goal: Array
    time_limit: float

    def goal_yaw(self) -> float | None:
        """Return the heading to end with, if any."""
        return None

    def fitted(self, settings: Settings) -> Settings:
        """Return a variant's settings for this course, which may have a robot of its own."""
        return settings

    def is_over(self, frame: Frame) -> bool:
        """Return whether the run ends here, ahead of the navigator's own arrival."""
        return False

    def judge(self, episode: Episode) -> tuple[str, float, float | None]:
        """Return the outcome, the time, and the score where the rules give one."""
        return episode.outcome, episode.seconds, None

    def split_time(self, episode: Episode) -> float | None:
        """Return the time to a line short of any easing off for the goal, if there is one."""
        return None


class Variant(NamedTuple):
    """One controller under test. `follower` builds it from the settings.

    A `stack` drives a course, with some settings and a seed, in place of follower and replanner.
    """

    name: str
    settings: Settings
    follower: Callable[[Settings], Any] = Follower
    gazebo: bool = False
    stack: Callable[[Course, Settings, int], tuple[Episode, list[Cost]]] | None = None


class Run(NamedTuple):
    """One row of the table, in SI units but for `step_ms`, the median CPU time of a step."""

    variant: str
    world: int
    kind: str
    seed: int
    outcome: str
    seconds: float
    score: float | None
    metres: float
    min_clearance: float
    top_speed: float
    reversals_per_metre: float
    peak_jerk: float
    step_ms: float
    reason: str
    chatter: float = 1.0
    split_seconds: float | None = None
    costs: Sequence[Cost] = ()  # of a stack's processes; last, since the table leaves it out


class Trials(NamedTuple):
    """What to run. `load` makes a course from its number, in whichever process drives it."""

    load: Callable[[int], Course]
    worlds: Sequence[int]
    variants: Sequence[Variant]
    seeds: int
    reports: Path | None = None  # where failed runs are written up
    more_figures: Callable[[Sequence[Run]], dict[str, Any]] | None = None  # a benchmark's own


def run_trials(
    trials: Trials, label: str, jobs: int, progress: Progress = no_progress
) -> list[Run]:
    """Return every run, ordered by variant, world and seed."""
    pairs = [(variant, seed) for variant in trials.variants for seed in range(trials.seeds)]
    # A batch reads its world once, which costs about as much as a run. Split only to fill cores.
    pieces = min(len(pairs), -(-jobs // len(trials.worlds)))
    batches = [(world, pairs[first::pieces]) for world in trials.worlds for first in range(pieces)]
    runs: list[Run] = []
    with progress(label, len(pairs) * len(trials.worlds)) as update:
        for batch in map_on_cores(partial(_run_batch, trials), batches, jobs):
            runs += batch
            update(len(runs))
    names = [variant.name for variant in trials.variants]
    return sorted(runs, key=lambda run: (names.index(run.variant), run.world, run.seed))


def drive(course: Course, settings: Settings, seed: int, follower: Any, **options: Any) -> Episode:
    """Run one episode by the course's rules, with no map."""
    return run_episode(
        course.world,
        settings,
        course.start,
        course.goal,
        course.goal_yaw(),
        seed=seed,
        time_limit=course.time_limit,
        until=course.is_over,
        follower=follower,
        **options,
    )


def _drive_variant(
    course: Course, variant: Variant, seed: int, follower: Any, **options: Any
) -> Episode:
    settings = variant.settings
    if not variant.gazebo:
        return drive(course, settings, seed, follower, **options)
    with gazebo_base(course.world, settings, course.start, course.time_limit) as robot:
        return drive(course, settings, seed, follower, robot=robot, **options)


def _run_batch(trials: Trials, batch: tuple[int, Sequence[tuple[Variant, int]]]) -> list[Run]:
    world, pairs = batch
    course = trials.load(world)
    runs = []
    for given, seed in pairs:
        variant = given._replace(settings=course.fitted(given.settings))
        follower = TimedFollower(variant.follower(variant.settings))
        if variant.stack:
            episode, costs = variant.stack(course, variant.settings, seed)
        else:
            episode, costs = _drive_variant(course, variant, seed, follower), []
        outcome, seconds, score = course.judge(episode)
        ride, steps = measure_ride(episode.frames), follower.milliseconds
        runs.append(
            Run(
                variant.name,
                world,
                course.kind,
                seed,
                outcome,
                seconds,
                score,
                episode.metres,
                episode.min_clearance,
                ride.top_speed,
                ride.reversals / episode.metres if episode.metres else 0.0,
                ride.peak_jerk,
                float(np.median(steps)) if steps else 0.0,
                episode.reason,
                ride.chatter,
                course.split_time(episode) if outcome == "arrived" else None,
                costs,
            )
        )
        if outcome != "arrived" and trials.reports and (name := report_name(trials, runs[-1])):
            _report(trials.reports / name, course, variant, runs[-1])
    return runs


def report_name(trials: Trials, run: Run) -> str | None:
    """Return the name of a failed run's report. Variants go by number, as in the summary."""
    number = 1 + [variant.name for variant in trials.variants].index(run.variant)
    if trials.variants[number - 1].stack:
        return None  # what another stack knew and decided is not ours to draw
    return f"failure_variant{number}_world{run.world}_seed{run.seed}.html"


def _report(path: Path, course: Course, variant: Variant, run: Run) -> None:
    """Drive the run again with the recorder on, which is too slow to leave on for every run."""
    from sddm_governor.report import Recorder, write_report

    recorder, settings = Recorder(), variant.settings
    episode = _drive_variant(
        course, variant, run.seed, variant.follower(settings), observe=recorder
    )
    title = f"World {run.world} ({run.kind}), seed {run.seed}, {run.variant}"
    write_report(
        path, title, settings, course.goal, episode._replace(outcome=run.outcome), recorder
    )
