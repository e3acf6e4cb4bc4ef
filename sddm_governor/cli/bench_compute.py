"""Measure what a step, a scan, a search and a plan cost on this machine."""

import argparse
from pathlib import Path

from sddm_governor.bench.compute import PARTS, run_compute
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench compute`."""
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    add("--data", type=Path, metavar="DIR", help="the folder that holds maps/ and movingai/")
    add("--quick", action="store_true", help="take few samples, for a rough answer")


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_compute(args.parts, args.data, args.quick, progress_bar)
