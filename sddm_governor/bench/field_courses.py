"""Drive generated fields of posts, walls, narrow doors, dead ends and traps."""

import argparse
from functools import partial

from sddm_governor.bench.driving import add_driving_arguments, choose_variants, run_benchmark
from sddm_governor.bench.options import parse_worlds
from sddm_governor.bench.trials import Course
from sddm_governor.cli.result import Result
from sddm_governor.simulation.fields import KINDS, generate_field

FIELDS = 200
TIME_LIMIT = 100.0  # s, as in BARN, for a trip of about the same length


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sddm bench fields`."""
    parser.add_argument(
        "--worlds",
        default="all",
        metavar="LIST",
        help=f"all {FIELDS} (the default), a kind ({', '.join(KINDS)}), or a list such as 0,10-19",
    )
    add_driving_arguments(parser)


def execute(args: argparse.Namespace) -> Result:
    """Run the benchmark. A run ends at the goal, at rest."""
    groups = {kind: range(first, FIELDS, len(KINDS)) for first, kind in enumerate(KINDS)}
    worlds = parse_worlds(args.worlds, FIELDS, groups)
    variants = choose_variants(args)
    load = partial(load_course, max(variant.settings.radius for variant in variants))
    return run_benchmark(args, "Generated fields", load, worlds, variants, groups)


def load_course(radius: float, number: int) -> Course:
    """Generate one field."""
    field = generate_field(number, radius)
    return Course(field.kind, field.world, field.start, field.goal, TIME_LIMIT)
