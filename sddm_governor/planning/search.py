"""A* over the grid, with clearance priced in. Lengths here are in cells."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.occupancy import SUBCELL

# What a caller may say of a cell.
FAMILIAR = 1  # on the present route
SHUT = 2  # the robot could not get through, whatever the grid says

FAMILIAR_PRICE = 0.88  # another route must be about an eighth better to replace the present one
GREED = 1.05  # breaks the ties of open floor, where A* would visit a whole parallelogram

# A forced route should lead to the obstacle most likely to leave, and so to a door.
FORCED_PRICE = 60.0  # of a cell where the robot does not fit
SLIT_SHARE = 0.05  # of that price, where the lidar has seen through
CUT_OFF_SHARE = 0.4  # of it, where the last free route ran
KNOWN_SHARE = 0.3  # of a free cell's price, where seen: with no other clue, wait nearest the goal

WATERTIGHT = 0.75  # cells; any nearer to a point, a route could slip between those of one wall
STEPS = np.array(((0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)))
BUCKET, BUCKETS = 0.25, 1024  # together they span more than the dearest step


class Prices(NamedTuple):
    """A cell with room c around the robot costs 1 + weight·(1/(c + soft) − 1/(comfort + soft))."""

    radius: float
    fit: float  # the least distance from an obstacle point that the robot's centre may pass at
    comfort: float
    weight: float
    soft: float
    full_speed: float  # the room below which the robot must slow down
    slowing: float  # added with no room at all, and less as a parabola up to `full_speed`
    doubt: float  # times what is added to 1, where the cell has not been seen


@subroutine
def _distance(nearest: Array, row: int, column: int) -> float:
    x, y = float(nearest[row, column, 0]), float(nearest[row, column, 1])
    return math.sqrt(x * x + y * y) / SUBCELL


@subroutine
def _price(distance: float, prices: Prices) -> float:
    room = max(distance - prices.radius, 0.0)
    if room >= prices.comfort:
        return 1.0
    crowding = prices.weight * (1 / (room + prices.soft) - 1 / (prices.comfort + prices.soft))
    lacking = 1.0 - room / prices.full_speed if room < prices.full_speed else 0.0
    return 1.0 + crowding + prices.slowing * lacking * lacking


@kernel
def fits(nearest: Array, row: int, column: int, fit: float) -> bool:
    """Return whether the robot fits somewhere in the cell, if not at its centre.

    This finds a gap that is barely wide enough however it lies on the grid.
    """
    distance = _distance(nearest, row, column)
    if distance >= fit:
        return True
    if distance < max(fit - 0.71, WATERTIGHT):
        return False
    push = (distance - fit) / (distance * SUBCELL)
    x, y = push * nearest[row, column, 0], push * nearest[row, column, 1]
    for down in range(-1, 2):
        for right in range(-1, 2):
            u = right + nearest[row + down, column + right, 0] / SUBCELL - x
            v = down + nearest[row + down, column + right, 1] / SUBCELL - y
            if u * u + v * v < (fit - 0.03) ** 2:
                return False
    return True


@kernel
def search(
    nearest: Array,
    evidence: Array,
    prior: Array,
    marks: Array,
    costs: Array,
    came: Array,
    start: Array,
    goal: Array,
    prices: Prices,
    force: bool,
    greed: float,
) -> Array:
    """Return the cheapest chain of cell centres from start to goal; empty if there is none.

    From a start where it does not fit, the robot may climb away from the obstacle. With `force`,
    it may go anywhere but through the prior map's obstacles, at a price. `costs` and `came` are
    scratch space, so that a search costs what it visits; `came` is all zero before and after.
    `greed` weighs the distance still to go; with 0 and no way to the goal, `costs` is left filled.
    """
    rows, columns = marks.shape
    first, last = (int(start[1]), int(start[0])), (int(goal[1]), int(goal[0]))
    costs[first], came[first] = 0.0, 1  # 1 + the step that led here; negative once settled
    # A ring of stacks, one for each BUCKET of estimated cost: far quicker than a heap.
    tops, cells, below = (
        np.full(BUCKETS, -1),
        [np.int32(first[0] * columns + first[1])],
        [np.int32(-1)],
    )
    bucket, waiting = int(greed * _octile(first, last) / BUCKET), 1
    tops[bucket % BUCKETS] = 0
    while waiting and came[last] >= 0:
        while tops[bucket % BUCKETS] < 0:
            bucket += 1
        row, column = divmod(cells[tops[bucket % BUCKETS]], columns)
        tops[bucket % BUCKETS], waiting = below[tops[bucket % BUCKETS]], waiting - 1
        if came[row, column] < 0:
            continue
        came[row, column] = -came[row, column]
        here = _distance(nearest, row, column)
        wedged = here < prices.fit and not fits(nearest, row, column, prices.fit)
        for index in range(8):
            r, c = row + STEPS[index, 0], column + STEPS[index, 1]
            if came[r, c] < 0 or min(r, c) < 2 or r > rows - 3 or c > columns - 3:
                continue
            distance = _distance(nearest, r, c)
            if (
                index >= 4
                and distance < 1.5
                and _distance(nearest, row, c) < WATERTIGHT
                and not force
            ):
                continue  # a very small robot may not slip between cells that touch at a corner
            price = _price(distance, prices)
            if evidence[r, c] == 0 and prior[r, c] == 0 and not force:
                price += (price - 1.0) * (prices.doubt - 1.0)
            shut = marks[r, c] == SHUT and marks[row, column] != SHUT
            if shut or (distance < prices.fit and not fits(nearest, r, c, prices.fit)):
                if force and not _walled(nearest, prior, r, c, prices.fit):
                    price = FORCED_PRICE * (2.0 - min(distance / prices.fit, 1.0))
                    price *= SLIT_SHARE if evidence[r, c] < 0 else 1.0
                    price *= CUT_OFF_SHARE if marks[r, c] == FAMILIAR else 1.0
                elif shut or not wedged or distance <= here:
                    continue
            elif force:
                price *= KNOWN_SHARE if evidence[r, c] < 0 else 1.0
            elif marks[r, c] == FAMILIAR:
                price *= FAMILIAR_PRICE
            cost = costs[row, column] + (price if index < 4 else price * math.sqrt(2.0))
            if came[r, c] == 0 or cost < costs[r, c] - 0.01:
                costs[r, c], came[r, c] = cost, index + 1
                slot = max(int((cost + greed * _octile((r, c), last)) / BUCKET), bucket) % BUCKETS
                cells.append(np.int32(r * columns + c))
                below.append(np.int32(tops[slot]))
                tops[slot], waiting = len(cells) - 1, waiting + 1
    centres = _retrace(came, first, last) if came[last] < 0 else np.empty((0, 2))
    for cell in cells:
        came.flat[cell] = 0
    return centres


@subroutine
def _octile(a: tuple[int, int], b: tuple[int, int]) -> float:
    rows, columns = abs(a[0] - b[0]), abs(a[1] - b[1])
    return max(rows, columns) + (math.sqrt(2.0) - 1.0) * min(rows, columns)


@subroutine
def _retrace(came: Array, first: tuple[int, int], last: tuple[int, int]) -> Array:
    chain = [last]
    while chain[-1] != first:
        step = -came[chain[-1]] - 1
        chain.append((chain[-1][0] - STEPS[step, 0], chain[-1][1] - STEPS[step, 1]))
    centres = np.empty((len(chain), 2))
    for i, (row, column) in enumerate(chain[::-1]):
        centres[i, 0], centres[i, 1] = column + 0.5, row + 0.5
    return centres


@subroutine
def _walled(nearest: Array, prior: Array, row: int, column: int, fit: float) -> bool:
    """Return whether an obstacle of the prior map lies well within the robot placed on the cell."""
    if _distance(nearest, row, column) >= fit:
        return False
    reach = max(int(fit) - 1, 1)
    for r in range(max(row - reach, 0), min(row + reach + 1, prior.shape[0])):
        for c in range(max(column - reach, 0), min(column + reach + 1, prior.shape[1])):
            if prior[r, c] > 0 and (r - row) ** 2 + (c - column) ** 2 <= reach * reach:
                return True
    return False


@kernel
def line_cost(nearest: Array, start: Array, end: Array, prices: Prices, least: float) -> float:
    """Return the cost of a straight line; infinite if it comes within `least` of an obstacle."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    length = math.sqrt(dx * dx + dy * dy)
    count, total = int(length) + 1, 0.0
    for i in range(count):
        x, y = start[0] + dx * (i + 0.5) / count, start[1] + dy * (i + 0.5) / count
        u = int(x) + 0.5 + nearest[int(y), int(x), 0] / SUBCELL - x
        v = int(y) + 0.5 + nearest[int(y), int(x), 1] / SUBCELL - y
        distance = math.sqrt(u * u + v * v)
        if distance < least:
            return np.inf
        total += _price(distance, prices)
    return total * length / count


@kernel
def straighten(nearest: Array, chain: Array, prices: Prices) -> Array:
    """Replace runs of a chain by straight lines that cost no more."""
    totals = np.zeros(len(chain))
    for i in range(1, len(chain)):
        totals[i] = totals[i - 1] + line_cost(nearest, chain[i - 1], chain[i], prices, 0.0)
    kept = np.zeros(len(chain), np.bool_)
    kept[0], i = True, 0
    while i < len(chain) - 1:
        span = len(chain) - 1 - i
        while span > 1:
            cost = line_cost(nearest, chain[i], chain[i + span], prices, prices.fit)
            if cost <= totals[i + span] - totals[i] + 1e-6:
                break
            span = span * 3 // 4
        i += span
        kept[i] = True
    return chain[kept]
