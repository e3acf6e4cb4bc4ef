"""A run as the data that the page's script draws, thinned to a bounded size."""

import base64
import math
from typing import Any

import numpy as np

from sddm_governor.control.ellipse_chain import BOUND
from sddm_governor.geometry import Array
from sddm_governor.navigation.status import FORECAST
from sddm_governor.report.recorder import Recorder
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import Frame

MAX_FRAMES = 4000  # over three minutes at 20 Hz, and more than a plot has pixels
MAX_MOVERS = 24  # in one frame: the nearest
MAX_PATH_POINTS = 400  # of one path
MAX_POINTS = 80_000  # of all paths together: about 1.3 MB


def replay_data(
    settings: Settings, goal: Array, frames: list[Frame], recorder: Recorder
) -> dict[str, Any]:
    """Return what the scripts in assets/ read."""
    frames = thinned(frames)
    return {
        "radius": settings.radius,
        "corners": settings.shape.corners,
        "stray": settings.movers.stray_speed,
        "forecast": FORECAST,
        "goal": goal[:2],
        "frames": [_frame(frame) for frame in frames],
        "paths": _paths(frames),
        "maps": [
            {
                "t": _time(change.time),
                "layout": change.layout._asdict() if change.layout else None,
                "runs": base64.b64encode(change.runs).decode(),
            }
            for change in recorder.changes
        ],
    }


def thinned(frames: list[Frame]) -> list[Frame]:
    """Return at most MAX_FRAMES: both ends, and the closest call of each stretch between."""
    if len(frames) <= MAX_FRAMES:
        return frames
    inner = frames[1:-1]
    size = math.ceil(len(inner) / (MAX_FRAMES - 2))
    stretches = (inner[first : first + size] for first in range(0, len(inner), size))
    closest = (min(stretch, key=lambda frame: frame.clearance) for stretch in stretches)
    return [frames[0], *closest, frames[-1]]


def _frame(frame: Frame) -> dict[str, Any]:
    decision = frame.decision
    drawn = {
        "t": _time(frame.time),
        "pose": _rounded(frame.pose),
        "speed": _rounded(frame.velocity.speed),
        "clearance": _rounded(frame.clearance),
        "status": str(decision.status),
    }
    if proof := decision.certificate:
        drawn |= {
            "leeway": float(f"{proof.leeway:.4g}"),
            "governor": _rounded(proof.point),
            "bounds": _rounded(proof.ellipses(BOUND)),
            "sweep": _rounded(proof.sweep()),
        }
        if zone := proof.safe_zone():
            drawn["zone"] = _rounded(zone)
    if len(decision.movers):
        drawn["movers"] = np.round(decision.nearest_movers(MAX_MOVERS), 2)
    if decision.projected_goal is not None:
        drawn["projected"] = _rounded(decision.projected_goal)
    return drawn


def _paths(frames: list[Frame]) -> list[dict[str, Any]]:
    """Return each new plan and its time; only every few, where they would be too many."""
    plans = [now for k, now in enumerate(frames) if k == 0 or now.path is not frames[k - 1].path]
    points = sum(min(len(plan.path), MAX_PATH_POINTS) for plan in plans)
    paths = []
    for plan in plans[:: max(1, math.ceil(points / MAX_POINTS))]:
        kept = np.linspace(0, len(plan.path) - 1, min(len(plan.path), MAX_PATH_POINTS))
        paths.append(
            {"t": _time(plan.time), "points": _rounded(plan.path[kept.round().astype(int)])}
        )
    return paths


def _time(time: float) -> float:
    return round(time, 3)


def _rounded(values: Any) -> Array:
    """Return the values to a millimetre, or a milliradian."""
    return np.round(np.asarray(values, dtype=float), 3)
