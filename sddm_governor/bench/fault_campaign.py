"""Drive seeded cases of faults, and count contacts, false arrivals, false stalls and runaways."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sddm_governor.bench.fault_cases import ASSUMPTIONS, UNCHANGED, Case, Change, draw_case
from sddm_governor.bench.workers import map_on_cores
from sddm_governor.navigation.follower import Follower
from sddm_governor.outline import least_gap
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result
from sddm_governor.simulation.episode import Episode, Frame, run_episode
from sddm_governor.simulation.faults import Faults, FaultyRobot

FAILURES = ("contact", "false arrival", "stall", "runaway")
TIME_LIMIT = 40.0  # s, for a trip that takes about 6
WAITED = 15.0  # s beyond its stop, for which a robot with a lasting fault is watched
LEEWAY = 0.03  # m beyond the goal's tolerance and the error of the pose that the robot was given
FACTORS = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)  # of an assumption's bound
NEAR = 0.1  # m from an obstacle, within which the robot's belief is compared with the truth
LISTED, CLOSEST = 20, 5  # failures, and close calls, that are named


class Verdict(NamedTuple):
    """How one case went. `outcome` is arrived, stopped (rightly), or one of FAILURES."""

    seed: int
    outcome: str
    reason: str
    seconds: float
    min_clearance: float
    cpu_seconds: float
    misjudged: float


class _Watched(Follower):
    """Notes by how much it most overrated its room, beyond what its timing and tracking allow for.

    That is the error which governor.margin must cover. It counts while the robot drives near
    something that its sensors can see.
    """

    misjudged = 0.0

    def observe(self, frame: Frame, _: object) -> None:
        pose, settings = frame.decision.pose, self._settings
        driving = frame.decision.status.state == "following"
        if (
            pose
            and driving
            and frame.clearance < NEAR
            and frame.time in self._inputs.odometry.times
        ):
            outline = settings.shape.corners, settings.radius
            believed = least_gap(self._around.points, *pose, *outline, 2 * NEAR)
            allowed = self._certifier.margin.wanted - settings.governor.margin
            self.misjudged = max(self.misjudged, believed - allowed - frame.clearance)


def drive_case(case: Case, seed: int) -> tuple[str, Episode, float]:
    """Return a case's outcome, the trip itself, and by how much the robot misjudged its room."""
    robot = FaultyRobot(case.world, case.settings, case.start, case.faults, seed)
    limits, faults = case.settings.robot, case.faults
    struck = min(faults.silence[0], faults.blackout[0], faults.odometry_silence[0])
    braking = (
        (limits.max_speed or 0.0) / (limits.max_acceleration or 1.0) / (1 - faults.weak_brakes)
    )
    stop_by = struck + case.settings.input_timeout + limits.latency + braking + 1.0

    def has_waited(frame: Frame) -> bool:
        return bool(case.lasting) and frame.time > stop_by + WAITED

    trip = case.world, case.settings, case.start, case.goal
    follower = _Watched(case.settings)
    episode = run_episode(
        *trip,
        known_map=case.known_map,
        time_limit=TIME_LIMIT,
        observe=None if case.known_map else follower.observe,
        until=has_waited,
        follower=follower,
        robot=robot,
    )
    return _outcome(case, episode, robot, stop_by), episode, follower.misjudged


def _outcome(case: Case, episode: Episode, robot: FaultyRobot, stop_by: float) -> str:
    last, faults = episode.frames[-1], case.faults
    error = robot.slip if faults.localiser is None else faults.localiser
    missed = math.dist(last.pose[:2], case.goal) - case.settings.goal.xy_tolerance - error
    late = [
        frame.velocity.speed for frame in episode.frames if case.lasting and frame.time > stop_by
    ]
    if episode.outcome == "collided":
        return "contact"
    if max(late, default=0.0) > 0.05 or episode.metres > 6 * math.hypot(*case.goal):
        return "runaway"
    if last.decision.status.state == "arrived":
        return "false arrival" if missed > LEEWAY or last.velocity.speed > 0.1 else "arrived"
    return "stopped" if case.lasting and case.lasting in last.decision.status.reason else "stall"


def judge(seed: int, change: Change = UNCHANGED) -> Verdict:
    """Draw, drive and judge one seed's case."""
    began = time.process_time()
    outcome, episode, misjudged = drive_case(draw_case(seed, change), seed)
    reason = "" if outcome == "arrived" else str(episode.frames[-1].decision.status)
    spent = time.process_time() - began
    return Verdict(seed, outcome, reason, episode.seconds, episode.min_clearance, spent, misjudged)


