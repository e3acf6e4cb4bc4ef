"""`sddm paper`: the paper's experiments, with our numbers beside the authors'."""

import argparse

from sddm_governor.cli.option_types import number
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.paper.experiments import EXPERIMENTS, run_experiments
from sddm_governor.result import Result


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
    """Run the chosen experiments."""
    return run_experiments(
        args.experiments, args.out, args.map, args.start, args.goal, progress_bar
    )
