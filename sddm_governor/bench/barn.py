"""Drive the BARN Challenge's worlds, by its rules."""

import lzma
import math
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sddm_governor.bench.driving import DrivingOptions, choose_variants, run_benchmark
from sddm_governor.bench.options import parse_worlds
from sddm_governor.bench.trials import Course
from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, Pose, arc_lengths
from sddm_governor.limits import MAX_SDF_BYTES
from sddm_governor.result import Result
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import Episode, Frame
from sddm_governor.simulation.world import load_world

ARCHIVE = "BARN.tar.xz"
WORLDS = 300
TEST_WORLDS = range(0, WORLDS, 6)
# The Challenge's rules.
START = Pose(-2.25, 3.0, 1.57)
GOAL = (-2.25, 13.0)
CLOCK_STARTS = 0.1  # m from the start
CLOCK_STOPS = 1.0  # m from the goal
TIME_LIMIT = 100.0  # s on that clock
REFERENCE_SPEED = 2.0  # m/s
CELL = 0.15  # m, in the reference paths
FIRST_CELL = (-4.575, 5.075)  # m
# The rules would wait for ever for a robot that never sets off.
SETTING_OFF = 10.0  # s
SPLIT = 3.0  # m from the goal; some controllers ease off before the finish line, but not by here


@dataclass(frozen=True)
class BarnCourse(Course):
    """A world of the Challenge. `optimal_time` is its reference path at REFERENCE_SPEED."""

    optimal_time: float

    def is_over(self, frame: Frame) -> bool:
        """Return whether the robot has crossed the finish line."""
        return math.dist(frame.pose[:2], GOAL) <= CLOCK_STOPS

    def judge(self, episode: Episode) -> tuple[str, float, float]:
        """Return the outcome, time and score."""
        seconds = _clock(episode, CLOCK_STOPS)
        if episode.outcome != "collided" and seconds >= TIME_LIMIT:
            return "timeout", TIME_LIMIT, 0.0
        if episode.outcome != "arrived":
            return episode.outcome, seconds, 0.0
        best = self.optimal_time
        return "arrived", seconds, best / min(max(seconds, 2 * best), 8 * best)

    def split_time(self, episode: Episode) -> float:
        """Return the time to SPLIT short of the goal."""
        return _clock(episode, SPLIT)


def run_barn(given: Path, listed: str, options: DrivingOptions) -> Result:
    """Drive the worlds listed, as in "0,6,10-19"."""
    groups = {"test": TEST_WORLDS}
    worlds = parse_worlds(listed, WORLDS, groups)
    variants = choose_variants(options)
    with barn_folder(given, worlds) as folder:
        load = partial(load_course, folder, variants[0].settings)
        return run_benchmark(options, "BARN", load, worlds, variants, groups)


def load_course(folder: Path, settings: Settings, number: int) -> BarnCourse:
    """Read one world and its reference path."""
    world_file, path_file = (folder / name for name in _files(number))
    try:
        cells = np.load(path_file)
        reference = np.vstack((START[:2], CELL * cells + FIRST_CELL, GOAL))
    except (OSError, ValueError, TypeError, EOFError):
        raise InputError(f"{path_file} is not a list of cells; unpack BARN again") from None
    return BarnCourse(
        "test" if number in TEST_WORLDS else "training",
        load_world(world_file, settings),
        START,
        np.array(GOAL),
        TIME_LIMIT + SETTING_OFF,
        float(arc_lengths(reference)[-1]) / REFERENCE_SPEED,
    )


@contextmanager
def barn_folder(given: Path, worlds: Sequence[int]) -> Iterator[Path]:
    """Yield a folder that holds these worlds, unpacking them for the while if need be."""
    names = [name for number in worlds for name in _files(number)]
    folder = given / "BARN" if (given / "BARN").is_dir() else given
    archive = given if given.is_file() else given / ARCHIVE
    with tempfile.TemporaryDirectory(prefix="sddm_barn_") as scratch:
        if archive.is_file() and not all((folder / name).is_file() for name in names):
            folder = Path(scratch)
            _unpack(archive, set(names), folder)
        for name in names:
            if not (folder / name).is_file():
                raise InputError(
                    f"{given} has no {name}; give the folder of BARN's worlds and path_files, "
                    f"or the one that holds {ARCHIVE}"
                )
        yield folder


def _files(number: int) -> tuple[str, str]:
    return f"world_{number}.world", f"path_files/path_{number}.npy"


def _unpack(archive: Path, names: set[str], folder: Path) -> None:
    """Copy out only the files named, so that the archive has no say in where anything goes."""
    (folder / "path_files").mkdir()
    try:
        with tarfile.open(archive) as members:
            for member in members:
                name = member.name.removeprefix("./").removeprefix("BARN/")
                wanted = name in names and member.isfile() and member.size <= MAX_SDF_BYTES
                if wanted and (content := members.extractfile(member)):
                    (folder / name).write_bytes(content.read())
    except (tarfile.TarError, lzma.LZMAError, EOFError, OSError) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise InputError(f"{archive} cannot be unpacked ({cause}); get a whole copy") from None


def _clock(episode: Episode, short: float) -> float:
    """Return the time from the start line to `short` of the goal, read between control steps."""
    times = np.array([frame.time for frame in episode.frames])
    track = np.array([frame.pose[:2] for frame in episode.frames])
    started = _first_reaches(times, np.hypot(*(track - START[:2]).T), CLOCK_STARTS)
    return _first_reaches(times, -np.hypot(*(track - GOAL).T), -short) - started


def _first_reaches(times: Array, values: Array, level: float) -> float:
    """Return when `values`, which begin below `level`, first reach it; else the last time."""
    reached = np.flatnonzero(values >= level)
    if not len(reached):
        return float(times[-1])
    around = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(level, values[around], times[around]))
