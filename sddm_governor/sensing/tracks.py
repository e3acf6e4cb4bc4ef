"""Follow blobs from scan to scan, with a constant-velocity Kalman filter for each track."""

import math

import numpy as np

from sddm_governor.geometry import Array, Record
from sddm_governor.kernels import subroutine
from sddm_governor.sensing.blobs import DEEPEST, MEAN_DEPTH

WIDEST = 1.4  # m; anything wider is taken for a wall
STRIDE = 0.85  # m across both legs of someone who hurries; two bodies are wider
GATE = 0.5  # m from a track's forecast to a blob that may be its own, beyond the track's doubt
SAME_TRACK = 0.33  # m; a walker's legs pass closer than this, and two walkers do not
LEG = 0.09  # m; no leg has a greater half-width
WALKER = 0.28  # m; the radius of whoever the legs carry, feet included
WANDER = 0.25  # m²/s³; the noise in a walker's acceleration
UNKNOWN_SPEED = 1.5  # m/s; σ of a new track's velocity
# σ of a measured position, in m.
WHOLE, BOTH_LEGS, PARTLY_HIDDEN, ONE_LEG = 0.04, 0.06, 0.12, 0.16
MEMORY = 0.3  # s over which a track's width and radius follow what is seen
SLOW = 0.15  # m/s; anything slower may be standing still
STOPPING = 0.5  # m/s; a faster mover has not stood for long

# x, y and the covariances pp, pv, vv hold at the time `seen`. A free slot has no `sightings`.
_FILTER = "x", "y", "vx", "vy", "pp", "pv", "vv", "seen", "missed", "radius", "half_width", "legs"
# For movers.py: a return that the track gave and the odometry then, where it became a mover and
# when it last moved, and where its returns last passed for an obstacle's, or NaN.
_MARK = "mark_x", "mark_y", "mark_time", "mark_metres", "mark_radians", "mark_turn"
_HISTORY = "first_x", "first_y", "moved", "rest_x", "rest_y"
TRACK = np.dtype(
    [(name, float) for name in (*_FILTER, *_MARK, *_HISTORY)]
    + [(name, np.int64) for name in ("sightings", "blob", "proofs", "moves")]
)


@subroutine
def assign(blobs: Array, tracks: Array, used: int, now: float) -> int:
    """Give each blob that may have moved an `owner`, new if need be; return the slots then used.

    Each track's `blob` becomes the nearest of its own, or −1.
    """
    nearest = np.full(len(tracks), np.inf)
    for track in tracks[:used]:
        track["blob"] = -1
    for b, blob in enumerate(blobs):
        blob["owner"], best = -1, np.inf
        for t in range(used if blob["length"] < WIDEST else 0):
            track = tracks[t]
            # A blob that stood there before is a mover's only by chance, or since it has stopped.
            slow = track["vx"] ** 2 + track["vy"] ** 2 < STOPPING**2
            if not track["sightings"] or blob["still"] > track["moves"] * (1 + slow):
                continue
            dt = now - track["seen"]
            dx = track["x"] + dt * track["vx"] - blob["x"]
            dy = track["y"] + dt * track["vy"] - blob["y"]
            square = dx * dx + dy * dy
            if square < min(best, 4 * GATE**2):
                doubt = dt * math.sqrt(track["vv"] + WANDER * dt)
                if square < (GATE / (1 + (blob["still"] > 1)) + doubt) ** 2:
                    blob["owner"], best = t, square
        if blob["owner"] >= 0 and best < nearest[blob["owner"]]:
            nearest[blob["owner"]], tracks[blob["owner"]]["blob"] = best, b
    free, newest = 0, -1
    for b, blob in enumerate(blobs):
        if blob["owner"] >= 0 and not _together(blob, blobs[tracks[blob["owner"]]["blob"]]):
            blob["owner"] = -1
        if blob["owner"] >= 0 or blob["still"] or blob["length"] >= WIDEST:
            continue
        if newest >= 0 and _together(blob, blobs[tracks[newest]["blob"]]):
            blob["owner"] = newest
            continue
        while free < used and tracks[free]["sightings"]:
            free += 1
        if free < len(tracks):
            blob["owner"], tracks[free]["blob"] = free, b
            newest, free, used = free, free + 1, max(used, free + 1)
    return used


@subroutine
def _together(one: Record, other: Record) -> bool:
    apart = math.sqrt((one["x"] - other["x"]) ** 2 + (one["y"] - other["y"]) ** 2)
    return apart == 0 or apart + one["half_width"] + other["half_width"] < STRIDE


