"""`sddm paper`: the paper's experiments, with our numbers beside the authors'."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sddm_governor.cli.option_types import number
from sddm_governor.cli.progress import progress
from sddm_governor.cli.result import Result, strict_json
from sddm_governor.errors import InputError
from sddm_governor.formats.files import write_whole
from sddm_governor.geometry import Pose
from sddm_governor.paper.results_page import Finding, page_html, summary

EXPERIMENTS = ("metric", "bounds", "corridor", "sparse", "peaks", "unknown")
START, GOAL = (1.0, 0.75, 0.0), (18.0, 4.0)  # the authors' trip through their unknown world


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "experiments",
        nargs="*",
        metavar="EXPERIMENT",
        help=f"any of {', '.join(EXPERIMENTS)}; all of them if left out",
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="the folder for the page, figures and data"
    )
    trip = parser.add_argument_group("the unknown experiment")
    trip.add_argument(
        "--map", metavar="WORLD", help="a map_server YAML or SDF file, in place of our own world"
    )
    trip.add_argument(
        "--start", nargs=3, type=number, metavar=("X", "Y", "YAW"), help="default: 1 0.75 0"
    )
    trip.add_argument("--goal", nargs=2, type=number, metavar=("X", "Y"), help="default: 18 4")


def execute(args: argparse.Namespace) -> Result:
    """Run the chosen experiments, and write their files and the page."""
    chosen = _chosen(args)
    folder = _folder(args.out)
    findings = {}
    # Last first: the two that can refuse, for a bad map or no CVXPY, do so before any long wait.
    for name in reversed(chosen):
        with progress(name, 1.0) as update:
            findings[name] = _run(name, args, update)
    ordered = [findings[name] for name in chosen]
    data = {
        "page": str(folder / "index.html"),
        "experiments": {name: {"ok": findings[name].ok, **findings[name].data} for name in chosen},
    }
    for finding in ordered:
        for name, content in finding.files.items():
            write_whole(folder / name, content)
    write_whole(folder / "results.json", strict_json(data["experiments"]) + "\n")
    write_whole(folder / "index.html", page_html(ordered))
    text = f"{summary(ordered)}\nThe figures are in {data['page']}"
    return Result(all(finding.ok for finding in ordered), data, text)


def _chosen(args: argparse.Namespace) -> list[str]:
    for name in args.experiments:
        if name not in EXPERIMENTS:
            raise InputError(
                f"there is no experiment {name!r:.80}; choose among {', '.join(EXPERIMENTS)}"
            )
    chosen = [name for name in EXPERIMENTS if name in (args.experiments or EXPERIMENTS)]
    for option in ("map", "start", "goal"):
        if getattr(args, option) is not None and "unknown" not in chosen:
            raise InputError(
                f"--{option} applies only to the experiment `unknown`; add that or drop the option"
            )
    return chosen


def _folder(name: str) -> Path:
    folder = Path(name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--out is {name}, which cannot be made a folder ({error.strerror}); choose another"
        ) from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"--out is {name}, which is not writable; choose another folder")
    return folder


def _run(name: str, args: argparse.Namespace, update: Callable[[float], None]) -> Finding:
    # Imported here so that --help and a refusal need not wait for Numba and matplotlib.
    from sddm_governor.paper import fixed_governor, known_worlds

    if name == "unknown":
        from sddm_governor.paper.unknown_world import Trip, unknown

        start, goal = Pose(*(args.start or START)), np.array(args.goal or GOAL)
        return unknown(Trip(args.map, start, goal), update)
    if name == "peaks":
        return known_worlds.peaks(update)
    quick = {
        "metric": fixed_governor.metric,
        "bounds": fixed_governor.bounds,
        "corridor": known_worlds.corridor,
        "sparse": known_worlds.sparse,
    }
    return quick[name]()
