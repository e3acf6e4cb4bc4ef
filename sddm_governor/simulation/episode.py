"""One trip of a simulated robot, driven by the same follower and replanner as the nodes."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import wraps
from itertools import pairwise
from typing import Any, NamedTuple, ParamSpec, cast

import numpy as np

from sddm_governor.geometry import Array, Pose, Twist
from sddm_governor.navigation.follower import Follower
from sddm_governor.navigation.replanner import STOP, Plan, Replanner
from sddm_governor.navigation.status import Decision
from sddm_governor.settings import Settings
from sddm_governor.simulation.robot import SimulatedRobot
from sddm_governor.simulation.world import World


class Frame(NamedTuple):
    """The truth at one control step, the follower's decision, and the plan then in force."""

    time: float
    pose: Pose
    velocity: Twist
    clearance: float
    decision: Decision
    path: Array


class Episode(NamedTuple):
    """How a trip went. `outcome` is arrived, collided, blocked or timeout.

    `impact` is the time of a contact, and the robot's velocity then.
    """

    outcome: str
    reason: str
    seconds: float
    metres: float
    min_clearance: float
    frames: list[Frame]
    impact: tuple[float, Twist] | None = None


Steps = Generator[SimulatedRobot, None, Episode]
Arguments = ParamSpec("Arguments")


def default_time_limit(world: World, settings: Settings, start: Pose, goal: Array) -> float:
    """Return a limit that allows for detours of the world's size, and for waiting at the end."""
    x0, y0, x1, y1 = world.bounds
    metres = 6 * math.dist(start[:2], goal) + 4 * min(math.hypot(x1 - x0, y1 - y0), 500.0)
    return 60 + 2 * settings.goal.patience + metres / min(settings.robot.max_speed or 1.0, 1.0)


def episode_steps(
    world: World,
    settings: Settings,
    start: Pose,
    goal: Array,
    goal_yaw: float | None = None,
    *,
    via: Sequence[Array] = (),
    known_map: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    observe: Callable[[Frame, Replanner], None] | None = None,
    until: Callable[[Frame], bool] | None = None,
    follower: Any = None,
    robot: SimulatedRobot | None = None,
) -> Steps:
    """Drive from `start` to `goal`. The navigator learns of the world by its sensors alone.

    It passes the points `via` in order, without stopping. `observe` is called after each control
    step. `until` ends the trip as arrived. `follower` stands in for the package's own, to compare
    another controller on the same plans, and `robot` for the plain simulated one.

    This yields the robot before each step. `run_episode` is the same, run to its end.
    """
    if robot is None:
        robot, settings = SimulatedRobot(world, settings, start, seed), _trusting(settings)
    follower = follower or Follower(settings)
    replanner = Replanner(settings)
    stops = np.array((start[:2], *via, goal), dtype=float)
    if known_map:
        known = world.grid_map(settings.planner.resolution, stops)
        replanner.set_map(known)
        follower.set_map(known)
    replanner.set_goal(stops[-1], goal_yaw, list(stops[1:-1]))
    if time_limit is None:
        time_limit = sum(
            default_time_limit(world, settings, Pose(*a), b) for a, b in pairwise(stops)
        )

    frames: list[Frame] = []
    plan: Plan | None = None
    path, next_plan = STOP.points, 0.0
    while True:
        yield robot
        now = robot.time
        odometry, readings = robot.odometry(), robot.readings()
        for navigator in (follower, replanner):
            if odometry:
                navigator.on_odometry(now, *odometry)
            for reading in readings:
                reading.give(navigator, now)
        if fix := robot.localisation():
            *moved, end = fix.apply(stops[1:])
            replanner.move_goal(end, None if goal_yaw is None else goal_yaw + fix.yaw, moved)
            replanner.move_map(fix)
            follower.move_map(fix)
        if plan is not None:  # a plan arrives one step late, as it would from another process
            follower.set_path(*plan, own=True)
            path, plan = plan.points[:, :2], None
        decision = follower.step(now)
        robot.command(decision.command)
        if decision.certificate:
            replanner.on_governor(decision.certificate.point)
        if now >= next_plan - 1e-9:
            plan, next_plan = replanner.step(now), next_plan + 1 / settings.planner.rate

        frames.append(Frame(now, robot.pose, robot.velocity, robot.clearance, decision, path))
        if observe:
            observe(frames[-1], replanner)
        ending = _ending(robot, decision, replanner, bool(until and until(frames[-1])))
        if ending or now >= time_limit - 1e-9:
            outcome, reason = ending or ("timeout", f"not there after {time_limit:.0f} s")
            figures = now, robot.metres, robot.min_clearance
            return Episode(outcome, reason, *figures, frames, robot.impact)
        robot.advance(1 / settings.governor.rate)


def _to_the_end(steps: Callable[Arguments, Steps]) -> Callable[Arguments, Episode]:
    @wraps(steps)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Episode:
        running = steps(*arguments, **options)
        while True:
            try:
                next(running)
            except StopIteration as end:
                return cast(Episode, end.value)

    return run


run_episode = _to_the_end(episode_steps)


def _trusting(settings: Settings) -> Settings:
    """Return the settings for a lidar that is known to work, as a sound simulated one is."""
    return replace(settings, lidar=replace(settings.lidar, open_start=True))


def _ending(
    robot: SimulatedRobot, decision: Decision, replanner: Replanner, finished: bool
) -> tuple[str, str] | None:
    if robot.collided:
        return "collided", "the robot touched an obstacle"
    if finished or decision.status.state == "arrived":
        return "arrived", ""
    if (decision.status.final or replanner.status.final) and robot.velocity.speed < 1e-3:
        failed = replanner.status.state == "failed"
        return "blocked", (replanner.status if failed else decision.status).reason
    return None
