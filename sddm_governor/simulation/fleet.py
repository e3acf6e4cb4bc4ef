"""Several robots in one world. Each knows the others only by what its own lidar sees."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sddm_governor.formats.sdf import Actor
from sddm_governor.formats.sdf_shapes import Solid
from sddm_governor.geometry import Array, Pose
from sddm_governor.settings import Settings
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.episode import Episode, episode_steps
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import ActorWorld, World


class Errand(NamedTuple):
    """One robot's trip."""

    start: Pose
    goal: Array


def run_fleet(
    world: World,
    settings: Settings,
    errands: Sequence[Errand],
    seed: int = 0,
    time_limit: float | None = None,
) -> list[Episode]:
    """Drive like robots in step, each seen as its disc or its bounding box. One that ends stays."""
    running = {
        index: episode_steps(world, settings, *errand, seed=seed + index, time_limit=time_limit)
        for index, errand in enumerate(errands)
    }
    robots = [next(steps) for steps in running.values()]
    body, period = _body(settings), 1 / settings.governor.rate
    episodes: dict[int, Episode] = {}
    while running:
        now = max(robot.time for robot in robots)
        actors = [
            Actor(_waypoints(robot, now, period * (index in running)), solids=[body])
            for index, robot in enumerate(robots)
        ]
        scene = world.at(now) if isinstance(world, ActorWorld) else world
        for index, steps in list(running.items()):
            others = Actors(actors[:index] + actors[index + 1 :])
            robots[index].world = ActorWorld(scene, others, time=now)
            try:
                next(steps)
            except StopIteration as end:
                episodes[index] = end.value
                del running[index]
    return [episodes[index] for index in range(len(errands))]


def _body(settings: Settings) -> Solid:
    corners, across = settings.shape.corners, 2 * settings.shape.radius
    if not len(corners):
        return Solid("robot", "cylinder", 0.0, 0.0, 0.0, across, across, 0.0, math.inf)
    (x, y), (length, width) = (corners.min(0) + corners.max(0)) / 2, np.ptp(corners, axis=0)
    return Solid("robot", "box", x, y, 0.0, length, width, 0.0, math.inf)


def _waypoints(robot: SimulatedRobot, now: float, seconds: float) -> Array:
    """Return the robot's pose, and that to which its velocity carries it."""
    (x, y, yaw), (ahead, aside, turn) = robot.pose, robot.velocity
    then = robot.pose.compose(Pose(ahead * seconds, aside * seconds))
    return np.array(((now, x, y, 0, yaw), (now + seconds, then.x, then.y, 0, yaw + turn * seconds)))
