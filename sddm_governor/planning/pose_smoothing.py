"""Bend a path of poses so that the true outline keeps its distance, and the base can drive it.

The path minimises its length, its bending and the price of the outline's clearance, by Gauss-Newton
steps in every pose's x, y and heading. Wheels that may not slip sideways, turns on the spot and a
car's lock are stiff springs, so cusps move to where they serve best. Lengths are in metres.
"""

import math

import numpy as np
from scipy.linalg import solveh_banded

from sddm_governor.geometry import Array
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.outline import box_of, offset
from sddm_governor.planning.fit import SQUEEZE, SQUEEZE_PRICE, Frame, nearest_point
from sddm_governor.planning.poses import BACKWARDS, ON_THE_SPOT, evened, gears_of, steps_of
from sddm_governor.planning.route import COMFORT, SOFT, WEIGHT, Router
from sddm_governor.planning.vehicle import Vehicle

ROUNDS = 16
STRIDE = 0.12  # m that a round may move any part of the outline, where there is room
CREEP = 0.015  # m that it may where there is none
SETTLED = 0.002  # m; a round that moves nothing farther is the last
RIGID = 1e5  # 1/m; the stiffness of what must not give
USUAL_LOCK = 0.85  # of a car's lock; the rest is the follower's, to correct with
MOST_LOCK = 0.98
MOST_SLIP = 0.004  # m in one step
SHORTEST = 0.015  # m; a step is not drawn in below this, so that no stretch shrinks to a jerk
BLIND_BERTH = 0.09  # m that the certificate keeps from the unseen behind the robot
STAYS_UNSEEN = 1.0  # m from the start; farther on, more will have come into view


def smooth_poses(
    router: Router, vehicle: Vehicle, poses: Array, gears: Array, free_end: bool = False
) -> Array | None:
    """Return the path between the same end poses, or None if the base could not drive it.

    With `free_end`, the last heading may change. The cusps stay where they are if moving them
    would back the robot into a blind side, which the certificate would refuse.
    """
    smooth = _relaxed(router, vehicle, poses, gears, free_end, pin_cusps=False)
    if smooth is None or _blindness(router, vehicle, smooth) <= _blindness(router, vehicle, poses):
        return smooth
    pinned = _relaxed(router, vehicle, poses, gears, free_end, pin_cusps=True)
    return smooth if pinned is None else pinned


def _blindness(router: Router, vehicle: Vehicle, poses: Array) -> int:
    """Return how many unseen cells of open floor the tail backs through or past, near the start."""
    backing = poses[1:][gears_of(poses, vehicle.holonomic) == BACKWARDS]
    backing = backing[np.hypot(*(backing[:, :2] - poses[0, :2]).T) < STAYS_UNSEEN]
    if not len(backing):
        return 0
    rear, _, right, left = box_of(vehicle.corners, vehicle.radius)
    tail = rear - BLIND_BERTH + 1j * np.linspace(right - BLIND_BERTH, left + BLIND_BERTH, 12)
    places = (backing[:, :1] + 1j * backing[:, 1:2] + np.exp(1j * backing[:, 2:]) * tail).ravel()
    points = np.column_stack((places.real, places.imag))
    blind = ~router.has_seen(points) & (router.room(points) + vehicle.half_width > 2 * BLIND_BERTH)
    return len(np.unique(router.grid.to_cells(points[blind]).astype(int), axis=0))


