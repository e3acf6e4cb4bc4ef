"""Recorded pedestrians, and trips through them, as CSV tables."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sddm_governor.errors import InputError
from sddm_governor.formats.files import read_text
from sddm_governor.geometry import Array, Pose
from sddm_governor.limits import MAX_COORDINATE

MAX_CSV_BYTES = 64_000_000  # a day of a busy square
_TRIP = ("t0", "start_x", "start_y", "start_yaw", "goal_x", "goal_y")


class Crossing(NamedTuple):
    """A trip through the recording `scene`, which sets off at `time` in it."""

    scene: str
    time: float
    start: Pose
    goal: tuple[float, float]


def load_crossings(path: Path) -> list[Crossing]:
    """Return the trips in a table of scene, t0, start_x, start_y, start_yaw, goal_x, goal_y."""
    crossings = []
    for where, (scene, *cells) in _rows(path, ("scene", *_TRIP)):
        if not re.fullmatch(r"\w[\w. -]{0,99}", scene):
            raise InputError(
                f"scene is {scene!r:.40} {where}; name a CSV file beside it, less .csv"
            )
        time, x, y, yaw, goal_x, goal_y = _numbers(cells, _TRIP, where)
        crossings.append(Crossing(scene, time, Pose(x, y, yaw), (goal_x, goal_y)))
    return crossings


def load_tracks(path: Path) -> list[Array]:
    """Return each person's rows of t, x, y, in order of time, from a table of person, t, x, y."""
    people: dict[str, list[list[float]]] = {}
    for where, (person, *cells) in _rows(path, ("person", "t", "x", "y")):
        people.setdefault(person, []).append(_numbers(cells, "txy", where))
    tracks = [np.array(sorted(rows)) for rows in people.values()]
    for person, track in zip(people, tracks, strict=True):
        if len(twice := np.flatnonzero(np.diff(track[:, 0]) == 0)):
            raise InputError(
                f"{path} has person {person:.40} twice at t = {track[twice[0], 0]:g}; keep one row"
            )
    return tracks


def _rows(path: Path, columns: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield where each row is, and its cells in these columns."""
    text = read_text(path, MAX_CSV_BYTES).strip()
    separator = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path} is not CSV ({error}); save it as CSV") from None
    rows = [(line, row) for line, row in rows if any(row)]
    header = [name.lower() for name in rows[0][1]] if rows else []
    if missing := [name for name in columns if name not in header]:
        raise InputError(f"{path} has no column {missing[0]}; give it {', '.join(columns)}")
    if len(rows) == 1:
        raise InputError(f"{path} has no rows under its header; add some")
    places = [header.index(name) for name in columns]
    for line, row in rows[1:]:
        where = f"on line {line} of {path}"
        if len(row) <= max(places) or any(row[len(header) :]):
            raise InputError(f"there are {len(row)} cells {where}; give {len(header)}")
        yield where, [row[place] for place in places]


def _numbers(cells: Sequence[str], columns: Sequence[str], where: str) -> list[float]:
    values = []
    for column, cell in zip(columns, cells, strict=True):
        try:
            values.append(float(cell))
        except ValueError:
            values.append(np.nan)
        if not abs(values[-1]) <= MAX_COORDINATE:
            raise InputError(
                f"{column} is {cell!r:.40} {where}; give a number within ±{MAX_COORDINATE:g}, "
                "with a decimal point"
            )
    return values
