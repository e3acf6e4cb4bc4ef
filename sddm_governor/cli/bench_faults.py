"""Drive drawn robots through drawn rooms, with the faults of real sensors and bases."""

import argparse

from sddm_governor.bench.fault_campaign import find_limits, replay, run_campaign
from sddm_governor.bench.fault_cases import ASSUMPTIONS, Change
from sddm_governor.bench.options import require_positive
from sddm_governor.cli.driving_options import add_jobs_argument
from sddm_governor.cli.option_types import seed
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.errors import InputError
from sddm_governor.result import Result

RUNS = 200
MOST_PUSHED = 20.0  # times a bound


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench faults`."""
    add = parser.add_argument
    add("--runs", type=int, default=RUNS, metavar="N", help=f"cases to drive (default {RUNS})")
    add("--seed", type=seed, default=0, metavar="N", help="the first case's seed (default 0)")
    add("--replay", type=seed, metavar="SEED", help="drive one case, and tell what happened when")
    add(
        "--push",
        choices=(*ASSUMPTIONS, "all"),
        metavar="NAME",
        help="raise one assumption past its bound, step by step, until a run makes contact: "
        f"{', '.join(ASSUMPTIONS)}, or all in turn",
    )
    add("--factor", type=float, metavar="F", help="hold the pushed one at F times its bound")
    add("--margin", type=float, metavar="M", help="try another governor.margin, in metres")
    add_jobs_argument(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the campaign, a search for limits, or a replay."""
    require_positive("--runs", args.runs)
    require_positive("--jobs", args.jobs)
    seeds, pushed = range(args.seed, args.seed + args.runs), {}
    if args.factor is not None:
        if args.push not in ASSUMPTIONS or not 0 <= args.factor <= MOST_PUSHED:
            raise InputError(
                f"--factor is {args.factor:g}; give 0 to {MOST_PUSHED:g}, and one name to --push"
            )
        pushed = {args.push: args.factor}
    elif args.push and args.replay is not None:
        raise InputError(f"--replay with --push {args.push} needs a --factor; give the run's own")
    change = Change(pushed, args.margin)
    if args.replay is not None:
        return replay(args.replay, change)
    if args.push and not pushed:
        names = list(ASSUMPTIONS) if args.push == "all" else [args.push]
        return find_limits(seeds, names, args.margin, args.jobs, progress_bar)
    return run_campaign(seeds, change, args.jobs, progress_bar)
