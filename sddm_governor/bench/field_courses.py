"""Drive generated fields of posts, walls, narrow doors, dead ends and traps."""

from functools import partial

from sddm_governor.bench.driving import DrivingOptions, choose_variants, run_benchmark
from sddm_governor.bench.options import parse_worlds
from sddm_governor.bench.trials import Course
from sddm_governor.result import Result
from sddm_governor.simulation.fields import KINDS, generate_field

FIELDS = 200
TIME_LIMIT = 100.0  # s, as in BARN, for a trip of about the same length


def run_fields(listed: str, options: DrivingOptions) -> Result:
    """Drive the worlds listed, as in "0,6,10-19". A run ends at the goal, at rest."""
    groups = {kind: range(first, FIELDS, len(KINDS)) for first, kind in enumerate(KINDS)}
    worlds = parse_worlds(listed, FIELDS, groups)
    variants = choose_variants(options)
    load = partial(load_course, max(variant.settings.radius for variant in variants))
    return run_benchmark(options, "Generated fields", load, worlds, variants, groups)


def load_course(radius: float, number: int) -> Course:
    """Generate one field."""
    field = generate_field(number, radius)
    return Course(field.kind, field.world, field.start, field.goal, TIME_LIMIT)
