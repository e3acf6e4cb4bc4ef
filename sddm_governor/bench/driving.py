"""What the driving benchmarks share: their options, the run, and the files it leaves."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sddm_governor.bench.gazebo_process import find_gazebo
from sddm_governor.bench.options import require_positive
from sddm_governor.bench.other_stack import drive_over_ros, stack_command
from sddm_governor.bench.summary import describe, simulator_of, summarise
from sddm_governor.bench.trials import Course, Run, Trials, Variant, run_trials
from sddm_governor.errors import InputError
from sddm_governor.formats.files import csv_text, write_whole
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result

ROBOT = "jackal"


class DrivingOptions(NamedTuple):
    """The variants to drive, and how. `changes` and each of `compare` are "NAME=VALUE" texts."""

    seeds: int = 1
    bounds: Sequence[str] = ()
    changes: Sequence[str] = ()  # to every variant
    compare: Sequence[Sequence[str]] = ()  # a further variant for each
    peer: bool = False
    jobs: int = 1
    out: Path | None = None
    progress: Progress = no_progress
    gazebo: bool = False
    stacks: Sequence[str] = ()  # commands that serve navigate_to_pose; the only variants, if any


def choose_variants(options: DrivingOptions) -> list[Variant]:
    """Return each bound under each group of settings. The rest are compared with the first."""
    require_positive("--seeds", options.seeds)
    require_positive("--jobs", options.jobs)
    if options.stacks:
        return _stacks(options)
    if options.gazebo:
        find_gazebo()  # to refuse before the run
    variants = {}
    groups: list[Sequence[str]] = [[], *options.compare]
    for changes in groups:
        for bound in options.bounds or [""]:
            chosen = [f"governor.bound={bound}"] if bound else []
            settings = load_robot(ROBOT, [*options.changes, *chosen, *changes])
            name = " ".join([settings.governor.bound, *changes])
            variants[name] = Variant(name, settings)
    if options.peer:
        from sddm_governor.bench.peer import MppiFollower  # needs the `peer` extra

        variants["mppi"] = Variant("pytorch-mppi", load_robot(ROBOT, options.changes), MppiFollower)
    return [variant._replace(gazebo=options.gazebo) for variant in variants.values()]


def _stacks(options: DrivingOptions) -> list[Variant]:
    if options.gazebo or options.peer or options.bounds or options.compare:
        raise InputError(
            "--stack drives the embedded simulator by its own settings; "
            "leave out --gazebo, --peer, --bound and --compare"
        )
    settings = load_robot(ROBOT, options.changes)
    return [
        Variant(text, settings, stack=partial(drive_over_ros, stack_command(text)))
        for text in dict.fromkeys(options.stacks)
    ]


def run_benchmark(
    options: DrivingOptions,
    title: str,
    load: Callable[[int], Course],
    worlds: Sequence[int],
    variants: Sequence[Variant],
    groups: Mapping[str, Sequence[int]],
    more_figures: Callable[[Sequence[Run]], dict[str, Any]] | None = None,
    robot: str = ROBOT,
) -> Result:
    """Drive, write the files and sum up. Each of `groups` is worlds that get their own figures."""
    if options.out is not None:
        _prepare(options.out)
    trials = Trials(load, worlds, variants, options.seeds, options.out, more_figures)
    runs = run_trials(trials, title, 1 if options.stacks else options.jobs, options.progress)
    preset = load_robot(ROBOT)
    data = {
        "benchmark": title,
        "simulator": "gazebo" if options.gazebo else "embedded",
        "robot": robot,
        "robot_changed": any(
            (variant.settings.robot, variant.settings.lidar) != (preset.robot, preset.lidar)
            for variant in variants
        ),
        "set": list(options.changes),
        "worlds": len(worlds),
        "seeds": options.seeds,
        **summarise(trials, runs, groups),
    }
    summary = describe(data)
    if options.out is not None:
        from sddm_governor.bench.plot import plot_runs  # matplotlib is slow to import

        rows = [[round(v, 4) if isinstance(v, float) else v for v in run[:-1]] for run in runs]
        write_whole(options.out / "runs.csv", csv_text(Run._fields[:-1], rows))
        write_whole(options.out / "summary.json", json.dumps(data, indent=2) + "\n")
        write_whole(options.out / "summary.md", summary + "\n")
        write_whole(options.out / "times.png", plot_runs(f"{title}, in {simulator_of(data)}", runs))
        summary += f"\n\nWrote runs.csv, summary.md, summary.json and times.png in {options.out}"
    return Result(not data["failures"], data, summary)


def _prepare(folder: Path) -> None:
    """Make the folder before the long run. An earlier run's reports would pass for this one's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for report in folder.glob("failure_variant*_world*_seed*.html"):
            report.unlink()
    except OSError as error:
        raise InputError(
            f"--out {folder} cannot be used ({error.strerror}); give a folder that you can write to"
        ) from None
