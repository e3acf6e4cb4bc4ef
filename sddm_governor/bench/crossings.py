"""Cross recorded crowds, who never saw the robot and so do not step aside."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from sddm_governor.bench.driving import DrivingOptions, choose_variants, run_benchmark
from sddm_governor.bench.options import parse_worlds
from sddm_governor.bench.trials import Course, Run
from sddm_governor.errors import InputError
from sddm_governor.formats.crowds import Crossing, load_crossings, load_tracks
from sddm_governor.formats.sdf import Actor
from sddm_governor.geometry import Array, Pose
from sddm_governor.result import Result
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.episode import Episode, Frame
from sddm_governor.simulation.world import ActorWorld, ShapeWorld

TABLE = "crossings.csv"
# The rules.
ARRIVED_WITHIN = 0.5  # m
TIME_LIMIT = 40.0  # s
HIT_SPEED = 0.1  # m/s toward the person touched; any slower, and the robot was bumped
CARRIED_ON = 3.0  # s at both ends of a track, so that nobody appears from nowhere
FEWEST_SAMPLES = 3
OFFSTAGE = 1e6  # m away, where a person is before and after
# A redrawn crossing is kept if it starts in the clear and a straight run would meet someone.
CLEAR_START, SETTING_OFF = 1.5, 1.5  # m, for so many s
MEETING, STRAIGHT_SPEED = 0.7, 1.7  # m, m/s
MAX_DRAWS = 2000


@dataclass(frozen=True)
class CrowdCourse(Course):
    """A crossing, which any contact ends."""

    world: ActorWorld

    def is_over(self, frame: Frame) -> bool:
        """Return whether the robot is near enough to the goal."""
        return math.dist(frame.pose[:2], self.goal) <= ARRIVED_WITHIN

    def judge(self, episode: Episode) -> tuple[str, float, None]:
        """Return the outcome, with a contact told as hit or bumped, and the time."""
        if episode.impact is None:
            return episode.outcome, episode.seconds, None
        time, velocity = episode.impact
        circles, _ = self.world.actors.touched(time, self.world.headroom)
        people = episode.frames[-1].pose.inverse().apply(circles[:, :2])
        person = people[np.hypot(*people.T).argmin()]
        toward = person @ velocity[:2] / math.hypot(*person)
        return "hit" if toward > HIT_SPEED else "bumped", episode.seconds, None


def run_crossings(
    given: Path, listed: str, options: DrivingOptions, legs: bool = False, redraw: int | None = None
) -> Result:
    """Drive the crossings listed, as in "0,6,10-19", or others drawn with the seed `redraw`."""
    folder = given / "people" if (given / "people" / TABLE).is_file() else given
    if not (folder / TABLE).is_file():
        raise InputError(f"{given} has no {TABLE}; give the folder of it and of its recordings")
    crossings = load_crossings(folder / TABLE)
    scenes = dict.fromkeys(crossing.scene for crossing in crossings)
    crowds = {scene: walkers(load_tracks(folder / f"{scene}.csv")) for scene in scenes}
    groups = {
        scene: [number for number, each in enumerate(crossings) if each.scene == scene]
        for scene in scenes
    }
    worlds = parse_worlds(listed, len(crossings), groups)
    title = "Crossings of recorded crowds" + (", seen as legs" if legs else "")
    if redraw is not None:
        title += f", redrawn with seed {redraw}"
        for number in worlds:
            old, random = crossings[number], np.random.default_rng((redraw, number))
            crossings[number] = redrawn(old, crowds[old.scene], random)
    load = partial(load_course, crossings, crowds, legs)
    return run_benchmark(options, title, load, worlds, choose_variants(options), groups, _figures)


def walkers(tracks: Sequence[Array]) -> list[Array]:
    """Return the tracks that are long enough, each carried on at both ends."""
    return [
        np.vstack((_carried_on(track[1], track[0]), track, _carried_on(track[-2], track[-1])))
        for track in tracks
        if len(track) >= FEWEST_SAMPLES
    ]


def load_course(
    crossings: Sequence[Crossing], crowds: Mapping[str, Sequence[Array]], legs: bool, number: int
) -> CrowdCourse:
    """Return one crossing, on a clock that starts with it."""
    scene, time, start, goal = crossings[number]
    tracks = [track - (time, 0, 0) for track in crowds[scene]]
    people = [_person(each) for each in tracks if each[0, 0] < TIME_LIMIT and each[-1, 0] > 0]
    world = ActorWorld(ShapeWorld(), Actors(people, legs))
    return CrowdCourse(scene, world, start, np.array(goal), TIME_LIMIT)


def redrawn(crossing: Crossing, crowd: Sequence[Array], random: np.random.Generator) -> Crossing:
    """Return a crossing as long, through the same middle, at another time and heading."""
    middle = np.add(crossing.start[:2], crossing.goal) / 2
    half = math.dist(middle, crossing.goal)
    times = np.arange(0, 2 * half / STRAIGHT_SPEED, 0.2)
    for _ in range(MAX_DRAWS if crowd and half else 0):
        track = crowd[int(random.integers(len(crowd)))]
        time = random.uniform(track[0, 0], track[-1, 0]) - times[-1] / 2
        yaw = random.uniform(-math.pi, math.pi)
        heading = np.array((math.cos(yaw), math.sin(yaw)))
        start = middle - half * heading
        present = [each for each in crowd if each[0, 0] < time + times[-1] and each[-1, 0] > time]
        people = np.array([_positions(each, time + times) for each in present]) - start
        early = np.linalg.norm(people[:, times <= SETTING_OFF], axis=2)
        straight = np.linalg.norm(people - np.outer(STRAIGHT_SPEED * times, heading), axis=2)
        if early.min() > CLEAR_START and straight.min() < MEETING:
            x, y, goal_x, goal_y = map(float, (*start, *(middle + half * heading)))
            return Crossing(crossing.scene, time, Pose(x, y, yaw), (goal_x, goal_y))
    raise InputError(f"nobody in {crossing.scene}.csv comes near its crossings; leave out --redraw")


def _carried_on(inner: Array, end: Array) -> Array:
    return end + (end - inner) * CARRIED_ON / abs(end[0] - inner[0])


def _positions(track: Array, times: Array) -> Array:
    return np.column_stack(
        [np.interp(times, track[:, 0], xs, OFFSTAGE, OFFSTAGE) for xs in track.T[1:]]
    )


def _person(track: Array) -> Actor:
    """Return someone who walks the track, facing along it, and is offstage at other times."""
    yaw = np.unwrap(np.arctan2(*np.gradient(track[:, :0:-1], axis=0).T))
    rows = np.column_stack((track, np.zeros(len(track)), yaw))
    offstage = rows[[0, -1]] + (0, OFFSTAGE, 0, 0, 0)
    return Actor(np.vstack((offstage[0], rows, offstage[1])))


def _figures(runs: Sequence[Run]) -> dict[str, Any]:
    hit, bumped = (sum(run.outcome == kind for run in runs) for kind in ("hit", "bumped"))
    gaps = [run.min_clearance for run in runs if run.outcome not in ("hit", "bumped")]
    return {
        "touched": hit + bumped,
        "hit": hit,
        "bumped": bumped,
        "untouched_clearance": min(gaps, default=None),
        "median_clearance": median(gaps) if gaps else None,
    }
