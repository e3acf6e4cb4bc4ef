"""`sddm run`: one simulated trip, with no ROS."""

import argparse
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from sddm_governor.cli.option_types import check_writable, number, positive, seed
from sddm_governor.cli.progress_bar import progress_bar
from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import Pose, wrap
from sddm_governor.limits import MAX_GOAL_DISTANCE
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.report import Recorder, write_report
from sddm_governor.report.trace import write_trace
from sddm_governor.result import Result
from sddm_governor.settings import PARAMETERS
from sddm_governor.simulation.episode import Episode, Frame, run_episode
from sddm_governor.simulation.world import load_world


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "world",
        metavar="WORLD",
        help="a map_server .yaml, a Gazebo .sdf or .world, or a shipped world such as cluttered",
    )
    add(
        "--start",
        nargs=3,
        type=number,
        required=True,
        metavar=("X", "Y", "YAW"),
        help="the robot's first pose in the world's frame, in metres and radians",
    )
    add(
        "--goal",
        nargs="+",
        type=number,
        required=True,
        metavar=("X Y", "YAW"),
        help="where to stop; with no YAW, any heading will do",
    )
    add(
        "--via",
        nargs=2,
        type=number,
        action="append",
        default=[],
        metavar=("X", "Y"),
        help="a point to pass on the way, without stopping; may be repeated",
    )
    add(
        "--robot",
        default="jackal",
        metavar="NAME|FILE",
        help="a preset or a ROS parameter file (default: %(default)s)",
    )
    add("--known-map", action="store_true", help="give the robot a map of the world at the start")
    add("--bound", choices=PARAMETERS["governor.bound"].choices, help="set governor.bound")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one parameter of the robot; may be repeated",
    )
    add("--seed", type=seed, default=0, metavar="N", help="of the lidar's noise (default: 0)")
    add(
        "--time-limit",
        type=positive,
        metavar="SECONDS",
        help="in simulated time (default: grows with the trip)",
    )
    add("--trace", type=Path, metavar="FILE.csv", help="write one row for each control step")
    add("--report", type=Path, metavar="FILE.html", help="write a replay as one web page")


def execute(args: argparse.Namespace) -> Result:
    """Drive from the start to the goal, and write what was asked for."""
    start = Pose(args.start[0], args.start[1], wrap(args.start[2]))
    goal, goal_yaw = _goal(args.goal, start)
    for x, y in args.via:
        _check_distance("--via", Pose(x, y), start)
    _check_outputs(args)
    settings = load_robot(args.robot, args.set)
    if args.bound:
        settings = settings.updated({"governor.bound": args.bound}, "--bound")
    world = load_world(args.world, settings)

    title = f"{Path(args.robot).stem} in {Path(args.world).name}"
    point = np.array([goal.x, goal.y])
    recorder = Recorder()
    distance = start.distance(goal)
    with progress_bar(f"Driving {title}", distance) as update:

        def observe(frame: Frame, replanner: Replanner) -> None:
            update(max(0.0, distance - frame.pose.distance(goal)))
            if args.report:
                recorder(frame, replanner)

        episode = run_episode(
            world,
            settings,
            start,
            point,
            goal_yaw,
            via=[np.array(point) for point in args.via],
            known_map=args.known_map,
            seed=args.seed,
            time_limit=args.time_limit,
            observe=observe,
        )
    if args.trace:
        write_trace(args.trace, episode.frames)
    if args.report:
        write_report(args.report, title, settings, point, episode, recorder)
    return _result(episode, {"trace": args.trace, "report": args.report})


def _goal(numbers: list[float], start: Pose) -> tuple[Pose, float | None]:
    """Return the goal's position, and its heading if it has one."""
    if len(numbers) not in (2, 3):
        given = " ".join(f"{value:g}" for value in numbers)
        raise InputError(f"--goal is {given:.60}; give X Y, or X Y YAW")
    goal = Pose(numbers[0], numbers[1])
    _check_distance("--goal", goal, start)
    return goal, wrap(numbers[2]) if len(numbers) == 3 else None


def _check_distance(option: str, point: Pose, start: Pose) -> None:
    if start.distance(point) > MAX_GOAL_DISTANCE:
        raise InputError(
            f"{option} {point.x:g} {point.y:g} is {start.distance(point):.6g} m from the start; "
            f"give a point within {MAX_GOAL_DISTANCE:g} m"
        )


def _check_outputs(args: argparse.Namespace) -> None:
    taken = {os.path.realpath(args.world): "WORLD", os.path.realpath(args.robot): "--robot"}
    for option, path in (("--trace", args.trace), ("--report", args.report)):
        if path is None:
            continue
        check_writable(option, path)
        other = taken.setdefault(os.path.realpath(path), option)
        if other != option:
            raise InputError(f"{option} {path} is the same file as {other}; name another file")


def _result(episode: Episode, files: dict[str, Path | None]) -> Result:
    data: dict[str, Any] = {
        "outcome": episode.outcome,
        "reason": episode.reason,
        "seconds": round(episode.seconds, 6),  # a sum of steps, with its rounding dust
        "metres": episode.metres,
        "min_clearance": episode.min_clearance,
    }
    figures = f"{episode.metres:.2f} m in {episode.seconds:.2f} s"
    if math.isfinite(episode.min_clearance):
        figures += f", least clearance {episode.min_clearance:.3f} m"
    lines = [f"{episode.outcome}: {figures}"]
    if episode.reason:
        lines.append(f"reason: {episode.reason}")
    for name, path in files.items():
        if path is not None:
            data[name] = os.path.abspath(path)
            lines.append(f"{name}: {data[name]}")
    return Result(episode.outcome == "arrived", data, "\n".join(lines))
