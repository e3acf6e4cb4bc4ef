"""The cost of planning: on a huge map, on long trips through real buildings, and over an hour."""

import itertools
import math
import os
from pathlib import Path

import numpy as np
from scipy import ndimage

from sddm_governor.bench.compute.endless_trips import UNDER_WAY, Rig
from sddm_governor.bench.compute.figure import SAME, Context, Figure
from sddm_governor.bench.passage_courses import load_passage
from sddm_governor.formats.map_server import load_map
from sddm_governor.geometry import Array, Pose
from sddm_governor.sensing.grid_map import FREE, UNKNOWN, GridMap
from sddm_governor.simulation.fields import generate_field
from sddm_governor.simulation.world import MapWorld

BUILDINGS = ("mit_stata_basement", "nav2_warehouse")
ROOM = 0.15  # m beside the robot's disc, all the way between a long trip's ends
TRIP_LIMIT = 300.0  # s
QUICK_TRIP_LIMIT = 3.0  # s
HOUR = 3600.0  # s
QUICK_HOUR = 20.0  # s
FIELDS = 5  # one of each kind
PASSAGES = 16  # each kind for each robot
HUGE = 200.0  # m, the side of the huge map
QUICK_HUGE = 50.0  # m


def measure_grid(context: Context) -> list[Figure]:
    """Compare the same trips over a prior of the field alone, and of the field in a huge map."""
    settings = context.settings
    fields, limit, side = (
        (1, QUICK_TRIP_LIMIT, QUICK_HUGE) if context.quick else (FIELDS, TRIP_LIMIT, HUGE)
    )
    small: list[float] = []
    huge: list[float] = []
    with context.progress("grid", fields) as update:
        for number in range(fields):
            field = generate_field(number, settings.radius)
            prior = field.world.grid_map(settings.planner.resolution)
            for cycles, known in ((small, prior), (huge, _padded(prior, side))):
                rig = Rig(field.world, settings, field.start, known)
                rig.drive(field.goal, limit)
                cycles += rig.cycles
            update(number + 1)
    return [
        Figure("scans and plan, median cycle on a field's map", np.median(small), "ms"),
        Figure(f"the same on a map {side:.0f} m square", np.median(huge), "ms"),
        Figure("huge over small", np.median(huge) / np.median(small), "times", SAME),
    ]


def measure_replanning(context: Context) -> list[Figure]:
    """Time the planner's cycle from one end of each building to the other."""
    settings, figures = context.settings, []
    period = 1e3 / settings.planner.rate
    limit = QUICK_TRIP_LIMIT if context.quick else TRIP_LIMIT
    for path in [context.find(f"maps/{name}/*.yaml")[0] for name in BUILDINGS]:
        building = load_map(path)
        world = MapWorld(building)
        start, goal = far_apart(building, settings.radius + ROOM)
        for label, prior in (("unknown", None), ("known", building)):
            name = f"{path.parent.name}, {label}"
            rig = Rig(world, settings, Pose(*start), prior)
            with context.progress(name, limit) as update:
                outcome = rig.drive(goal, limit, update)
            figures += [
                Figure(f"{name}: {outcome} after {rig.robot.time:.0f} s", rig.robot.metres, "m"),
                Figure("scans and plan, median cycle", np.median(rig.cycles), "ms"),
                Figure("99th percentile", np.percentile(rig.cycles, 99), "ms", period),
                Figure("worst", max(rig.cycles), "ms"),
            ]
    return figures


def measure_poses(context: Context) -> list[Figure]:
    """Time the planner's cycle in tight passages, where it plans over poses."""
    count, cycles = 2 if context.quick else PASSAGES, []
    with context.progress("poses", count) as update:
        for index in range(count):
            course = load_passage(context.settings, PASSAGES - 1 - index)
            rig = Rig(course.world, course.fitted(context.settings), course.start)
            limit = QUICK_TRIP_LIMIT if context.quick else course.time_limit
            rig.drive(course.goal, limit, yaw=course.yaw)
            cycles += rig.cycles
            update(index + 1)
    return [
        Figure(f"{count} passages: scans and plan, median cycle", np.median(cycles), "ms"),
        Figure(
            "99th percentile", np.percentile(cycles, 99), "ms", 1e3 / context.settings.planner.rate
        ),
        Figure("worst", max(cycles), "ms"),
    ]


def measure_hour(context: Context) -> list[Figure]:
    """Drive to and fro through a field, with one follower and one planner throughout."""
    duration = QUICK_HOUR if context.quick else HOUR
    field = generate_field(0, context.settings.radius)
    rig = Rig(field.world, context.settings, field.start)
    goals = itertools.cycle((field.goal, np.array(field.start[:2])))
    goal, outcomes, tenths = next(goals), [], []
    with context.progress("hour", duration) as update:
        for end in np.linspace(0, duration, 11)[1:]:
            rig.cycles.clear()
            rig.follower.milliseconds.clear()
            while (outcome := rig.drive(goal, end, update)) != UNDER_WAY:
                outcomes.append(outcome)
                goal = next(goals)
                if outcome == "collided":
                    return [
                        Figure(f"contacts by {rig.robot.time:.0f} s", 1, most=0, essential=True)
                    ]
            steps = rig.follower.milliseconds
            tenths.append((np.median(steps), np.median(rig.cycles), _megabytes()))
    failed = len(outcomes) - outcomes.count("arrived")
    figures = [
        Figure(f"trips in {duration:.0f} s", len(outcomes)),
        Figure("that did not arrive", failed, most=0, essential=True),
    ]
    measures = ("median step", "ms"), ("median planner cycle", "ms"), ("process memory", "MB")
    for (name, unit), first, last in zip(measures, tenths[0], tenths[-1], strict=True):
        if not math.isnan(first):
            figures += [
                Figure(f"{name}, first tenth", first, unit),
                Figure(f"{name}, last tenth over first", last / first, "times", SAME),
            ]
    return figures


def far_apart(building: GridMap, radius: float) -> Array:
    """Return two distant points in the largest region that a disc of this radius can roam."""
    room = ndimage.distance_transform_edt(np.pad(building.cells == FREE, 1))[1:-1, 1:-1]
    regions, _ = ndimage.label(room * building.resolution > radius)
    largest = 1 + np.argmax(np.bincount(regions.ravel())[1:])
    points = (np.argwhere(regions == largest)[:, ::-1] + 0.5) * building.resolution
    first = points[np.argmax(np.hypot(*(points - points.mean(axis=0)).T))]
    second = points[np.argmax(np.hypot(*(points - first).T))]
    return building.origin.apply(np.array((first, second)))


def _padded(prior: GridMap, side: float) -> GridMap:
    border = (round(side / prior.resolution) - max(prior.cells.shape)) // 2
    corner = prior.origin.compose(Pose(-border * prior.resolution, -border * prior.resolution))
    return GridMap(np.pad(prior.cells, border, constant_values=UNKNOWN), prior.resolution, corner)


def _megabytes() -> float:
    """Return the resident memory now, or NaN where there is no /proc to ask."""
    status = Path("/proc/self/statm")
    if not status.exists():
        return math.nan
    return int(status.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
