"""Let a reckless joystick drive the generated fields, with and without the guard."""

import argparse

from sddm_governor.bench.reckless_drivers import run_guard
from sddm_governor.cli.driving_options import add_jobs_argument
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench guard`."""
    add = parser.add_argument
    add("--worlds", default="all", metavar="LIST", help="all (the default), or as in 0,10-19")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="change a parameter")
    add("--peer", action="store_true", help="add pytorch-mppi, with no braking or contact cost")
    add_jobs_argument(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_guard(args.worlds, args.set, args.peer, args.jobs, progress_bar)
