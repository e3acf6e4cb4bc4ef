"""One timed search on a known map, and why it found nothing."""

import math
import time
from collections.abc import Callable

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.geometry import Array, arc_lengths
from sddm_governor.planning.route import plan_on_map
from sddm_governor.planning.shortest import Cell, passable_cells, shortest_path
from sddm_governor.result import Result
from sddm_governor.sensing.grid_map import SOLID_FROM, GridMap
from sddm_governor.shape import MAX_REACH

Search = Callable[[], Array | None]


def query_map(
    grid_map: GridMap, name: str, start: Array, goal: Array, radius: float, shortest: bool = False
) -> Result:
    """Plan for a disc, and say how long the path is or that there is none. `name` is the map's."""
    if not 0 <= radius <= MAX_REACH:
        raise InputError(f"--radius is {radius:g}; give a radius from 0 to {MAX_REACH:g} m")
    start_cell, goal_cell = _cell_at(grid_map, start), _cell_at(grid_map, goal)
    if start_cell is None:
        raise InputError(
            f"--start {start[0]:g} {start[1]:g} is off the map {name}; "
            f"give a point on it, such as its middle, {_middle(grid_map)}"
        )
    if goal_cell is None:
        return _blocked("the goal is off the map", 0.0)
    if shortest:
        passable = passable_cells(grid_map.cells >= SOLID_FROM, radius / grid_map.resolution)
        if not passable[start_cell]:
            raise InputError(
                f"--start {start[0]:g} {start[1]:g} puts a robot of radius {radius:g} m "
                "inside an obstacle; choose a start on open floor"
            )
        cells, seconds = _timed_warm(lambda: shortest_path(passable, start_cell, goal_cell))
        path = None if cells is None else _centres(grid_map, cells)
    else:
        path, seconds = _timed_warm(lambda: plan_on_map(grid_map, start, goal, radius))
    if path is None:
        if grid_map.cells[goal_cell] >= SOLID_FROM:
            return _blocked("the goal is inside an obstacle", seconds)
        return _blocked(f"no way to the goal fits a radius of {radius:g} m", seconds)
    length = float(arc_lengths(path)[-1])
    return Result(
        True,
        {"outcome": "found", "length": length, "path": path.tolist(), "search_seconds": seconds},
        f"found a path of {length:.2f} m in {seconds * 1000:.1f} ms; "
        f"--json prints its {len(path)} points",
    )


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
