"""Find what moves in one lidar's sweeps, and keep its returns apart from what stands still.

A blob's apparent velocity proves nothing: the visible part of a wall slides as a shadow does. A
track is a mover only once it also stands where the lidar lately saw nothing, or the lidar sees
through where it lately stood.
"""

import math

import numpy as np

from sddm_governor.geometry import Array, Record
from sddm_governor.kernels import kernel, subroutine
from sddm_governor.sensing.blobs import BLOB, find_blobs
from sddm_governor.sensing.cleaning import OPEN
from sddm_governor.sensing.past_views import (
    INTERVAL,
    NOISE,
    VIEW,
    VIEWS,
    drift,
    had_return,
    is_empty,
    record,
    saw_through,
    times_seen,
)
from sddm_governor.sensing.sweep import Sweep
from sddm_governor.sensing.tracks import SLOW, TRACK, assign, merge, observe

TRACKED_RANGE = 12.0  # m; three seconds' notice of someone whom the robot meets at 4 m/s
SURE_RANGE = 0.8  # of a lidar's longest reading; farther off, a wall may fade in and out of view
MAX_BLOBS, MAX_TRACKS = 512, 160  # what is left over counts as standing still
PROOFS = 2  # scans that must show a track to have moved
FASTEST = 5.0  # m/s; a faster track is hopping between things
FLICKER = 0.4  # m that a track may wander on a surface that is only now and then seen
THINNEST = 0.04  # m; anything thinner may have hidden between two beams
HIDDEN = 1.5  # s that a mover is forecast for while out of sight
GONE = 0.25  # s that it outlives beams which pass through its forecast; a mere track, no longer
STOPPED = 2.0  # s of standing, after which it is an obstacle like any other
SETTING_OFF = 0.25  # s for which someone who sets off may still match where they stood
WALK = 0.7  # m; what stops after less was never more than an obstacle, shifted
AMONG_WALKERS = 0.25  # of the drift; where one thing walks, another likely does too
# Where most of what stood still stops doing so and several things move as one, odometry is wrong.
STAMPEDE = 3  # tracks
DISCORD = 0.3  # of their squared speeds, that one rigid motion may leave unexplained
CALM = 2.0  # s over which the count of still blobs is remembered


class MoverTracker:
    """Tracks movers in the odometry frame."""

    def __init__(self) -> None:
        self._views, self._blobs = np.zeros(VIEWS, VIEW), np.zeros(MAX_BLOBS, BLOB)
        self._views["time"] = -math.inf
        self._tracks = np.zeros(MAX_TRACKS, TRACK)
        self._used, self._calm = 0, 0.0
        self._movers, self._trails = np.empty((MAX_TRACKS, 6)), np.empty((MAX_TRACKS, 5))

    def update(self, sweep: Sweep, yaw: float, range_max: float) -> Sweep:
        """Take in a sweep from a base with this heading; return it with movers for their hits."""
        sight = SURE_RANGE * range_max if 0 < range_max < math.inf else 0.0
        kinds, hits = sweep.end_kinds.copy(), sweep.hits.copy()
        beams = sweep.ends, kinds, hits, sweep.origin, sweep.spacing
        state = self._views, self._blobs, self._tracks, self._used, self._calm
        self._used, self._calm, movers, trails, kept = _track(
            *beams, float(sweep.time), float(yaw), float(sight), *state, self._movers, self._trails
        )
        if not movers:
            return sweep
        return sweep._replace(
            end_kinds=kinds,
            hits=hits[:kept],
            movers=self._movers[:movers].copy(),
            trails=self._trails[:trails].copy(),
        )


