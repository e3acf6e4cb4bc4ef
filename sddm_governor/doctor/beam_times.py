"""The order in which a scan's beams are taken, and how late its stamp is."""

import math
from itertools import pairwise

import numpy as np

from sddm_governor.doctor.findings import Finding, ok, quirk
from sddm_governor.doctor.frames import CENTRED, Mount
from sddm_governor.doctor.scan_checks import Lidar
from sddm_governor.doctor.starter_file import Entry
from sddm_governor.errors import InputError
from sddm_governor.formats.recording import Topic
from sddm_governor.limits import MAX_COORDINATE
from sddm_governor.navigation.sensor_feeds import LONGEST_SCAN, SLOWEST_HEAD
from sddm_governor.sensing.cleaning import clean
from sddm_governor.sensing.scan import Scan
from sddm_governor.sensing.scan_timing import EARLIEST, LATEST, ORDERS, ScanTiming, Taken
from sddm_governor.shape import Shape

CHECK = "scan.beam_times"
APART = 0.45  # s between two scans that are compared
MOST_PAIRS = 30  # those across which the velocity changed most
CHANGE = 0.1  # m/s, counting a turn rate as at 1.5 m; less tells nothing
SURE = 0.045  # s of doubt
ON_TIME = 0.03  # s


def check_beam_times(
    lidar: Lidar, mount: Mount | None, odometry: Topic
) -> tuple[Finding, list[Entry]]:
    """Work them out as the navigator does, and return the parameters that state what is sure."""
    typical, stamps = lidar.typical, [scan.stamp for scan in lidar.scans]
    stated = abs(_duration(typical))
    period = min(float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0.0, SLOWEST_HEAD)
    duration = stated or max(period, 0.0) * lidar.field_of_view / math.tau
    timing = _estimate(lidar, mount or CENTRED, odometry, duration, bool(stated))
    if not timing.comparisons or not timing.doubt(duration, -math.inf) < SURE:
        text = "not measured, which takes turning on the spot, in starts and stops, among walls"
        return ok(CHECK, text, beam_order="unknown", stamp_delay=None), []
    order = next(name for name, sign in ORDERS.items() if sign == timing.order)
    delay = round(timing.delay, 3) + 0.0
    words = {"forward": "first to last", "reversed": "last to first", "instant": "all at once"}
    text = f"the beams are taken {words[order]}, and stamped {delay * 1000:.0f} ms late"
    usual = timing.order == np.sign(_duration(typical)) and abs(delay) < ON_TIME
    finding = (ok if usual else quirk)(CHECK, text, beam_order=order, stamp_delay=delay)
    return finding, [Entry("lidar.beam_order", order), Entry("lidar.stamp_delay", delay)]


def _estimate(
    lidar: Lidar, mount: Mount, odometry: Topic, duration: float, swept: bool
) -> ScanTiming:
    timing = ScanTiming()
    times, poses = np.array(odometry.stamps), np.array(odometry.motion).reshape(-1, 6)[:, :3]
    if len(times) < 3 or not (np.diff(times) > 0).all() or not np.abs(poses).max() < MAX_COORDINATE:
        return timing
    poses = np.column_stack((poses[:, :2], np.unwrap(poses[:, 2])))
    velocities = np.gradient(poses, times, axis=0) * (1.0, 1.0, 1.5)
    chosen: list[Scan] = []
    for scan in lidar.scans:
        inside = times[0] < scan.stamp < times[-1] - duration
        if inside and (not chosen or scan.stamp >= chosen[-1].stamp + APART):
            chosen.append(scan)
    pairs = [pair for pair in pairwise(chosen) if pair[1].stamp < pair[0].stamp + 4 * APART]
    changes = [
        float(np.abs(np.diff(velocities[np.searchsorted(times, [a.stamp, b.stamp])], axis=0)).sum())
        for a, b in pairs
    ]
    for index in np.argsort(changes)[-MOST_PAIRS:]:
        if changes[index] < CHANGE:
            continue
        try:
            old, new = (
                Taken(
                    clean(s, mount.pose, Shape.disc(0.0), 1.0), s.stamp + _duration(s) / 2, duration
                )
                for s in pairs[index]
            )
        except InputError:
            continue
        span = np.arange(old.middle - duration - LATEST, new.middle + duration - EARLIEST, 0.01)
        track = np.column_stack([np.interp(span, times, axis) for axis in poses.T])
        timing.compare(old, new, span, track, swept)
    return timing


def _duration(scan: Scan) -> float:
    duration = float(scan.time_increment) * (len(scan.ranges) - 1)
    return duration if abs(duration) <= LONGEST_SCAN else 0.0
