"""`sddm doctor`: check a robot's scans, odometry, frames and wiring, live or in a bag."""

import argparse
from pathlib import Path

from sddm_governor.cli.option_types import check_new, positive
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.doctor.visit import SECONDS, diagnose, record
from sddm_governor.errors import InputError
from sddm_governor.result import Result
from sddm_governor.settings import PARAMETERS, Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "bag",
        nargs="?",
        type=Path,
        metavar="BAG",
        help="a ROS 2 bag's folder, or a .bag, .db3 or .mcap file; left out, the live graph",
    )
    parser.add_argument(
        "--seconds", type=positive, help=f"how long to listen to the live graph ({SECONDS:g})"
    )
    parser.add_argument("--namespace", default="/", help="look only at the robot in this one")
    parser.add_argument("--scan", metavar="TOPIC", help="the lidar, where there are several")
    parser.add_argument("--odom", metavar="TOPIC", help="the odometry, where there are several")
    parser.add_argument(
        "--input-timeout",
        type=positive,
        default=Settings().input_timeout,
        metavar="SECONDS",
        help="the robot's input_timeout, to judge rates and delays by (%(default)s)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE.yaml", help="write the starter robot file to a new file"
    )


def execute(args: argparse.Namespace) -> Result:
    """Examine the bag or the live graph. The result is ok unless a fault was found."""
    timeout = PARAMETERS["input_timeout"].check(
        "--input-timeout", args.input_timeout, "sddm doctor"
    )
    if args.out:
        check_new("--out", args.out)
    if args.bag and args.seconds:
        raise InputError("--seconds is for the live graph; leave it out, or leave out the bag")
    recording = record(args.bag, args.namespace, args.seconds or SECONDS, progress_bar)
    return diagnose(recording, timeout, args.scan, args.odom, args.out)
