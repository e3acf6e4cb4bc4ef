"""The kernel of the search over poses: two A* trees, one from each end, grown until they meet.

Poses are continuous, and a tree keeps one in each bin of position and heading. Steps and bins are
coarser where there is room. A step is tested only when it comes off the heap. Lengths are metres.
"""

import math

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.planning.fit import SQUEEZE, SQUEEZE_PRICE, Frame, room_at
from sddm_governor.planning.poses import BACKWARDS
from sddm_governor.planning.route import SOFT, WEIGHT
from sddm_governor.planning.vehicle import CUSP, HALT

# The columns of a node, and of a move. A move's gear and price are the robot's as it drives it.
X, Y, YAW, GEAR, COST, ROOM, TO_GO, STEER, PARENT = range(9)
PRICE, BLIND = 4, 5
# The entries of `tally`, after the sizes of the two heaps.
NODES, FIRST_MET, BEST_FORWARD, BEST_BACKWARD = 2, 3, 4, 5

MOVES = 32  # the most that one level may have
HEADINGS = 72
COARSE = 3  # times the fine step and bin, where the outline has ROOMY all round
ROOMY = 0.2  # m
AMPLE = 0.3  # m; more room than this is not measured
GREED = 1.6  # the weight of the grid's cost to go; smoothing wins back what it loses
STEERING = 0.15  # m; the price of steering from straight to the tightest turn, which takes time
MISMATCH = 8.0  # times the distance between two poses that meet, which smoothing must close
SECOND_THOUGHTS = 2500  # nodes grown after the first meeting, for a better one


