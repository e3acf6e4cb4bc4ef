"""How far the lidar saw in each direction over the last seconds, to tell what has moved since."""

import math

import numpy as np

from sddm_governor.geometry import Array, Record
from sddm_governor.kernels import subroutine
from sddm_governor.sensing.cleaning import BLIND, OPEN
from sddm_governor.sensing.sweep import WIDEST_GAP, sector_of

SECTORS = 720
VIEWS = 9  # the last is the present one
INTERVAL = 0.2  # s between the others
SETTLED = 0.55  # s; a walker's leg stands for less
# A still thing may seem to have moved by the sum of these.
NOISE = 0.06  # m
NOISE_BY_RANGE = 0.01  # m for each metre of range
SLIP = 0.1  # of the distance and of the angle that the odometry has counted meanwhile
BIAS = 0.02  # rad/s by which the heading may creep
TIMING = (
    0.04  # s by which a scan may be out of step with the odometry; it shows as the turn changes
)
SAME_PLACE = 0.05  # m in range

# A view, and where it was taken. `metres` and `radians` are all that the odometry had counted,
# and `turn` the turn rate. `wariness` is the share of its possible drift that is allowed for.
VIEW = np.dtype(
    [(name, float) for name in ("time", "x", "y", "yaw", "metres", "radians", "turn", "wariness")]
    + [("depths", float, SECTORS)]
)


@subroutine
def record(view: Record, ends: Array, kinds: Array, sight: float) -> None:
    """Fill in a view's depths. A beam with no return saw as far as `sight`."""
    depths = view["depths"]
    for j in range(SECTORS):
        depths[j] = np.inf
    before, last_depth = 0, 0.0
    for i in range(len(ends)):
        x, y = ends[i, 0] - view["x"], ends[i, 1] - view["y"]
        sector, depth = sector_of(x, y, SECTORS), math.sqrt(x * x + y * y)
        depth = 0.0 if kinds[i] == BLIND else max(depth, sight) if kinds[i] == OPEN else depth
        depths[sector] = min(depths[sector], depth)
        low, high = min(sector, before), max(sector, before)
        low, high = (high, low + SECTORS) if 2 * (high - low) > SECTORS else (low, high)
        if i and high - low < WIDEST_GAP / (2 * math.pi) * SECTORS:
            for j in range(low + 1, high):
                depths[j % SECTORS] = min(depth, last_depth)
        before, last_depth = sector, depth
    for j in range(SECTORS):
        depths[j] = 0.0 if depths[j] == np.inf else depths[j]


@subroutine
def drift(
    now: Record, time: float, metres: float, radians: float, turn: float
) -> tuple[float, float]:
    """Return by how many metres and radians the odometry may be out since it had these values."""
    turned = SLIP * abs(now["radians"] - radians) + TIMING * abs(now["turn"] - turn)
    turned += BIAS * (now["time"] - time)
    return now["wariness"] * SLIP * (now["metres"] - metres), now["wariness"] * turned


@subroutine
def is_empty(view: Record, x: float, y: float, metres: float, radians: float) -> bool:
    """Return whether a view sees through a place, and all round it by as much as a drift."""
    x, y = x - view["x"], y - view["y"]
    distance = math.sqrt(x * x + y * y)
    doubt = NOISE + metres + distance * NOISE_BY_RANGE
    if doubt > distance:
        return False
    sector = sector_of(x, y, SECTORS)
    span = 1 + int(min(doubt / distance + radians, 1.0) * SECTORS / (2 * math.pi))
    j = sector - span
    while j <= sector + span and view["depths"][j % SECTORS] > distance + doubt:
        j += 1
    return j > sector + span


@subroutine
def saw_through(view: Record, now: Record, x: float, y: float) -> bool:
    """Return whether a past view, if it is still of use, had a place empty."""
    since = drift(now, view["time"], view["metres"], view["radians"], view["turn"])
    return view["time"] > now["time"] - VIEWS * INTERVAL and is_empty(view, x, y, *since)


@subroutine
def had_return(view: Record, x: float, y: float, now: float) -> bool:
    """Return whether a view, taken a while ago, had a return at a place."""
    if not SETTLED <= now - view["time"] <= VIEWS * INTERVAL:
        return False
    x, y = x - view["x"], y - view["y"]
    sector, distance, nearest = sector_of(x, y, SECTORS), math.sqrt(x * x + y * y), np.inf
    for j in range(sector - 1, sector + 2):
        nearest = min(nearest, abs(view["depths"][j % SECTORS] - distance))
    return nearest < SAME_PLACE + NOISE_BY_RANGE * distance


@subroutine
def times_seen(views: Array, newest: int, ends: Array, first: int, last: int) -> int:
    """Return how many views, up to two, had a run of returns just there, and none empty since.

    Someone who follows another's steps is where a return was, but not all the while.
    """
    count, now, middle = 0, views[VIEWS - 1], (first + last) // 2
    for age in range(VIEWS - 1):
        view, quarter = views[(newest - age) % (VIEWS - 1)], 1
        while quarter < 4:
            beam = first + ((last - first) * quarter + 2) // 4
            if not had_return(view, ends[beam, 0], ends[beam, 1], now["time"]):
                break
            quarter += 1
        count += quarter == 4
        if count == 2 or (
            quarter < 4 and is_empty(view, ends[middle, 0], ends[middle, 1], 0.0, 0.0)
        ):
            break
    return count
