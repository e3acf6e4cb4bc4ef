"""Drive generated fields of posts, walls, narrow doors, dead ends and traps, and tight passages."""

from collections.abc import Sequence
from functools import partial

from sddm_governor.bench.driving import ROBOT, DrivingOptions, choose_variants, run_benchmark
from sddm_governor.bench.options import parse_worlds
from sddm_governor.bench.passage_courses import PASSAGES, load_passage, passage_groups
from sddm_governor.bench.trials import Course
from sddm_governor.result import Result
from sddm_governor.settings import Settings
from sddm_governor.simulation.fields import KINDS, generate_field

FIELDS = 200
TIME_LIMIT = 100.0  # s, as in BARN, for a trip of about the same length


def run_fields(listed: str, options: DrivingOptions) -> Result:
    """Drive the worlds listed, as in "0,6,10-19". A run ends at the goal, at rest.

    "all" means the fields. The passages are numbered on from them.
    """
    groups: dict[str, Sequence[int]] = {
        **{kind: range(first, FIELDS, len(KINDS)) for first, kind in enumerate(KINDS)},
        **passage_groups(FIELDS),
    }
    sets = {"all": range(FIELDS), "passages": range(FIELDS, FIELDS + PASSAGES)}
    worlds = parse_worlds(listed, FIELDS + PASSAGES, {**sets, **groups})
    variants = choose_variants(options)
    load = partial(_load, max((variant.settings for variant in variants), key=lambda s: s.radius))
    robots = [ROBOT] * (worlds[0] < FIELDS) + ["passages' own robots"] * (worlds[-1] >= FIELDS)
    robot = " and the ".join(robots)
    return run_benchmark(options, "Generated fields", load, worlds, variants, groups, robot=robot)


def _load(settings: Settings, number: int) -> Course:
    if number < FIELDS:
        return load_course(settings.radius, number)
    return load_passage(settings, number - FIELDS)


def load_course(radius: float, number: int) -> Course:
    """Generate one field."""
    field = generate_field(number, radius)
    return Course(field.kind, field.world, field.start, field.goal, TIME_LIMIT)