@subroutine
def _push(keys: Array, items: Array, size: int, key: float, item: int) -> None:
    while size and keys[(size - 1) // 2] > key:
        keys[size], items[size] = keys[(size - 1) // 2], items[(size - 1) // 2]
        size = (size - 1) // 2
    keys[size], items[size] = key, item


@subroutine
def _pop(keys: Array, items: Array, size: int) -> int:
    """Take the cheapest item off a heap, which then has this size."""
    top, hole = items[0], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[hole], items[hole], hole = keys[child], items[child], child
    keys[hole], items[hole] = keys[size], items[size]
    return top


@subroutine
def _slot(bins: Array, x: float, y: float, yaw: float, cell: float, scale: int, side: int) -> int:
    """Return where a hash table keeps the pose's bin: the bin's key, then a node or 0."""
    turn = int(yaw * (HEADINGS / math.tau / scale) + 1e3 * HEADINGS + 0.5) % (HEADINGS // scale)
    key = (int(x / (cell * scale)) * 8192 + int(y / (cell * scale))) * HEADINGS + turn
    key = key * 8 + scale * 2 + side
    slot = (key * 2654435761 >> 12) & (len(bins) - 1)
    while bins[slot, 1] and bins[slot, 0] != key:
        slot = (slot + 1) & (len(bins) - 1)
    bins[slot, 0] = key
    return slot


@subroutine
def _cell(layer: Array, x: float, y: float, cell: float) -> float:
    """Return a layer's value at a place; -1 beyond it."""
    row, column = int(y / cell), int(x / cell)
    inside = 0 < row < layer.shape[0] and 0 < column < layer.shape[1]
    return layer[row, column] if inside else -1.0


@subroutine
def _step_price(nodes: Array, parent: int, move: Array, room: float) -> float:
    crowding = WEIGHT * (1 / (max(room, 0.0) + SOFT) - 1 / (AMPLE + SOFT))
    crowding += SQUEEZE_PRICE * max(SQUEEZE - room, 0.0) ** 2
    price = move[PRICE] + move[TO_GO] * crowding
    if math.isnan(nodes[parent, GEAR]):
        return price
    change = abs(move[GEAR] - nodes[parent, GEAR])
    if change:
        return price + (CUSP if change > 1 else HALT)
    return price + STEERING * abs(move[STEER] - nodes[parent, STEER])


@kernel
def grow(
    nearest: Array,
    frame: Frame,
    seen: Array,
    to_go: Array,
    corners: Array,
    radius: float,
    probes: Array,
    hub: tuple[float, float],
    margin: float,
    moves: Array,
    nodes: Array,
    keys: Array,
    items: Array,
    bins: Array,
    tally: Array,
    best: Array,
    tries: int,
) -> bool:
    """Try so many more steps, and return whether the search is over.

    Side 0 grows from the start and side 1 from the goal. `moves[side, level, index]` has a step in
    its parent's frame, with its length in TO_GO. A heap's item is a parent times MOVES, plus a
    move's index; the last index stands for a root itself. `to_go[side]` is negative in a shut gap.
    """
    cell = frame[2]
    for attempt in range(tries):
        met, count = tally[FIRST_MET], tally[NODES]
        if count == len(nodes) or (met and count > 1.5 * met + SECOND_THOUGHTS):
            return True
        side = attempt % 2 if tally[attempt % 2] else 1 - attempt % 2
        if not tally[side] or (not tally[1 - side] and not met and attempt > SECOND_THOUGHTS):
            return True
        tally[side] -= 1
        parent, index = divmod(_pop(keys[side], items[side], tally[side]), MOVES)
        x, y, yaw, node = nodes[parent, X], nodes[parent, Y], nodes[parent, YAW], parent
        if index < MOVES - 1:
            room = nodes[parent, ROOM]
            scale = COARSE if room >= ROOMY else 1
            move = moves[side, int(scale > 1), index]
            cos, sin = math.cos(yaw), math.sin(yaw)
            dx, dy = cos * move[X] - sin * move[Y], sin * move[X] + cos * move[Y]
            slot = _slot(bins, x + dx, y + dy, yaw + move[YAW], cell, scale, side)
            if bins[slot, 1]:
                continue
            least = min(margin, nodes[parent, ROOM] - 1e-3 * (nodes[parent, PARENT] < 0))
            sweep = math.sqrt(dx * dx + dy * dy) + abs(move[YAW]) * radius
            samples = int(sweep / (max(room, cell) + 1.5 * cell)) + 1
            for sample in range(1, samples + 1):
                share = sample / samples
                pose = x + share * dx, y + share * dy, yaw + share * move[YAW]
                room = room_at(nearest, frame, corners, radius, probes, pose, AMPLE)
                if room < least:
                    break
            x, y, yaw = x + dx, y + dy, yaw + move[YAW]
            if room < least:
                continue
            sight = _sight(seen, cell, radius, probes, x, y, yaw) if move[BLIND] else 1.0
            if sight <= 0:
                continue
            node, tally[NODES], bins[slot, 1] = count, count + 1, count
            nodes[node, X], nodes[node, Y], nodes[node, YAW] = x, y, yaw
            nodes[node, COST] = nodes[parent, COST] + _step_price(nodes, parent, move, room)
            nodes[node, COST] += move[TO_GO] * (1 - sight)
            nodes[node, GEAR], nodes[node, STEER] = move[GEAR], move[STEER]
            nodes[node, ROOM], nodes[node, PARENT] = room, parent
            nodes[node, TO_GO] = nodes[parent, TO_GO] + move[TO_GO]
        cos, sin = math.cos(yaw), math.sin(yaw)
        known = _cell(
            to_go[side], x + cos * hub[0] - sin * hub[1], y + sin * hub[0] + cos * hub[1], cell
        )
        if 0 <= known < math.inf:
            nodes[node, TO_GO] = known
        _meet(nodes, bins, tally, best, node, side, cell, radius)

        scale = COARSE if nodes[node, ROOM] >= ROOMY else 1
        for index in range(moves.shape[2]):
            move = moves[side, int(scale > 1), index]
            dx, dy = cos * move[X] - sin * move[Y], sin * move[X] + cos * move[Y]
            u, v = hub[0] - move[YAW] * hub[1], hub[1] + move[YAW] * hub[0]
            left = _cell(to_go[side], x + dx + cos * u - sin * v, y + dy + sin * u + cos * v, cell)
            if left < 0 or bins[_slot(bins, x + dx, y + dy, yaw + move[YAW], cell, scale, side), 1]:
                continue
            if left == math.inf:  # the outline may yet fit where the grid's disc does not
                left = nodes[node, TO_GO] + move[TO_GO]
            key = nodes[node, COST] + _step_price(nodes, node, move, nodes[node, ROOM])
            _push(keys[side], items[side], tally[side], key + GREED * left, node * MOVES + index)
            tally[side] += 1
    return False


@subroutine
def _sight(
    seen: Array, cell: float, radius: float, probes: Array, x: float, y: float, yaw: float
) -> float:
    """Return the least worth of the cells along the outline, or behind a disc."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    least = 1.0 if len(probes) else _cell(seen, x - cos * radius, y - sin * radius, cell)
    for index in range(0, len(probes), 2):
        u, v = probes[index, 0], probes[index, 1]
        least = min(least, _cell(seen, x + cos * u - sin * v, y + sin * u + cos * v, cell))
    return least


@subroutine
def _meet(
    nodes: Array,
    bins: Array,
    tally: Array,
    best: Array,
    node: int,
    side: int,
    cell: float,
    radius: float,
) -> None:
    """Show a node to the other tree, and note if it meets that more cheaply than any before."""
    x, y, yaw = nodes[node, X], nodes[node, Y], nodes[node, YAW]
    slot = _slot(bins, x, y, yaw, cell, 2, side)
    if not bins[slot, 1] or nodes[node, COST] < nodes[bins[slot, 1], COST]:
        bins[slot, 1] = node
    other = bins[_slot(bins, x, y, yaw, cell, 2, 1 - side), 1]
    if not other:
        return
    dx, dy = nodes[other, X] - x, nodes[other, Y] - y
    turn = abs((nodes[other, YAW] - yaw + math.pi) % math.tau - math.pi)
    miss = abs(dy * math.cos(yaw) - dx * math.sin(yaw)) + turn * radius / 2
    cost = nodes[node, COST] + nodes[other, COST]
    if miss > min(nodes[node, ROOM] + cell / 2, cost / 16):
        return
    cost += MISMATCH * miss + (CUSP if nodes[node, GEAR] * nodes[other, GEAR] == BACKWARDS else 0.0)
    if cost < best[0]:
        best[0], tally[BEST_FORWARD + side], tally[BEST_BACKWARD - side] = cost, node, other
        tally[FIRST_MET] = tally[FIRST_MET] or tally[NODES]
