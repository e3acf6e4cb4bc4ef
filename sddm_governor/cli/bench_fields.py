"""Drive generated fields of posts, walls, narrow doors, dead ends and traps, and tight passages."""

import argparse

from sddm_governor.bench.field_courses import FIELDS, run_fields
from sddm_governor.bench.passage_courses import passage_groups
from sddm_governor.cli.driving_options import add_driving_arguments, driving_options
from sddm_governor.result import Result
from sddm_governor.simulation.fields import KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench fields`."""
    parser.add_argument(
        "--worlds",
        default="all",
        metavar="LIST",
        help=f"all {FIELDS} fields (the default), a kind of them ({', '.join(KINDS)}), passages, "
        f"a kind or robot of those ({', '.join(passage_groups(FIELDS))}), or a list as in 0,10-19",
    )
    add_driving_arguments(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark."""
    return run_fields(args.worlds, driving_options(args))