def _relaxed(
    router: Router, vehicle: Vehicle, poses: Array, gears: Array, free_end: bool, pin_cusps: bool
) -> Array | None:
    body = vehicle.corners, vehicle.radius, vehicle.probes
    limits = vehicle.stiffness, USUAL_LOCK * vehicle.lock, vehicle.holonomic
    ends = [0, 1, 2, -3, -2] if free_end else [0, 1, 2, -3, -2, -1]
    for done in range(ROUNDS):
        if done in (0, ROUNDS // 2):
            poses, gears = evened(poses, gears)
            cusps = 3 * (np.flatnonzero(np.diff(gears) * pin_cusps) + 1)
            pinned = np.r_[ends, cusps, cusps + 1]
        bands, slopes = np.zeros((6, poses.size)), np.zeros(poses.size)
        _add_motion(poses, gears, *limits, bands, slopes)
        room = _add_obstacles(router.nearest, router.frame, *body, poses, gears, bands, slopes)
        # Growing damping ends the to and fro between two nearest points.
        bands[0] += 0.05 * 1.6**done + 1e-9 * bands[0]
        bands[0, pinned], slopes[pinned] = 1e20, 0.0
        moves = solveh_banded(bands, slopes, lower=True, check_finite=False).reshape(-1, 3)
        sweeps = np.hypot(moves[:, 0], moves[:, 1]) + np.abs(moves[:, 2]) * vehicle.radius / 2
        poses -= moves / max((sweeps / np.minimum(CREEP + np.abs(room), STRIDE)).max(), 1.0)
        if sweeps.max() < SETTLED:
            break
    for step in np.flatnonzero(gears == ON_THE_SPOT):
        poses[step + 1, :2] = poses[step, :2]
    return poses if _is_drivable(vehicle, poses, gears) else None


def _is_drivable(vehicle: Vehicle, poses: Array, gears: Array) -> bool:
    if vehicle.holonomic:
        return True
    lengths, turns = steps_of(poses)
    way = np.diff(poses[:, 0] + 1j * poses[:, 1]) * np.exp(-1j * (poses[:-1, 2] + turns / 2))
    if np.abs(way.imag).max() > MOST_SLIP or (way.real * gears < 0).any():
        return False
    return not vehicle.is_car or bool((np.abs(turns) <= MOST_LOCK * vehicle.lock * lengths).all())


@subroutine
def _add(
    bands: Array, slopes: Array, first: int, rates: tuple[float, ...], force: float, firm: float
) -> None:
    """Add a spring whose stretch changes at these `rates` with the unknowns from `first` on."""
    for a in range(len(rates)):
        slopes[first + a] += force * rates[a]
        for b in range(a, len(rates)):
            bands[b - a, first + a] += firm * rates[a] * rates[b]


@kernel
def _add_motion(
    poses: Array,
    gears: Array,
    stiffness: float,
    lock: float,
    holonomic: bool,
    bands: Array,
    slopes: Array,
) -> None:
    """Add each step's length, slip and bending to the gradient and the Hessian's lower bands."""
    for i in range(len(gears)):
        dx, dy = poses[i + 1, 0] - poses[i, 0], poses[i + 1, 1] - poses[i, 1]
        turn = poses[i + 1, 2] - poses[i, 2]
        if gears[i] == ON_THE_SPOT:
            _add(bands, slopes, 3 * i, (-1.0, 0.0, 0.0, 1.0, 0.0, 0.0), RIGID * dx, RIGID)
            _add(bands, slopes, 3 * i, (0.0, -1.0, 0.0, 0.0, 1.0, 0.0), RIGID * dy, RIGID)
            _add(bands, slopes, 3 * i, (0.0, 0.0, -1.0, 0.0, 0.0, 1.0), 4 * turn, 4.0)
            continue
        cos, sin = math.cos(poses[i, 2] + turn / 2), math.sin(poses[i, 2] + turn / 2)
        ahead, slip = cos * dx + sin * dy, cos * dy - sin * dx
        # (x, y) is the direction of travel.
        x, y, length, grip = gears[i] * cos, gears[i] * sin, gears[i] * ahead, RIGID
        if holonomic:
            length = math.sqrt(dx * dx + dy * dy) + 1e-9
            x, y, grip = dx / length, dy / length, 2.0
        tension, length = min(length / SHORTEST - 1.0, 1.0), max(length, SHORTEST / 2)
        _add(bands, slopes, 3 * i, (-x, -y, 0.0, x, y, 0.0), tension, 12 / length)
        _add(bands, slopes, 3 * i, (y, -x, 0.0, -y, x, 0.0), 0.0, 1 / length)
        _add(
            bands, slopes, 3 * i, (sin, -cos, -ahead / 2, -sin, cos, -ahead / 2), grip * slip, grip
        )
        bend = turn / length
        rates = (x * bend / 2, y * bend / 2, -1.0, -x * bend / 2, -y * bend / 2, 1.0)
        _add(bands, slopes, 3 * i, rates, 2 * stiffness * bend, 2 * stiffness / length)
        # A price of (bend / lock)^16 a metre, which goes on as a parabola from a little past it.
        firm = 16 * min(abs(bend) / lock, 1.15) ** 14 / lock**2
        excess = math.copysign(max(abs(bend) - 1.15 * lock, 0.0), bend)
        rates = (x * bend, y * bend, -1.0, -x * bend, -y * bend, 1.0)
        _add(bands, slopes, 3 * i, rates, firm * (bend + 14 * excess), 15 * firm / length)


@kernel
def _add_obstacles(
    nearest: Array,
    frame: Frame,
    corners: Array,
    radius: float,
    probes: Array,
    poses: Array,
    gears: Array,
    bands: Array,
    slopes: Array,
) -> Array:
    """Add the push of the nearest point in each of the outline's quadrants; return the rooms."""
    least = np.full(len(poses), COMFORT)
    found = np.empty((4, 3))  # a distance, and the point in the base frame
    for i in range(1, len(poses)):
        cos, sin = math.cos(poses[i, 2]), math.sin(poses[i, 2])
        for quadrant in range(4):
            found[quadrant, 0] = COMFORT
        dx, dy = nearest_point(nearest, frame, poses[i, 0], poses[i, 1])
        if math.sqrt(dx * dx + dy * dy) > radius + COMFORT:
            continue
        skip = 0
        for j in range(len(probes) if len(probes) else 4):
            skip -= 1
            if len(probes):
                if skip > 0 and not probes[j, 3]:
                    continue
                u, v, quadrant = probes[j, 0], probes[j, 1], int(probes[j, 2])
            else:
                u, v, quadrant = 0.0, radius * (j % 2 * 2 - 1), j
            x, y = poses[i, 0] + cos * u - sin * v, poses[i, 1] + sin * u + cos * v
            dx, dy = nearest_point(nearest, frame, x, y)
            distance = math.sqrt(dx * dx + dy * dy)
            skip = int(min(distance, COMFORT) / frame[2])
            if distance < found[quadrant, 0] + frame[2]:
                u, v = u + cos * dx + sin * dy, v + cos * dy - sin * dx
                room = offset(u, v, corners, radius)[2]
                if room < found[quadrant, 0]:
                    found[quadrant, 0], found[quadrant, 1], found[quadrant, 2] = room, u, v
        dx, dy = poses[i, 0] - poses[i - 1, 0], poses[i, 1] - poses[i - 1, 1]
        turn, arm = poses[i, 2] - poses[i - 1, 2], radius * radius / 2
        step = math.sqrt(dx * dx + dy * dy + arm * turn * turn) + 1e-9
        # A pose in mid-stretch would only slide along the path, away from a narrow place.
        slides = i < len(gears) and gears[i] == gears[i - 1]
        dx, dy, turn = slides * dx / step, slides * dy / step, slides * turn / step
        weight = max(step, SHORTEST) / 2  # two quadrants face each wall
        for quadrant in range(4):
            room, u, v = found[quadrant, 0], found[quadrant, 1], found[quadrant, 2]
            least[i] = min(least[i], room)
            if room >= COMFORT or abs(room) < 1e-9:
                continue
            nu, nv, _ = offset(u, v, corners, radius)
            x, y = (cos * nu - sin * nv) / room, (sin * nu + cos * nv) / room
            lever, soft = (nv * u - nu * v) / room, max(room, 0.0) + SOFT
            along = x * dx + y * dy + lever * turn
            rates = (x - along * dx, y - along * dy, lever - along * turn * arm)
            push, firm = WEIGHT * (1 / soft**2 - 1 / (COMFORT + SOFT) ** 2), 2 * WEIGHT / soft**3
            if room < SQUEEZE:
                push, firm = push + 2 * SQUEEZE_PRICE * (SQUEEZE - room), firm + 2 * SQUEEZE_PRICE
            _add(bands, slopes, 3 * i, rates, weight * push, weight * firm)
    return least
