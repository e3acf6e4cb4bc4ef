"""Reduce runs to figures, and figures to Markdown that also reads well in a terminal."""

from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import Any

from sddm_governor.bench.ride import STRAIGHT
from sddm_governor.bench.trials import Run, Trials, report_name

LISTED_FAILURES = 20  # more would push the figures off the screen; runs.csv has them all
# A figure's key, heading and format.
PACE = (
    ("runs", "runs", "d"),
    ("arrived", "arrived", "d"),
    ("touched", "touched", "d"),
    ("hit", "hit", "d"),
    ("bumped", "bumped", "d"),
    ("mean_seconds", "mean s", ".2f"),
    ("split_seconds", "to 3 m short s", ".2f"),
    ("worst_seconds", "worst s", ".1f"),
    ("score", "score", ".4f"),
    ("time_ratio", "time / first", ".2f"),
)
RIDE = (
    ("min_clearance", "least clearance m", ".3f"),
    ("untouched_clearance", "of the untouched m", ".3f"),
    ("median_clearance", "median m", ".3f"),
    ("top_speed", "top m/s", ".2f"),
    ("reversals_per_metre", "reversals/m", ".2f"),
    ("chatter", "chatter", ".2f"),
    ("peak_jerk", "peak jerk m/s³", ".0f"),
    ("step_ms", "step ms", ".2f"),
)
COSTS = (
    ("cores", "cores", ".3f"),
    ("megabytes", "memory MB", ".0f"),
    ("peak_megabytes", "peak MB", ".0f"),
)


def summarise(
    trials: Trials, runs: Sequence[Run], groups: Mapping[str, Sequence[int]]
) -> dict[str, Any]:
    """Return each variant's figures, over all its runs and over each group, and the failures."""
    first = [run for run in runs if run.variant == trials.variants[0].name]
    more = trials.more_figures or (lambda runs: {})
    variants = []
    for variant in trials.variants:
        own = [run for run in runs if run.variant == variant.name]
        parts = {name: [run for run in own if run.world in groups[name]] for name in groups}
        by_group = {name: figures(part, first) | more(part) for name, part in parts.items() if part}
        whole = figures(own, first) | more(own)
        if variant.stack:
            whole["processes"] = process_figures(own)
        variants.append({"name": variant.name, **whole, "groups": by_group})
    failures = [
        dict(zip(Run._fields[:-1], run, strict=False))
        | {"report": trials.reports and report_name(trials, run)}
        for run in runs
        if run.outcome != "arrived"
    ]
    return {"variants": variants, "failures": failures}


def figures(runs: Sequence[Run], reference: Sequence[Run]) -> dict[str, Any]:
    """Return the figures of some runs; None where no run gives one.

    `time_ratio` is their total time over the reference's, on the worlds and seeds where both
    arrived. It is therefore how many times their pace the reference goes.
    """
    arrived = [run for run in runs if run.outcome == "arrived"]
    times = [run.seconds for run in arrived]
    splits = [run.split_seconds for run in arrived if run.split_seconds is not None]
    scores = [run.score for run in runs if run.score is not None]
    theirs = {(run.world, run.seed): run.seconds for run in reference if run.outcome == "arrived"}
    shared = [run for run in arrived if (run.world, run.seed) in theirs]
    their_total = sum(theirs[run.world, run.seed] for run in shared)
    metres = sum(run.metres for run in runs)
    reversals = sum(run.reversals_per_metre * run.metres for run in runs)
    return {
        "runs": len(runs),
        "arrived": len(arrived),
        "touched": sum(run.outcome == "collided" for run in runs),
        "mean_seconds": fmean(times) if times else None,
        "split_seconds": fmean(splits) if splits else None,
        "worst_seconds": max(times, default=None),
        "score": fmean(scores) if scores else None,
        "time_ratio": sum(run.seconds for run in shared) / their_total if their_total else None,
        "min_clearance": min(run.min_clearance for run in runs),
        "top_speed": fmean(run.top_speed for run in runs),
        "reversals_per_metre": reversals / metres if metres else None,
        "chatter": fmean(run.chatter for run in runs),
        "peak_jerk": max(run.peak_jerk for run in runs),
        "step_ms": median(run.step_ms for run in runs) or None,
    }


def process_figures(runs: Sequence[Run]) -> dict[str, dict[str, float]]:
    """Return each process's share of a core over all the runs, its mean memory and its peak."""
    costs = [cost for run in runs for cost in run.costs]
    names = sorted({cost.name for cost in costs})
    by_name = {name: [cost for cost in costs if cost.name == name] for name in names}
    return {
        name: {
            "cores": sum(cost.cpu_seconds for cost in own) / sum(cost.seconds for cost in own),
            "megabytes": fmean(cost.megabytes for cost in own),
            "peak_megabytes": max(cost.peak_megabytes for cost in own),
        }
        for name, own in by_name.items()
    }


def simulator_of(data: Mapping[str, Any]) -> str:
    """Return where a benchmark's figures come from, as words."""
    return "Gazebo" if data["simulator"] == "gazebo" else "the embedded simulator, not Gazebo"


def describe(data: Mapping[str, Any]) -> str:
    """Return the summary of a driving benchmark."""
    robot = f"a CHANGED {data['robot']}" if data["robot_changed"] else f"the {data['robot']}"
    changes = f", with {' '.join(data['set'])}" if data["set"] else ""
    pace, ride, costs = [], [], []
    for number, variant in enumerate(data["variants"], 1):
        name = f"{number} {variant['name']}"
        ride.append(([name], variant))
        costs += [([str(number), key], cost) for key, cost in variant.get("processes", {}).items()]
        pace.append(([name, "all"], variant))
        pace += [(["", group], part) for group, part in variant["groups"].items()]
    paragraphs = [
        f"{data['benchmark']}: {data['worlds']} world(s), {data['seeds']} seed(s), {robot}, "
        f"no map{changes}.\nThe figures come from {simulator_of(data)}.",
        _figure_table(["variant", "worlds"], pace, PACE),
        _figure_table(["variant"], ride, RIDE),
        *([_figure_table(["variant", "process"], costs, COSTS)] if costs else []),
        "Times are of the runs that arrived; a ratio is over those that arrived in both variants.\n"
        "Top speed and chatter are means of the runs' own; peak jerk is the worst of any run.\n"
        f"A turn under {STRAIGHT} rad/s counts as straight. A step is the follower's median CPU "
        "time, scan included.",
    ]
    failures = [
        f"- {run['variant']}, world {run['world']}, seed {run['seed']}: {run['outcome']} after "
        f"{run['seconds']:.1f} s" + "".join(f"; {run[k]}" for k in ("reason", "report") if run[k])
        for run in data["failures"]
    ]
    if len(failures) > LISTED_FAILURES:
        failures[LISTED_FAILURES:] = [f"- and {len(failures) - LISTED_FAILURES} more"]
    if failures:
        paragraphs.append("\n".join(["Failures:", *failures]))
    return "\n\n".join(paragraphs)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a Markdown table with its columns lined up."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def _figure_table(labels: list[str], rows: Sequence[Any], columns: Sequence[Any]) -> str:
    columns = [each for each in columns if any(row.get(each[0]) is not None for _, row in rows)]
    cells = [
        names + ["-" if row[key] is None else format(row[key], form) for key, _, form in columns]
        for names, row in rows
    ]
    return table(labels + [heading for _, heading, _ in columns], cells)
