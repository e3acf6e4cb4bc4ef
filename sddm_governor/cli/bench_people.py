"""Cross recorded crowds of people, who do not step aside."""

import argparse
from pathlib import Path

from sddm_governor.bench.crossings import TABLE, run_crossings
from sddm_governor.cli.driving_options import add_driving_arguments, driving_options
from sddm_governor.cli.option_types import seed
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench people`."""
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help=f"the folder of {TABLE} and its recordings")
    add(
        "--worlds",
        default="all",
        metavar="LIST",
        help="all the crossings (the default), a recording's name, or a list such as 0,10-19",
    )
    add("--legs", action="store_true", help="show the lidar swinging legs, and not cylinders")
    add(
        "--redraw",
        type=seed,
        metavar="SEED",
        help="cross the same recordings at other times and headings",
    )
    add_driving_arguments(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_crossings(args.folder, args.worlds, driving_options(args), args.legs, args.redraw)
