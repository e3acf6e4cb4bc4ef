"""`sddm plan`: one path on a known map."""

import argparse
import math
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sddm_governor.cli.option_types import number
from sddm_governor.errors import InputError
from sddm_governor.formats.map_server import load_map
from sddm_governor.formats.movingai import load_grid
from sddm_governor.geometry import Array, arc_lengths
from sddm_governor.planning.route import plan_on_map
from sddm_governor.planning.shortest import Cell, passable_cells, shortest_path
from sddm_governor.result import Result
from sddm_governor.sensing.grid_map import SOLID_FROM, GridMap
from sddm_governor.shape import MAX_REACH

Search = Callable[[], Array | None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "map", type=Path, metavar="MAP", help="a map_server YAML file, or a Moving AI .map"
    )
    for end in ("start", "goal"):
        parser.add_argument(
            f"--{end}",
            type=number,
            nargs=2,
            required=True,
            metavar=("X", "Y"),
            help=f"the {end} in the map's frame, in metres",
        )
    parser.add_argument(
        "--radius", type=number, required=True, metavar="R", help="the robot's radius in metres"
    )
    parser.add_argument(
        "--shortest",
        action="store_true",
        help="the shortest 8-connected path between cell centres, in place of the robot's route",
    )


def execute(args: argparse.Namespace) -> Result:
    """Plan, and say how long the path is or that there is none."""
    if not 0 <= args.radius <= MAX_REACH:
        raise InputError(f"--radius is {args.radius:g}; give a radius from 0 to {MAX_REACH:g} m")
    grid_map = _load(args.map)
    start, goal = np.array(args.start), np.array(args.goal)
    start_cell, goal_cell = _cell_at(grid_map, start), _cell_at(grid_map, goal)
    if start_cell is None:
        raise InputError(
            f"--start {start[0]:g} {start[1]:g} is off the map {args.map}; "
            f"give a point on it, such as its middle, {_middle(grid_map)}"
        )
    if goal_cell is None:
        return _blocked("the goal is off the map", 0.0)
    if args.shortest:
        passable = passable_cells(grid_map.cells >= SOLID_FROM, args.radius / grid_map.resolution)
        if not passable[start_cell]:
            raise InputError(
                f"--start {start[0]:g} {start[1]:g} puts a robot of radius {args.radius:g} m "
                "inside an obstacle; choose a start on open floor"
            )
        cells, seconds = _timed_warm(lambda: shortest_path(passable, start_cell, goal_cell))
        path = None if cells is None else _centres(grid_map, cells)
    else:
        path, seconds = _timed_warm(lambda: plan_on_map(grid_map, start, goal, args.radius))
    if path is None:
        if grid_map.cells[goal_cell] >= SOLID_FROM:
            return _blocked("the goal is inside an obstacle", seconds)
        return _blocked(f"no way to the goal fits a radius of {args.radius:g} m", seconds)
    length = float(arc_lengths(path)[-1])
    return Result(
        True,
        {"outcome": "found", "length": length, "path": path.tolist(), "search_seconds": seconds},
        f"found a path of {length:.2f} m in {seconds * 1000:.1f} ms; "
        f"--json prints its {len(path)} points",
    )


def _load(path: Path) -> GridMap:
    # A bare name is most likely one of the worlds that `sddm run` takes.
    bare_name = not path.suffix and not os.path.exists(path)
    if bare_name or path.suffix.lower() in (".sdf", ".world", ".pgm", ".png"):
        raise InputError(f"{path} is not a map file; give a map_server YAML or a Moving AI .map")
    return load_grid(path) if path.suffix.lower() == ".map" else load_map(path)


def _timed_warm(search: Search) -> tuple[Array | None, float]:
    search()  # the first call compiles the kernels or loads them from the cache
    began = time.perf_counter()
    return search(), time.perf_counter() - began


def _blocked(reason: str, seconds: float) -> Result:
    data = {"outcome": "blocked", "reason": reason, "length": None, "search_seconds": seconds}
    return Result(False, {**data, "path": []}, f"blocked: {reason}")


def _cell_at(grid_map: GridMap, point: Array) -> Cell | None:
    # A point typed on a grid line belongs to the cell that starts there, however it rounds.
    x, y = grid_map.origin.inverse().apply(point) / grid_map.resolution + 1e-9
    rows, columns = grid_map.cells.shape
    return (math.floor(y), math.floor(x)) if 0 <= x < columns and 0 <= y < rows else None


def _centres(grid_map: GridMap, cells: Array) -> Array:
    return grid_map.origin.apply((cells[:, ::-1] + 0.5) * grid_map.resolution)


def _middle(grid_map: GridMap) -> str:
    x, y = _centres(grid_map, np.array([grid_map.cells.shape]) // 2)[0]
    return f"{x:.2f} {y:.2f}"
