"""What the scans cover, and how the driver says that a beam met nothing."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sddm_governor.doctor.findings import Finding, advice, fault, ok, percent, quirk
from sddm_governor.doctor.frames import Mount
from sddm_governor.formats.recording import Topic
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_BEAMS
from sddm_governor.sensing.cleaning import ERROR_CODES, MAX_RANGE, POST
from sddm_governor.sensing.scan import Scan

FULL_CIRCLE = math.radians(355)  # a last beam or two short still counts
WALLS_IN_VIEW = 0.2  # of the beams; so many returns do not all leave the range between two scans
BLIND_SHARE = 0.1  # of the scans; less is a hiccup
WORDS = {
    "zero": "0",
    "nan": "NaN",
    "positive_infinity": "+inf",
    "negative_infinity": "-inf",
    "error_code": "tiny error codes",
    "below_range_min": "below range_min",
    "beyond_range_max": "beyond range_max",
}


class Lidar(NamedTuple):
    """The sound scans, a typical one of them, and the share of each kind of no return."""

    scans: list[Scan]
    typical: Scan
    shares: dict[str, float]

    @property
    def field_of_view(self) -> float:
        """The angle covered."""
        span = abs(self.typical.angle_increment) * (len(self.typical.ranges) - 1)
        return math.tau if span >= FULL_CIRCLE else span


def check_lidar(topic: Topic, mount: Mount | None) -> tuple[list[Finding], Lidar | None]:
    """Report the scans' geometry and their readings."""
    findings = []
    scans = [_with_sound_limits(scan) for scan in topic.scans if not _flaw(scan)]
    if flaws := [flaw for flaw in map(_flaw, topic.scans) if flaw]:
        share = len(flaws) / len(topic.scans)
        report = fault if share > 0.5 else advice
        text = f"{percent(share)} of the scans cannot be used: {flaws[0]}"
        cure = "correct the lidar driver's configuration"
        findings.append(report("scan.fields", text, cure, share=share))
    if not scans:
        return findings, None
    counts: Counter[str] = Counter()
    returns = []
    for scan in scans:
        missing = _no_returns(scan)
        counts.update(missing)
        returns.append(1 - sum(missing.values()) / len(scan.ranges))
    total = sum(len(scan.ranges) for scan in scans)
    typical = sorted(scans, key=lambda scan: len(scan.ranges))[len(scans) // 2]
    lidar = Lidar(scans, typical, {name: counts[name] / total for name in WORDS})
    findings.append(_view(lidar, mount))
    if typical.angle_increment < 0:
        findings.append(quirk("scan.direction", "angle_increment is negative: it runs clockwise"))
    if len(topic.beam_counts) > 1:
        fewest, most = min(topic.beam_counts), max(topic.beam_counts)
        text = f"the beam count changes, from {fewest} to {most}"
        findings.append(quirk("scan.beams", text, fewest=fewest, most=most))
    return [*findings, _convention(lidar), *_blindness(returns, lidar.shares)], lidar


def angles_of(scan: Scan) -> Array:
    """Return each beam's angle in the lidar's frame."""
    return scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))


def _flaw(scan: Scan) -> str:
    if len(scan.ranges) < 2:
        return "they have fewer than 2 beams"
    if len(scan.ranges) > MAX_BEAMS:
        return f"they have more than {MAX_BEAMS} beams"
    if not abs(scan.angle_min) < 100:
        return f"angle_min is {scan.angle_min:g}"
    # A tenth past the full circle leaves room for overlap, and catches an increment in degrees.
    if not 1e-6 < abs(scan.angle_increment) < 1.1 * math.tau / (len(scan.ranges) - 1):
        return f"angle_increment is {scan.angle_increment:g} rad for {len(scan.ranges)} beams"
    return ""


def _with_sound_limits(scan: Scan) -> Scan:
    """Return the scan with range limits that make no sense set aside, as the navigator does."""
    nearest = scan.range_min if 0 < scan.range_min < MAX_RANGE else 0.0
    farthest = scan.range_max if nearest < scan.range_max < MAX_RANGE else MAX_RANGE
    return replace(scan, range_min=nearest, range_max=farthest)


