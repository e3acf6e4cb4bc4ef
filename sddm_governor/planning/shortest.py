"""The shortest 8-connected path that cuts no corner, by jump point search.

The search (Harabor and Grastien) is A* that runs along straight lines and queues only the cells
where an obstacle's corner opens a new way. Inside, the grid has a closed border and is flattened,
so that a cell is an index and a direction is an offset.
"""

import heapq
import math

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine

Cell = tuple[int, int]

_CLOSED, _OPEN, _QUEUED, _SETTLED = 0, 1, 2, 3
_NOWHERE = -1


def passable_cells(occupied: Array, radius: float) -> Array:
    """Return where a disc of `radius` cells, at a cell's centre, overlaps no occupied cell."""
    rows, columns = occupied.shape
    radius -= 1e-9  # a disc that only touches a cell is clear, however the division rounded
    # An occupied cell n rows away closes the columns within spans[n] of its own; -1 closes none.
    gaps = np.maximum(np.arange(rows + 1) - 0.5, 0.0)
    spans = np.where(gaps < radius, np.ceil(np.sqrt(np.abs(radius**2 - gaps**2)) - 0.5), -1)
    spans[rows] = -1
    spans = spans.astype(np.int64)
    passable, places = ~occupied, np.arange(columns)
    for sweep in (range(rows), range(rows - 1, -1, -1)):
        rows_since = np.full(columns, rows)
        for row in sweep:
            rows_since = np.where(occupied[row], 0, np.minimum(rows_since + 1, rows))
            span = spans[rows_since]
            passable[row] &= np.maximum.accumulate(places + span) < places
            passable[row] &= np.minimum.accumulate((places - span)[::-1])[::-1] > places
    return passable


def shortest_path(passable: Array, start: Cell, goal: Cell) -> Array | None:
    """Return every (row, column) of a shortest path from `start` to `goal`, or None."""
    rows, columns = passable.shape
    for row, column in (start, goal):
        if not (0 <= row < rows and 0 <= column < columns and passable[row, column]):
            return None
    grid = np.zeros((rows + 2, columns + 2), np.uint8)
    grid[1:-1, 1:-1] = np.asarray(passable, dtype=bool)
    width = columns + 2
    first, last = ((int(row) + 1) * width + int(column) + 1 for row, column in (start, goal))
    parents = _search(grid.ravel(), width, first, last)
    if not len(parents):
        return None
    return np.column_stack(np.divmod(_unwound(parents, width, first, last), width)) - 1


@kernel
def _search(grid: Array, width: int, start: int, goal: int) -> Array:
    """Return each jump point's parent, or nothing if there is no path. `grid` is marked up."""
    # Only the entries of jump points are ever touched, so neither array needs filling.
    costs, parents = np.empty(len(grid)), np.empty(len(grid), np.int64)
    costs[start], parents[start] = 0.0, start
    queue = [(0.0, start)]
    while queue:
        cell = heapq.heappop(queue)[1]
        if cell == goal:
            return parents
        if grid[cell] == _SETTLED:
            continue
        grid[cell] = _SETTLED
        came_x, came_y = _heading(parents[cell], cell, width)
        for dy in (-width, 0, width):
            for dx in (-1, 0, 1):
                if not _worth_trying(grid, cell, came_x, came_y, dx, dy):
                    continue
                found = _jump(grid, width, cell, dx, dy, goal)
                if found == _NOWHERE or grid[found] == _SETTLED:
                    continue
                cost = costs[cell] + _octile(cell, found, width)
                if grid[found] == _OPEN or cost < costs[found]:
                    grid[found], costs[found], parents[found] = _QUEUED, cost, cell
                    heapq.heappush(queue, (cost + _octile(found, goal, width), found))
    return parents[:0]


@subroutine
def _worth_trying(grid: Array, cell: int, came_x: int, came_y: int, dx: int, dy: int) -> bool:
    """Return whether a shortest path that came this way can need to go on along (dx, dy)."""
    came = came_x + came_y
    if dx == 0 and dy == 0:
        return False
    if came == 0 or (dx in (0, came_x) and dy in (0, came_y)):
        return True
    if came_x != 0 and came_y != 0:
        return False
    # A straight run turns only round the corner of an obstacle that it has just passed.
    ahead, aside = (dx, dy) if came_x != 0 else (dy, dx)
    return ahead != -came and grid[cell - came + aside] == _CLOSED


@subroutine
def _jump(grid: Array, width: int, cell: int, dx: int, dy: int, goal: int) -> int:
    """Return the next jump point along (dx, dy)."""
    if dx == 0 or dy == 0:
        return _run(grid, cell, dx + dy, width if dy == 0 else 1, goal)
    while grid[cell + dx] and grid[cell + dy] and grid[cell + dx + dy]:
        cell += dx + dy
        if (
            cell == goal
            or _run(grid, cell, dx, width, goal) != _NOWHERE
            or _run(grid, cell, dy, 1, goal) != _NOWHERE
        ):
            return cell
    return _NOWHERE


@subroutine
def _run(grid: Array, cell: int, step: int, side: int, goal: int) -> int:
    """Return the first cell along a straight line that is the goal or just past a corner."""
    was_left, was_right = grid[cell + side], grid[cell - side]
    while grid[cell + step]:
        cell += step
        left, right = grid[cell + side], grid[cell - side]
        if cell == goal or (left and not was_left) or (right and not was_right):
            return cell
        was_left, was_right = left, right
    return _NOWHERE


@subroutine
def _heading(start: int, end: int, width: int) -> tuple[int, int]:
    return np.sign(end % width - start % width), np.sign(end // width - start // width) * width


@subroutine
def _octile(start: int, end: int, width: int) -> float:
    across, along = abs(end % width - start % width), abs(end // width - start // width)
    return max(across, along) + (math.sqrt(2) - 1) * min(across, along)


@kernel
def _unwound(parents: Array, width: int, start: int, goal: int) -> Array:
    """Return every cell from the start to the goal, filling in between the jump points."""
    cells = [goal]
    while cells[-1] != start:
        parent = parents[cells[-1]]
        dx, dy = _heading(cells[-1], parent, width)
        while cells[-1] != parent:
            cells.append(cells[-1] + dx + dy)
    return np.array(cells)[::-1]
