"""Measure what a step, a scan, a search and a plan cost on this machine."""

from collections.abc import Sequence
from pathlib import Path

from sddm_governor.bench.compute import (
    cloud_cost,
    crowd_cost,
    following_cost,
    planning_cost,
    shortest_paths,
)
from sddm_governor.bench.compute.figure import Context, Figure, Skipped
from sddm_governor.bench.driving import ROBOT
from sddm_governor.bench.summary import table
from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.navigation.warm_up import warm_up_follower, warm_up_replanner
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result

# The hour goes first: memory that another part had freed would hide its growth.
PARTS = {
    "hour": planning_cost.measure_hour,
    "step": following_cost.measure_step,
    "beams": following_cost.measure_beams,
    "path": following_cost.measure_path,
    "people": crowd_cost.measure_people,
    "cloud": cloud_cost.measure_cloud,
    "grid": planning_cost.measure_grid,
    "replan": planning_cost.measure_replanning,
    "poses": planning_cost.measure_poses,
    "shortest": shortest_paths.measure_shortest,
    "peer": following_cost.measure_peer,
}


def run_compute(
    parts: Sequence[str] = (),
    folder: Path | None = None,
    quick: bool = False,
    progress: Progress = no_progress,
) -> Result:
    """Run the chosen parts. A wrong result is not ok; a slow one is only marked."""
    for name in parts:
        if name not in PARTS:
            raise InputError(f"{name!r:.40} is not a part; choose among {', '.join(PARTS)}")
    if folder is not None and not folder.is_dir():
        raise InputError(f"--data {folder} is not a folder; give the one that holds maps/")
    context = Context(load_robot(ROBOT), folder, quick, progress)
    warm_up_follower(context.settings)
    warm_up_replanner(context.settings)
    measured: dict[str, list[Figure]] = {}
    skipped = {}
    for name, measure in PARTS.items():
        if name in (parts or PARTS):
            try:
                measured[name] = measure(context)
            except Skipped as reason:
                skipped[name] = str(reason)
    data = {
        "robot": ROBOT,
        "quick": quick,
        "parts": {name: [figure.as_dict() for figure in part] for name, part in measured.items()},
        "skipped": skipped,
    }
    ok = all(figure.met for part in measured.values() for figure in part if figure.essential)
    return Result(ok, data, _describe(measured, skipped, quick))


def _describe(measured: dict[str, list[Figure]], skipped: dict[str, str], quick: bool) -> str:
    rows = [
        [name if figure is part[0] else "", *figure.cells()]
        for name, part in measured.items()
        for figure in part
    ]
    paragraphs = [
        f"CPU time of one thread, for the {ROBOT} in the embedded simulator, whose own time is "
        "left out." + ("\nA quick run: few samples, and short trips." if quick else ""),
        table(["part", "figure", "value", "target"], rows) if rows else "",
        "\n".join(f"Skipped {name}: {reason}" for name, reason in skipped.items()),
    ]
    return "\n\n".join(filter(None, paragraphs))
