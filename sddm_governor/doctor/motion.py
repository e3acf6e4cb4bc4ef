"""The odometry's soundness, and what it shows of the base's limits."""

import numpy as np
from scipy.ndimage import median_filter

from sddm_governor.doctor.findings import Finding, advice, fault, ok, percent, quirk
from sddm_governor.formats.recording import Topic
from sddm_governor.geometry import Array
from sddm_governor.limits import MAX_COORDINATE

# Each pair is for driving, then turning.
MOVING = (0.05, 0.2)  # m/s, rad/s; above the noise of a base at rest
IMPOSSIBLE = (10.0, 20.0)  # m/s, rad/s; a pose that changes faster has jumped
JUMP = (0.25, 0.5)  # m, rad; so that two messages stamped close together make no jump
LIMITS = (("max_speed", "max_acceleration"), ("max_turn_rate", "max_turn_acceleration"))
WINDOW = 0.3  # s; over less, noise in the speed would pass for acceleration
SLIDING = 0.1  # m/s sideways, which no differential base reports
RESTED = 0.5  # s at rest before a command, so that what follows is its doing
COARSEST_PERIOD = 0.11  # s; slower odometry cannot time a latency of a tenth of a second
SLOWEST_RESPONSE = 1.0  # s; a base that takes longer moved for another reason


def check_motion(odometry: Topic, command: Topic | None) -> tuple[list[Finding], dict[str, float]]:
    """Return the findings, and what was measured under the names of the robot's parameters.

    `sideways` is there too, for a base that was seen to slide.
    """
    rows = np.array(odometry.motion).reshape(-1, 6)
    sane = np.abs(rows) < MAX_COORDINATE
    sound = sane[:, :3].all(axis=1)
    findings = []
    if not sound.all():
        share = float(1 - sound.mean())
        text = f"{percent(share)} of the poses hold NaN, a zero quaternion or a wild value"
        findings.append(fault("odom.values", text, "mend the odometry's source", share=share))
    elif not sane.all():
        findings.append(quirk("odom.values", "the twist holds NaN; the poses give the velocity"))
    if not sane[:, 3:].all():
        rows[:, 3:] = 0.0
    rows, received = rows[sound], np.array(odometry.received)[sound]
    if len(rows) < 2:
        return findings, {}
    stamps = np.array(odometry.stamps)[sound]
    times = stamps if (np.diff(stamps) > 0).all() else received
    steps = np.diff(rows[:, :3], axis=0)
    moves = np.column_stack((np.hypot(*steps[:, :2].T), np.angle(np.exp(1j * steps[:, 2]))))
    rates = moves / np.maximum(np.diff(times), 1e-3)[:, None]
    jumps = ((np.abs(rates) > IMPOSSIBLE) & (np.abs(moves) > JUMP)).any(axis=1)
    if jumps.any():
        text = f"the pose jumps {jumps.sum()} times, by up to {moves[jumps, 0].max():.2f} m"
        cure = "the robot stops at each; give it smooth odometry, and keep corrections in tf"
        findings.append(advice("odom.jumps", text, cure, jumps=int(jumps.sum())))
        rates[jumps] = 0.0
    has_twist = bool(rows[:, 3:].any())
    reported = np.column_stack((np.hypot(rows[:, 3], rows[:, 4]), rows[:, 5]))
    speeds = np.abs(reported if has_twist else np.vstack((rates[:1], rates)))
    speeds = median_filter(speeds, size=(3, 1), mode="mirror")
    moving = (speeds > MOVING).any(axis=1)
    if not moving.any():
        cure = "drive and turn at full speed, then stop, while recording"
        return [*findings, advice("odom.twist", "the robot did not move", cure)], {}
    if has_twist:
        text = f"up to {speeds[:, 0].max():.2f} m/s and {speeds[:, 1].max():.2f} rad/s"
        findings.append(ok("odom.twist", text, zero=False))
    elif sane[:, 3:].all():
        findings.append(quirk("odom.twist", "the twist stays zero while the pose moves", zero=True))
    measured = _limits(times, speeds)
    if (sideways := float(np.quantile(np.abs(rows[:, 4]), 0.95))) > SLIDING:
        measured["sideways"] = sideways
    fine = np.median(np.diff(received)) <= COARSEST_PERIOD
    if command and fine and (latencies := _latencies(command, received, moving)):
        measured["latency"] = float(np.median(latencies))
    return findings, measured


def _limits(times: Array, speeds: Array) -> dict[str, float]:
    """Return the most that the base was seen to do, which its true limits are no lower than."""
    measured = {}
    ends = np.searchsorted(times, times + WINDOW)
    starts = np.flatnonzero(ends < len(times))
    ends = ends[starts]
    spans = np.maximum(times[ends] - times[starts], WINDOW)
    for speed, moving, (top, acceleration) in zip(speeds.T, MOVING, LIMITS, strict=True):
        if speed.max() > moving:
            measured[top] = float(speed.max())
        slopes = (speed[ends] - speed[starts]) / spans
        # The limit holds for braking too, and a stop against a wall says nothing of the brakes.
        both_ways = float(min(slopes.max(initial=0), -slopes.min(initial=0)))
        if both_ways * WINDOW > moving:
            measured[acceleration] = both_ways
    return measured


def _latencies(command: Topic, received: Array, moving: Array) -> list[float]:
    """Return the time from each command to move off, until the odometry shows motion."""
    twists = np.array(command.motion).reshape(-1, 3)
    asks = (np.hypot(*twists[:, :2].T) > MOVING[0]) | (np.abs(twists[:, 2]) > MOVING[1])
    onsets = np.array(command.received)[asks & ~np.append(False, asks)[:-1]]
    motion = received[moving]
    latencies = []
    for onset in onsets[onsets - RESTED >= received[0]]:
        first = np.searchsorted(motion, onset - RESTED)
        if first < len(motion) and 0 < motion[first] - onset <= SLOWEST_RESPONSE:
            latencies.append(float(motion[first] - onset))
    return latencies