@kernel
def _track(
    ends: Array,
    kinds: Array,
    hits: Array,
    origin: Array,
    spacing: float,
    time: float,
    yaw: float,
    sight: float,
    views: Array,
    all_blobs: Array,
    tracks: Array,
    used: int,
    calm: float,
    movers: Array,
    trails: Array,
) -> tuple[int, float, int, int, int]:
    """Turn the movers' `kinds` to OPEN and drop their `hits`.

    Returns the new `used` and `calm`, and the numbers of movers, trails and hits.
    """
    now = views[VIEWS - 1]
    elapsed = min(time - now["time"], CALM)
    newest = _look(views, ends, kinds, origin, time, yaw, sight)
    blobs = all_blobs[: find_blobs(ends, kinds, origin, spacing, TRACKED_RANGE, all_blobs)]
    still = 0
    for blob in blobs:
        blob["still"] = times_seen(views, newest, ends, blob["first"], blob["last"])
        still += blob["still"] > 0
    calm = max(calm * (1 - elapsed / CALM), still)
    used = assign(blobs, tracks, used, time)
    for slot, track in enumerate(tracks[:used]):
        if track["blob"] >= 0:
            observe(track, slot, blobs, ends, time)
            _seek_proof(track, blobs[track["blob"]], ends, views)
        elif track["sightings"]:
            _miss(track, now, elapsed)
    merge(tracks[:used], blobs, time)
    slipped = calm >= STAMPEDE and 2 * still < calm and _stampede(tracks[:used])
    mover_count = trail_count = last = 0
    now["wariness"] = 1.0
    for slot, track in enumerate(tracks[:used]):
        if not track["sightings"]:
            continue
        last = slot + 1
        if slipped:
            track["proofs"] = min(track["proofs"], 1)
        new = track["proofs"] >= PROOFS and not track["moves"]
        if new:
            track["moves"], track["first_x"], track["first_y"] = 1, track["x"], track["y"]
        if track["moves"]:
            if track["blob"] >= 0:
                trail_count += _lay_trail(track, blobs[track["blob"]], new, trails[trail_count])
            if _has_walked(track):
                now["wariness"] = AMONG_WALKERS
            row, mover_count = movers[mover_count], mover_count + 1
            row[0], row[1], row[2], row[3] = track["x"], track["y"], track["vx"], track["vy"]
            row[4], row[5] = track["radius"], track["seen"]
    for blob in blobs:
        if blob["owner"] >= 0 and tracks[blob["owner"]]["moves"] and blob["still"] < 2:
            for beam in range(blob["first"], blob["last"] + 1):
                kinds[beam] = min(kinds[beam], OPEN)
    return (
        last,
        calm,
        mover_count,
        trail_count,
        _keep_still(hits, ends, kinds) if mover_count else 0,
    )


@subroutine
def _look(
    views: Array, ends: Array, kinds: Array, origin: Array, time: float, yaw: float, sight: float
) -> int:
    """Make the sweep the present view, and keep it if a past one is due; return the newest such."""
    now, newest = views[VIEWS - 1], 0
    now["metres"] += math.sqrt((origin[0] - now["x"]) ** 2 + (origin[1] - now["y"]) ** 2)
    turned = (yaw - now["yaw"] + math.pi) % (2 * math.pi) - math.pi
    now["radians"] += turned
    now["turn"] = turned / max(time - now["time"], 1e-3)
    now["time"], now["x"], now["y"], now["yaw"] = time, origin[0], origin[1], yaw
    record(now, ends, kinds, sight)
    for k in range(VIEWS - 1):
        newest = k if views[k]["time"] > views[newest]["time"] else newest
    if time - views[newest]["time"] > 0.95 * INTERVAL:
        newest = (newest + 1) % (VIEWS - 1)
        views[newest] = now
    return newest


