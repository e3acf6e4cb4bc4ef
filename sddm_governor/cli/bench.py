"""`sddm bench`: measure the navigator's pace, its ride and its cost."""

import argparse
from importlib import import_module

from sddm_governor.result import Result

# Each is a module beside this one, bench_NAME, with `add_arguments(parser)` and
# `execute(args) -> Result`. The first line of its docstring is its help.
BENCHMARKS = ("barn", "fields", "people", "faults", "guard", "compute", "ros")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add one sub-command for each benchmark."""
    commands = parser.add_subparsers(dest="benchmark", required=True, metavar="BENCHMARK")
    for name in BENCHMARKS:
        module = import_module(f"{__package__}.bench_{name}")
        purpose = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=purpose, description=purpose)
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )


def execute(args: argparse.Namespace) -> Result:
    """Run the chosen benchmark."""
    return import_module(f"{__package__}.bench_{args.benchmark}").execute(args)
