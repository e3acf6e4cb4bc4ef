"""What the driving benchmarks share: their options, the run, and the files it leaves."""

import argparse
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sddm_governor.bench.options import require_positive
from sddm_governor.bench.summary import describe, summarise
from sddm_governor.bench.trials import Course, Run, Trials, Variant, run_trials
from sddm_governor.cli.result import Result
from sddm_governor.errors import InputError
from sddm_governor.formats.files import csv_text, write_whole
from sddm_governor.formats.robot_file import load_robot

ROBOT = "jackal"


def add_driving_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose the variants and the output."""
    add = parser.add_argument
    add("--seeds", type=int, default=1, metavar="N", help="runs of each world, by lidar noise")
    add(
        "--bound",
        action="append",
        choices=("directional", "euclidean"),
        help="the trajectory bound; repeat it to compare them",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter in every variant",
    )
    add(
        "--compare",
        action="append",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="add a variant with these parameters changed; repeat it for more",
    )
    add("--peer", action="store_true", help="add pytorch-mppi, following the same planner's paths")
    add("--jobs", type=int, default=_cores(), metavar="N", help="processes; one a core by default")
    add("--out", type=Path, metavar="DIR", help="write the table, a plot and each failure's report")


def choose_variants(args: argparse.Namespace) -> list[Variant]:
    """Return each bound under each group of settings. The rest are compared with the first."""
    require_positive("--seeds", args.seeds)
    require_positive("--jobs", args.jobs)
    variants = {}
    groups: list[list[str]] = [[], *args.compare]
    for changes in groups:
        for bound in args.bound or [None]:
            chosen = [f"governor.bound={bound}"] if bound else []
            settings = load_robot(ROBOT, [*args.set, *chosen, *changes])
            name = " ".join([settings.governor.bound, *changes])
            variants[name] = Variant(name, settings)
    if args.peer:
        from sddm_governor.bench.peer import MppiFollower  # needs the `peer` extra

        variants["mppi"] = Variant("pytorch-mppi", load_robot(ROBOT, args.set), MppiFollower)
    return list(variants.values())


def run_benchmark(
    args: argparse.Namespace,
    title: str,
    load: Callable[[int], Course],
    worlds: Sequence[int],
    variants: Sequence[Variant],
    groups: Mapping[str, Sequence[int]],
) -> Result:
    """Drive, write the files and sum up. Each of `groups` is worlds that get their own figures."""
    if args.out is not None:
        _prepare(args.out)
    trials = Trials(load, worlds, variants, args.seeds, args.out)
    runs = run_trials(trials, title, args.jobs)
    preset = load_robot(ROBOT)
    data = {
        "benchmark": title,
        "simulator": "embedded",
        "robot": ROBOT,
        "robot_changed": any(
            (variant.settings.robot, variant.settings.lidar) != (preset.robot, preset.lidar)
            for variant in variants
        ),
        "set": args.set,
        "worlds": len(worlds),
        "seeds": args.seeds,
        **summarise(trials, runs, groups),
    }
    summary = describe(data)
    if args.out is not None:
        from sddm_governor.bench.plot import plot_runs  # matplotlib is slow to import

        rows = [[round(v, 4) if isinstance(v, float) else v for v in run] for run in runs]
        write_whole(args.out / "runs.csv", csv_text(Run._fields, rows))
        write_whole(args.out / "summary.json", json.dumps(data, indent=2) + "\n")
        write_whole(args.out / "summary.md", summary + "\n")
        write_whole(args.out / "times.png", plot_runs(title, runs))
        summary += f"\n\nWrote runs.csv, summary.md, summary.json and times.png in {args.out}"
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