def _no_returns(scan: Scan) -> dict[str, int]:
    """Count the readings that are no return, each under one kind."""
    ranges = scan.ranges
    finite = ranges[np.isfinite(ranges) & (ranges != 0)]
    codes = finite < ERROR_CODES
    masks = {
        "zero": ranges == 0,
        "nan": np.isnan(ranges),
        "positive_infinity": ranges == math.inf,
        "negative_infinity": ranges == -math.inf,
        "error_code": codes,
        "below_range_min": ~codes & (finite < scan.range_min),
        "beyond_range_max": ~codes & (finite >= scan.range_max),
    }
    return {name: int(mask.sum()) for name, mask in masks.items()}


def _view(lidar: Lidar, mount: Mount | None) -> Finding:
    scan, check = lidar.typical, "scan.field_of_view"
    reach = f"to {scan.range_max:.3g} m" if scan.range_max < MAX_RANGE else "m, with no range_max"
    text = (
        f"{math.degrees(lidar.field_of_view):.0f}° in {len(scan.ranges)} beams, "
        f"from {scan.range_min:.3g} {reach}"
    )
    values = {
        "field_of_view": lidar.field_of_view,
        "beams": len(scan.ranges),
        "range_min": scan.range_min,
        "range_max": scan.range_max,
    }
    if mount and lidar.field_of_view < math.tau:
        x, y = mount.directions(angles_of(scan)).T
        if np.abs(np.arctan2(y, x)).min() > abs(scan.angle_increment):
            cure = "the robot drives only where it has seen: turn the lidar, or mend its transform"
            return fault(check, f"{text}, none of them straight ahead", cure, **values)
    return ok(check, text, **values)


def _convention(lidar: Lidar) -> Finding:
    shares = lidar.shares
    seen = sorted((name for name in shares if shares[name]), key=lambda name: -shares[name])
    if not seen:
        return ok("scan.no_return", "every beam had a return", shares=shares)
    text = "no return, or out of range: " + ", ".join(
        f"{WORDS[name]} ({percent(shares[name])})" for name in seen
    )
    if blank := _blank_sectors(lidar):
        spans = ", ".join(f"{math.degrees(a):.0f}° to {math.degrees(b):.0f}°" for a, b in blank)
        text += f"; never a return from {spans}, which counts as masked until there is one"
    report = ok if seen == ["positive_infinity"] else quirk
    return report("scan.no_return", text, shares=shares, masked_sectors=blank)


def _blank_sectors(lidar: Lidar) -> list[tuple[float, float]]:
    """Return the wide sectors in which no beam ever read a range or +inf."""
    typical = lidar.typical
    proven = np.zeros(len(typical.ranges), bool)
    for scan in lidar.scans:
        if len(scan.ranges) == len(proven):
            proven |= np.isinf(scan.ranges)
            proven |= (scan.ranges >= ERROR_CODES) & (scan.ranges < scan.range_max)
    runs = np.flatnonzero(np.diff(proven, prepend=True, append=True)).reshape(-1, 2) - (0, 1)
    sectors = np.sort(angles_of(typical)[runs], axis=1).tolist()
    return [(first, last) for first, last in sectors if proven.any() and last - first > POST]


def _blindness(returns: list[float], shares: dict[str, float]) -> list[Finding]:
    """`returns` is the share of each scan's beams that met something."""
    check, cure = "scan.blind", "check the lidar's motor, power and cover"
    if not any(returns):
        text = "no beam ever had a return"
        if shares["positive_infinity"] + shares["beyond_range_max"] > 0.5:
            return [advice(check, text, "check again with a wall in range")]
        return [fault(check, text, f"{cure}; on open floor, check again with a wall in range")]
    blackouts = [
        index
        for index, (before, after) in enumerate(pairwise(returns), 1)
        if before >= WALLS_IN_VIEW and not after
    ]
    if not blackouts:
        return []
    share = returns[blackouts[0] :].count(0) / len(returns)
    text = f"with walls in view, {percent(share)} of the scans had no return at all"
    return [(fault if share > BLIND_SHARE else advice)(check, text, cure, share=share)]
