"""Drivers that take no care, behind the guard in the generated fields."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from sddm_governor.bench.driving import ROBOT
from sddm_governor.bench.field_courses import FIELDS
from sddm_governor.bench.options import parse_worlds, require_positive
from sddm_governor.bench.summary import table
from sddm_governor.bench.workers import map_on_cores
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Twist
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.status import FOLLOWING, Decision
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.fields import generate_field

SECONDS = 20.0
WHIMS = (0.2, 1.5)  # s for which the stick is held
BACKWARDS = 0.3  # of the time


class Joystick:
    """Stands in for a follower: full speed ahead or back, with any turn, whatever is there."""

    def __init__(self, settings: Settings, seed: int) -> None:
        self._robot, self._random = settings.robot, np.random.default_rng(seed)
        self._command, self._until = STILL, 0.0

    def ignore(self, *arguments: Any, **options: Any) -> None:
        """Take no notice."""

    on_odometry = on_scan = set_path = ignore

    def step(self, now: float) -> Decision:
        """Return where the stick is."""
        if now >= self._until:
            uniform, robot = self._random.uniform, self._robot
            speed = (robot.max_speed or 1.0) * (-1 if uniform() < BACKWARDS else 1)
            self._command = Twist(speed, 0.0, uniform(-1, 1) * (robot.max_turn_rate or 1.0))
            self._until = now + uniform(*WHIMS)
        return Decision(now, FOLLOWING, self._command)


class Guarded:
    """A driver whose commands go through a follower that has no path of its own."""

    def __init__(self, driver: Any, settings: Settings) -> None:
        self._driver, self._guard = driver, Follower(settings)
        self.set_path = driver.set_path

    def on_odometry(self, *arguments: Any) -> None:
        """Tell both."""
        self._driver.on_odometry(*arguments)
        self._guard.on_odometry(*arguments)

    def on_scan(self, *arguments: Any) -> None:
        """Tell both."""
        self._driver.on_scan(*arguments)
        self._guard.on_scan(*arguments)

    def step(self, now: float) -> Decision:
        """Return the driver's decision, with the guard's command."""
        asked = self._driver.step(now)
        self._guard.on_command(now, asked.command)
        return replace(asked, command=self._guard.step(now).command)


class Outing(NamedTuple):
    """One driver in one field."""

    driver: str
    guarded: bool
    world: int
    outcome: str
    metres: float
    min_clearance: float


def run_guard(
    worlds: str, changes: Sequence[str], peer: bool, jobs: int, progress: Progress = no_progress
) -> Result:
    """Drive each field with each driver, with and without the guard."""
    require_positive("--jobs", jobs)
    numbers, settings = parse_worlds(worlds, FIELDS, {}), load_robot(ROBOT, changes)
    drivers = ["joystick", *["careless MPPI"] * peer]
    variants = [(driver, guarded) for driver in drivers for guarded in (True, False)]
    tasks = [(*variant, number) for variant in variants for number in numbers]
    outings: list[Outing] = []
    with progress("Guard", len(tasks)) as update:
        for outing in map_on_cores(partial(_drive, settings), tasks, jobs):
            outings.append(outing)
            update(len(outings))
    rows = [_figures([each for each in outings if each[:2] == variant]) for variant in variants]
    touched = sorted(each.world for each in outings if each.guarded and each.outcome == "collided")
    cells = [[f"{v:.3f}" if isinstance(v, float) else str(v) for v in row.values()] for row in rows]
    summary = f"The {ROBOT} in {len(numbers)} field(s), for up to {SECONDS:g} s each.\n\n"
    summary += table([name.replace("_", " ") for name in rows[0]], cells)
    if touched:
        summary += f"\n\nIt TOUCHED behind the guard in: {', '.join(map(str, touched))}"
    return Result(not touched, {"robot": ROBOT, "variants": rows, "touched": touched}, summary)


def _drive(settings: Settings, task: tuple[str, bool, int]) -> Outing:
    name, guarded, number = task
    driver: Any = Joystick(settings, number)
    if name != "joystick":
        from sddm_governor.bench.peer import CARELESS, MppiFollower  # needs the `peer` extra

        driver = MppiFollower(settings, CARELESS)
    field = generate_field(number, settings.radius)
    follower = Guarded(driver, settings) if guarded else driver
    episode = run_episode(
        field.world, settings, field.start, field.goal, time_limit=SECONDS, follower=follower
    )
    return Outing(*task, episode.outcome, episode.metres, episode.min_clearance)


def _figures(outings: Sequence[Outing]) -> dict[str, Any]:
    return {
        "driver": outings[0].driver,
        "guarded": outings[0].guarded,
        "runs": len(outings),
        "touched": sum(each.outcome == "collided" for each in outings),
        "arrived": sum(each.outcome == "arrived" for each in outings),
        "mean_metres": fmean(each.metres for each in outings),
        "min_clearance": min(each.min_clearance for each in outings),
    }
