"""Beams that meet the robot itself: they keep a short range while the rest of the scene changes."""

import math
from typing import NamedTuple

import numpy as np

from sddm_governor.doctor.findings import Finding, advice, fault, ok, quirk
from sddm_governor.doctor.frames import CENTRED, Mount
from sddm_governor.doctor.scan_checks import Lidar, angles_of
from sddm_governor.geometry import Array
from sddm_governor.sensing.cleaning import ERROR_CODES, POST

SHORT = 0.6  # m; the far corner of a large indoor robot, seen from its lidar
STEADY = 0.03  # m; three σ of a common lidar's noise
KEPT = 0.8  # of the scans; a thin post is missed now and then
CHANGED = 0.15  # m; well above noise
SCENE_SHARE = 0.5  # of the beams that see the scene; a passer-by moves fewer
FEWEST_SCANS = 5


class Run(NamedTuple):
    """Neighbouring self-hits. `bearing` is their middle, from the lidar, on the base's axes."""

    bearing: float
    width: float
    range: float
    reach: float  # from the base frame's origin to the farthest of them


def check_self_hits(lidar: Lidar, mount: Mount | None) -> tuple[Finding, float]:
    """Return the finding, and how far from the base's origin the robot was seen to reach."""
    check = "scan.self_hits"
    table = _table(lidar)
    seen = np.isfinite(table)
    # Taking each beam's own middle return keeps dropouts from counting as a change of scene.
    middle = _quantile(table, 0.5)
    steady = (np.abs(np.where(seen, table, -1.0) - middle) <= STEADY).mean(axis=0) >= KEPT
    hits = steady & (middle < SHORT)
    if not hits.any():
        return ok(check, "none", runs=[]), 0.0
    scene = table[:, ~hits & (seen.sum(axis=0) >= FEWEST_SCANS)]
    changed = _quantile(scene, 0.9) - _quantile(scene, 0.1) > CHANGED
    if changed.sum() <= SCENE_SHARE * changed.size:
        text = (
            f"{hits.sum()} beams keep a range under {SHORT:g} m, but the scene hardly changed: "
            "they may be the robot or its surroundings"
        )
        return advice(check, text, "check again while the robot turns on the spot", runs=[]), 0.0
    runs = _runs(lidar, mount or CENTRED, hits, middle)
    reach = max(run.reach for run in runs)
    places = "; ".join(
        f"{math.degrees(run.width):.0f}° wide at {math.degrees(run.bearing):.0f}°, "
        f"{run.range:.2f} m away"
        for run in sorted(runs, key=lambda run: -run.width)[:6]
    )
    text = f"{hits.sum()} beams meet the robot ({places}); a footprint of {reach:.2f} m covers them"
    values = {"runs": [run._asdict() for run in runs], "reach": reach}
    blind = [run for run in runs if run.width > POST]
    if not blind:
        return quirk(check, text, **values), reach
    text += f", but the robot is blind behind any run over {math.degrees(POST):.0f}°"
    if mount and any(abs(run.bearing) < run.width / 2 for run in blind):
        return fault(check, text, "clear the view straight ahead", **values), reach
    cure = "it drives only where it has seen: raise the lidar, or move what blocks it"
    return advice(check, text, cure, **values), reach


def _table(lidar: Lidar) -> Array:
    """Return ranges as (scan, beam) at the typical scan's angles, with inf for no return."""
    angles = angles_of(lidar.typical)
    table = np.full((len(lidar.scans), len(angles)), math.inf)
    for row, scan in zip(table, lidar.scans, strict=True):
        beams = np.rint((angles - scan.angle_min) / scan.angle_increment)
        inside = (beams >= 0) & (beams < len(scan.ranges))
        ranges = scan.ranges[beams[inside].astype(int)]
        returns = np.where((ranges >= ERROR_CODES) & (ranges < scan.range_max), ranges, math.inf)
        row[inside] = np.where(ranges == -math.inf, scan.range_min, returns)  # REP 117: too close
    return table


def _quantile(table: Array, share: float) -> Array:
    """Return that quantile of each beam's returns, or inf where it had none."""
    ranks = (np.isfinite(table).sum(axis=0) * share).astype(int)
    return np.sort(table, axis=0)[ranks, np.arange(table.shape[1])]


def _runs(lidar: Lidar, mount: Mount, hits: Array, ranges: Array) -> list[Run]:
    beams = np.flatnonzero(hits)
    groups = np.split(beams, np.flatnonzero(np.diff(beams) > 1) + 1)
    if len(groups) > 1 and hits[0] and hits[-1] and lidar.field_of_view == math.tau:
        groups = [np.concatenate((groups[-1], groups[0])), *groups[1:-1]]
    directions = mount.directions(angles_of(lidar.typical))
    runs = []
    for group in groups:
        x, y = directions[group[len(group) // 2]]
        points = mount.position[:2] + directions[group] * ranges[group, None]
        width = len(group) * abs(lidar.typical.angle_increment)
        reach = float(np.hypot(*points.T).max())
        runs.append(Run(math.atan2(y, x), width, float(np.median(ranges[group])), reach))
    return runs
