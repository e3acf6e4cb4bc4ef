"""Drive the BARN Challenge's worlds, by its rules."""

import argparse
from pathlib import Path

from sddm_governor.bench.barn import ARCHIVE, run_barn
from sddm_governor.cli.driving_options import add_driving_arguments, driving_options
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench barn`."""
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help=f"the BARN folder, its parent, or {ARCHIVE}'s"
    )
    parser.add_argument(
        "--worlds",
        default="all",
        metavar="LIST",
        help="all (the default), test (the 50 public test worlds), or a list such as 0,6,10-19",
    )
    add_driving_arguments(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_barn(args.folder, args.worlds, driving_options(args))
