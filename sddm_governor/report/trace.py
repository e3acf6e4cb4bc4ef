"""A run as a table, one row for each control step."""

from collections.abc import Iterable
from pathlib import Path

from sddm_governor.formats.files import csv_text, write_whole
from sddm_governor.simulation.episode import Frame

COLUMNS = (
    *("t", "x", "y", "yaw", "vx", "vy", "turn_rate", "clearance"),
    *("command_x", "command_y", "command_turn", "gx", "gy", "leeway", "state", "reason"),
)
DECIMALS = 6


def write_trace(path: Path, frames: Iterable[Frame]) -> None:
    """Write the frames as CSV. The governor's cells are empty while it tracks no path."""
    write_whole(path, csv_text(COLUMNS, map(_row, frames)))


def _row(frame: Frame) -> list[float | str]:
    decision, certificate = frame.decision, frame.decision.certificate
    measured = (frame.time, *frame.pose, *frame.velocity, frame.clearance, *decision.command)
    governor = _rounded((*certificate.point, certificate.leeway)) if certificate else ["", "", ""]
    return [*_rounded(measured), *governor, decision.status.state, decision.status.reason]


def _rounded(values: Iterable[float]) -> list[float | str]:
    return [round(float(value), DECIMALS) for value in values]
