"""Run the paper's experiments, and write our numbers beside the authors'."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import write_whole
from sddm_governor.formats.json_text import strict_json
from sddm_governor.geometry import Pose
from sddm_governor.paper.results_page import Finding, page_html, summary
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result

EXPERIMENTS = ("metric", "bounds", "corridor", "sparse", "peaks", "unknown")
START, GOAL = (1.0, 0.75, 0.0), (18.0, 4.0)  # the authors' trip through their unknown world


def run_experiments(
    names: Sequence[str],
    out: str | Path,
    world: str | None = None,
    start: Sequence[float] | None = None,
    goal: Sequence[float] | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Run the experiments named, or all, and write their files and the page in `out`.

    `world`, `start` and `goal` change the trip of the experiment `unknown`.
    """
    chosen = _chosen(names, {"map": world, "start": start, "goal": goal})
    folder = _folder(out)
    findings = {}
    # Last first: the two that can refuse, for a bad map or no CVXPY, do so before any long wait.
    for name in reversed(chosen):
        with progress(name, 1.0) as update:
            findings[name] = _run(name, world, start or START, goal or GOAL, update)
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


def _chosen(names: Sequence[str], trip: dict[str, object]) -> list[str]:
    for name in names:
        if name not in EXPERIMENTS:
            raise InputError(
                f"there is no experiment {name!r:.80}; choose among {', '.join(EXPERIMENTS)}"
            )
    chosen = [name for name in EXPERIMENTS if name in (names or EXPERIMENTS)]
    for option, value in trip.items():
        if value is not None and "unknown" not in chosen:
            raise InputError(
                f"--{option} applies only to the experiment `unknown`; add that or drop the option"
            )
    return chosen


def _folder(name: str | Path) -> Path:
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


def _run(
    name: str,
    world: str | None,
    start: Sequence[float],
    goal: Sequence[float],
    update: Callable[[float], None],
) -> Finding:
    # Imported here so that --help and a refusal need not wait for Numba and matplotlib.
    from sddm_governor.paper import fixed_governor, known_worlds

    if name == "unknown":
        from sddm_governor.paper.unknown_world import Trip, unknown

        return unknown(Trip(world, Pose(*start), np.array(goal)), update)
    if name == "peaks":
        return known_worlds.peaks(update)
    quick = {
        "metric": fixed_governor.metric,
        "bounds": fixed_governor.bounds,
        "corridor": known_worlds.corridor,
        "sparse": known_worlds.sparse,
    }
    return quick[name]()
