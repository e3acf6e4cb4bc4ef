"""Measure the nodes as processes: start-up, delay from scan to command, CPU and memory."""

import argparse

from sddm_governor.bench.node_costs import run_nodes
from sddm_governor.cli.option_types import positive
from sddm_governor.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench ros`."""
    parser.add_argument(
        "--seconds", type=positive, default=30.0, help="how long to drive; 30 by default"
    )


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_nodes(args.seconds)