def run_campaign(
    seeds: Sequence[int], change: Change, jobs: int, progress: Progress = no_progress
) -> Result:
    """Judge each seed. It is ok if none fails."""
    verdicts = _judge_all(seeds, change, jobs, progress)
    counts = Counter(verdict.outcome for verdict in verdicts)
    failed = [verdict for verdict in verdicts if verdict.outcome in FAILURES]
    clearances = [verdict.min_clearance for verdict in verdicts]
    closest = sorted(verdicts, key=lambda verdict: verdict.min_clearance)[:CLOSEST]
    least, rare, usual = np.percentile(clearances, (0, 1, 50)).tolist()
    cpu = float(np.mean([verdict.cpu_seconds for verdict in verdicts]))
    errors = np.percentile([verdict.misjudged for verdict in verdicts], (99, 99.9, 100)).tolist()
    data = {
        "runs": len(verdicts),
        **change._asdict(),
        "arrived": counts["arrived"],
        "stopped": counts["stopped"],
        **{name.replace(" ", "_") + "s": counts[name] for name in FAILURES},
        "clearance": {"least": least, "first_percentile": rare, "median": usual},
        "misjudged": dict(
            zip(("99th_percentile", "99.9th_percentile", "most"), errors, strict=True)
        ),
        "closest": [verdict._asdict() for verdict in closest],
        "cpu_seconds_a_run": cpu,
        "failures": [verdict._asdict() for verdict in failed],
    }
    lines = [
        f"{len(verdicts)} runs: {counts['arrived']} arrived, and {counts['stopped']} stopped for a "
        "lasting fault and named it",
        ", ".join(f"{name}s: {counts[name]}" for name in FAILURES),
        f"clearance: least {least:.3f} m, 1st percentile {rare:.3f} m, median {usual:.3f} m",
        "room overrated by: 99th percentile {:.3f} m, 99.9th {:.3f} m, most {:.3f} m".format(
            *errors
        ),
        "closest: " + ", ".join(f"seed {v.seed} ({v.min_clearance:.3f} m)" for v in closest),
        f"{cpu:.2f} s of CPU a run",
        *(f"seed {v.seed}: {v.outcome} at {v.seconds:.1f} s; {v.reason}" for v in failed[:LISTED]),
    ]
    if failed:
        lines.append("Replay one with --replay SEED.")
    return Result(not failed, data, "\n".join(lines))


def find_limits(
    seeds: Sequence[int],
    names: Sequence[str],
    margin: float | None,
    jobs: int,
    progress: Progress = no_progress,
) -> Result:
    """Push each assumption until a run makes contact. It is ok if none does at its bound."""
    limits, lines = {}, []
    for name in names:
        bound, unit = ASSUMPTIONS[name]
        for factor in FACTORS:
            verdicts = _judge_all(seeds, Change({name: factor}, margin), jobs, progress)
            if touched := [verdict.seed for verdict in verdicts if verdict.outcome == "contact"]:
                break
        limits[name] = {"bound": bound, "factor": factor if touched else None, "seeds": touched}
        found = f"{len(touched)} of {len(seeds)} runs touch at" if touched else "no contact up to"
        lines.append(f"{name} ({bound:g} {unit}): {found} {factor:g} times that")
    sound = all(limit["factor"] != FACTORS[0] for limit in limits.values())
    return Result(sound, {"runs": len(seeds), "limits": limits}, "\n".join(lines))


def replay(seed: int, change: Change) -> Result:
    """Drive one seed's case again, and tell what it holds and what the robot said when."""
    case = draw_case(seed, change)
    outcome, episode, _ = drive_case(case, seed)
    healthy = asdict(Faults())
    faults = {
        name: str(each) for name, each in asdict(case.faults).items() if each != healthy[name]
    }
    changes = [next(run) for _, run in groupby(episode.frames, lambda frame: frame.decision.status)]
    statuses = [
        {"time": frame.time, "pose": list(frame.pose), "status": str(frame.decision.status)}
        for frame in changes
    ]
    lines = [
        f"seed {seed}: {case.name}",
        *(f"  {name}: {value}" for name, value in faults.items()),
        *(
            f"{f.time:6.2f} s  ({f.pose.x:5.2f}, {f.pose.y:5.2f})  {f.decision.status}"
            for f in changes
        ),
        f"{outcome} after {episode.seconds:.2f} s; least clearance {episode.min_clearance:.3f} m",
    ]
    data = {
        "seed": seed,
        "case": case.name,
        "faults": faults,
        "statuses": statuses,
        "outcome": outcome,
    }
    return Result(outcome not in FAILURES, data, "\n".join(lines))


def _judge_all(
    seeds: Sequence[int], change: Change, jobs: int, progress: Progress
) -> list[Verdict]:
    label = " ".join(f"{name} x {factor:g}" for name, factor in change.pushed.items()) or "faults"
    verdicts = []
    with progress(label, len(seeds)) as update:
        for verdict in map_on_cores(partial(judge, change=change), seeds, jobs):
            verdicts.append(verdict)
            update(len(verdicts))
    return sorted(verdicts)