@subroutine
def _seek_proof(track: Record, blob: Record, ends: Array, views: Array) -> None:
    """Count a proof if a track that seems to move has truly done so; drop a mover that stopped."""
    now, first, last = views[VIEWS - 1], blob["first"], blob["last"]
    middle, proved = (first + last) // 2, False
    brisk = SLOW**2 < track["vx"] ** 2 + track["vy"] ** 2 < FASTEST**2
    if brisk and not track["moves"] and last > first and 2 * blob["half_width"] > THINNEST:
        then = track["mark_time"], track["mark_metres"], track["mark_radians"], track["mark_turn"]
        since = drift(now, *then)
        proved = track["sightings"] > 1 and is_empty(now, track["mark_x"], track["mark_y"], *since)
        # Parts of a dark or barely grazed surface come and go, but in the same few places.
        stays = abs(track["x"] - track["rest_x"]) + abs(track["y"] - track["rest_y"]) < FLICKER
        flickers = False
        for k in range(VIEWS - 1):
            for beam in (first, middle, last):
                x, y = ends[beam, 0], ends[beam, 1]
                proved = proved or saw_through(views[k], now, x, y)
                flickers = flickers or (stays and had_return(views[k], x, y, now["time"]))
        proved = proved and not flickers
    if not track["moves"]:
        track["proofs"] = track["proofs"] + 1 if proved else max(track["proofs"] - 1, 0)
    if brisk and blob["still"] < 2:
        track["moved"] = now["time"]
    elif track["moves"] and now["time"] > track["moved"] + STOPPED * _has_walked(track):
        track["moves"] = track["proofs"] = 0
        track["rest_x"], track["rest_y"] = track["x"], track["y"]
    if now["time"] > track["mark_time"] + VIEWS * INTERVAL and not track["proofs"]:
        track["mark_x"], track["mark_y"] = ends[middle, 0], ends[middle, 1]
        track["mark_metres"], track["mark_radians"] = now["metres"], now["radians"]
        track["mark_turn"], track["mark_time"] = now["turn"], now["time"]


@subroutine
def _stampede(tracks: Array) -> bool:
    """Return whether several tracks have only just set off, and move as one rigid body."""
    count = x = y = vx = vy = spread = spin = energy = 0.0
    for track in tracks:
        walking = track["moves"] and _has_walked(track)
        if track["sightings"] and track["blob"] >= 0 and track["proofs"] and not walking:
            count, x, y = count + 1, x + track["x"], y + track["y"]
            vx, vy = vx + track["vx"], vy + track["vy"]
            spread += track["x"] ** 2 + track["y"] ** 2
            spin += track["x"] * track["vy"] - track["y"] * track["vx"]
            energy += track["vx"] ** 2 + track["vy"] ** 2
    if count < STAMPEDE:
        return False
    spread, spin = spread - (x * x + y * y) / count, spin - (x * vy - y * vx) / count
    explained = (vx * vx + vy * vy) / count + spin * spin / max(spread, 1e-9)
    return bool(energy - explained < DISCORD * energy)


@subroutine
def _has_walked(track: Record) -> bool:
    return (track["x"] - track["first_x"]) ** 2 + (track["y"] - track["first_y"]) ** 2 > WALK**2


@subroutine
def _lay_trail(track: Record, blob: Record, new: bool, trail: Array) -> bool:
    """Write a trail, and return True, for a `new` mover or one that is well away from its rest."""
    if blob["still"] == 2:
        track["rest_x"], track["rest_y"] = track["x"], track["y"]
    trail[0] = track["rest_x"] - SETTING_OFF * track["vx"]
    trail[1] = track["rest_y"] - SETTING_OFF * track["vy"]
    trail[2], trail[3], trail[4] = track["x"], track["y"], track["radius"] + NOISE
    if (track["x"] - track["rest_x"]) ** 2 + (track["y"] - track["rest_y"]) ** 2 > WALK**2:
        track["rest_x"], new = math.nan, True
    return new


@subroutine
def _miss(track: Record, now: Record, elapsed: float) -> None:
    """Drop a track that was not seen, unless it is a mover that may be hidden."""
    dt = now["time"] - track["seen"]
    x, y = track["x"] + dt * track["vx"], track["y"] + dt * track["vy"]
    if not track["moves"] or is_empty(now, x, y, 0.0, 0.0):
        track["missed"] += elapsed
    if track["missed"] > GONE or dt > HIDDEN:
        track["sightings"] = 0


@subroutine
def _keep_still(hits: Array, ends: Array, kinds: Array) -> int:
    """Move to the front the hits whose beams still say so, and count them. Both are in order."""
    count = beam = 0
    for i in range(len(hits)):
        while beam < len(ends) and (ends[beam, 0] != hits[i, 0] or ends[beam, 1] != hits[i, 1]):
            beam += 1
        if beam == len(ends) or kinds[beam] > OPEN:
            hits[count, 0], hits[count, 1] = hits[i, 0], hits[i, 1]
            count += 1
    return count