@subroutine
def observe(track: Record, slot: int, blobs: Array, ends: Array, now: float) -> None:
    """Correct a track by its blobs, or start it from them."""
    main = blobs[track["blob"]]
    x = y = weight = widest = 0.0
    count = 0
    for blob in blobs:
        if blob["owner"] == slot:
            half = blob["half_width"]
            x, y, weight = x + half * blob["x"], y + half * blob["y"], weight + half
            widest, count = max(widest, half), count + 1
    x, y = x / weight, y / weight
    if not track["sightings"]:
        track["half_width"], track["legs"], track["radius"] = widest, 0.0, 0.0
        track["proofs"] = track["moves"] = 0
        track["rest_x"], track["rest_y"], track["mark_time"] = x, y, -np.inf
    share = max(min((now - track["seen"]) / MEMORY, 1.0), 1 / (1 + track["sightings"]))
    noise = PARTLY_HIDDEN if main["cut"] else WHOLE
    if not main["cut"] or widest > track["half_width"]:
        track["half_width"] += share * (widest - track["half_width"])
    if not main["cut"]:
        track["legs"] = max(track["legs"] - share / 20, 1.0 if widest < LEG else 0.0)
    if track["legs"] > 0:
        noise = BOTH_LEGS if count > 1 or widest > LEG else ONE_LEG
    elif count == 1 and abs(main["cut"]) == 1:  # its middle lies toward the side that is hidden
        hidden = min(track["half_width"], DEEPEST) - min(widest, DEEPEST)
        across = main["along_x"] * (ends[main["last"], 1] - ends[main["first"], 1])
        across -= main["along_y"] * (ends[main["last"], 0] - ends[main["first"], 0])
        aside = hidden * main["cut"] * ((across > 0) - (across < 0))
        x += hidden * MEAN_DEPTH * main["along_x"] - aside * main["along_y"]
        y += hidden * MEAN_DEPTH * main["along_y"] + aside * main["along_x"]
    _filter(track, x, y, noise**2, now)
    glimpsed = main["cut"] != 0 and track["half_width"] < LEG  # the rest of it may be hidden
    radius = WALKER if track["legs"] > 0 or glimpsed else track["half_width"]
    for blob in blobs:
        if blob["owner"] == slot:
            for beam in (blob["first"], (blob["first"] + blob["last"]) // 2, blob["last"]):
                dx, dy = ends[beam, 0] - track["x"], ends[beam, 1] - track["y"]
                radius = max(radius, math.sqrt(dx * dx + dy * dy))
    track["radius"] = max(radius, track["radius"] + share * (radius - track["radius"]))


@subroutine
def _filter(track: Record, x: float, y: float, variance: float, now: float) -> None:
    """The two axes share one covariance."""
    dt, track["seen"], track["missed"] = now - track["seen"], now, 0.0
    track["sightings"] += 1
    if track["sightings"] == 1:
        track["x"], track["y"], track["vx"], track["vy"] = x, y, 0.0, 0.0
        track["pp"], track["pv"], track["vv"] = variance, 0.0, UNKNOWN_SPEED**2
        return
    pp = track["pp"] + dt * (2 * track["pv"] + dt * (track["vv"] + WANDER * dt / 3))
    pv = track["pv"] + dt * (track["vv"] + WANDER * dt / 2)
    dx, dy = x - track["x"] - dt * track["vx"], y - track["y"] - dt * track["vy"]
    gain, pull = pp / (pp + variance), pv / (pp + variance)
    track["x"], track["y"] = x - (1 - gain) * dx, y - (1 - gain) * dy
    track["vx"], track["vy"] = track["vx"] + pull * dx, track["vy"] + pull * dy
    track["pp"], track["pv"] = pp * (1 - gain), pv * (1 - gain)
    track["vv"] += WANDER * dt - pull * pv


@subroutine
def merge(tracks: Array, blobs: Array, now: float) -> None:
    """Of two tracks on one thing, keep the one that is known to move, or else the older."""
    for t, one in enumerate(tracks):
        for u in range(t if one["sightings"] and one["seen"] == now else 0):
            other = tracks[u]
            square = (one["x"] - other["x"]) ** 2 + (one["y"] - other["y"]) ** 2
            if square < SAME_TRACK**2 and other["sightings"] and other["seen"] == now:
                stays = (one["moves"], one["sightings"]) > (other["moves"], other["sightings"])
                kept, lost = (t, u) if stays else (u, t)
                tracks[lost]["sightings"] = 0
                for blob in blobs:
                    if blob["owner"] == lost:
                        blob["owner"] = -1
                if kept == u:
                    break
