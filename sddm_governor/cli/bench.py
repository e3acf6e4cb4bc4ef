"""`sddm bench`: measure the navigator's pace, its ride and its cost."""

import argparse

from sddm_governor.bench import barn, compute, field_courses, node_costs
from sddm_governor.cli.result import Result

BENCHMARKS = {"barn": barn, "fields": field_courses, "compute": compute, "ros": node_costs}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add one sub-command for each benchmark."""
    commands = parser.add_subparsers(dest="benchmark", required=True, metavar="BENCHMARK")
    for name, module in BENCHMARKS.items():
        purpose = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=purpose, description=purpose)
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )


def execute(args: argparse.Namespace) -> Result:
    """Run the chosen benchmark."""
    return BENCHMARKS[args.benchmark].execute(args)
