"""The options that every driving benchmark takes."""

import argparse
from pathlib import Path

from sddm_governor.bench.driving import DrivingOptions
from sddm_governor.bench.workers import cores
from sddm_governor.cli.progress_bar import progress_bar


def add_driving_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose the variants and the output."""
    add = parser.add_argument
    add("--seeds", type=int, default=1, metavar="N", help="runs of each world, by lidar noise")
    add(
        "--bound",
        action="append",
        choices=("directional", "ellipse", "euclidean"),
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
    add("--gazebo", action="store_true", help="drive in a stock Gazebo, stepped in turn")
    add(
        "--stack",
        action="append",
        default=[],
        metavar="COMMAND",
        help="drive over ROS with the stack that this starts, by navigate_to_pose; may be repeated",
    )
    add_jobs_argument(parser)
    add("--out", type=Path, metavar="DIR", help="write the table, a plot and each failure's report")


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    """Add --jobs."""
    add = parser.add_argument
    add("--jobs", type=int, default=cores(), metavar="N", help="processes; one a core by default")


def driving_options(args: argparse.Namespace) -> DrivingOptions:
    """Return what those options chose."""
    return DrivingOptions(
        args.seeds,
        args.bound or (),
        args.set,
        args.compare,
        args.peer,
        args.jobs,
        args.out,
        progress_bar,
        args.gazebo,
        args.stack,
    )
