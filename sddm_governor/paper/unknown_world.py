"""The experiment in an unknown world, run by the whole navigator: lidar, grid, A* and governor."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.transforms import Affine2D

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.replanner import Replanner
from sddm_governor.paper import drawing
from sddm_governor.paper.courses import COLUMNS
from sddm_governor.paper.results_page import Finding, Row
from sddm_governor.sensing.grid_map import SOLID_FROM, UNKNOWN, GridMap
from sddm_governor.simulation.episode import Episode, Frame, run_episode
from sddm_governor.simulation.world import ShapeWorld, World, load_world

AUTHORS_SECONDS = 47.0
PICTURE_CELLS = 1000  # along the world's longer side: about one a pixel
# A room of our own. Like the authors', it is 20 m by 5 m and about a fifth solid.
CIRCLES = (  # x, y, radius
    (2.6, 1.3, 0.55),
    (1.2, 3.6, 0.5),
    (6.6, 3.9, 0.6),
    (8.4, 0.8, 0.45),
    (11.4, 2.4, 0.75),
    (14.9, 4.2, 0.45),
    (16.6, 1.0, 0.6),
    (19.0, 2.3, 0.4),
)
BOXES = (  # x, y, yaw, length, width
    (10.0, -0.125, 0.0, 20.5, 0.25),
    (10.0, 5.125, 0.0, 20.5, 0.25),
    (-0.125, 2.5, 0.0, 0.25, 5.0),
    (20.125, 2.5, 0.0, 0.25, 5.0),
    (3.7, 3.6, 0.5, 1.5, 0.9),
    (5.2, 1.1, 0.0, 0.6, 2.2),
    (6.1, 1.9, 0.0, 1.2, 0.6),
    (9.0, 3.7, 0.0, 0.6, 2.6),
    (10.4, 4.6, 0.0, 2.2, 0.8),
    (11.0, 0.3, 0.0, 2.0, 0.6),
    (13.8, 1.3, -0.3, 0.7, 2.4),
    (13.0, 3.9, 0.8, 0.8, 0.8),
    (16.5, 3.0, -0.4, 2.0, 0.6),
)


class Trip(NamedTuple):
    """Where to drive. With no `world_file`, the room above."""

    world_file: str | None
    start: Pose
    goal: Array


def unknown(trip: Trip, update: Callable[[float], None]) -> Finding:
    """Drive the `paper` robot through a world that it knows only by its lidar."""
    settings = load_robot("paper")
    if trip.world_file is None:
        world: World = ShapeWorld(np.array(CIRCLES), np.array(BOXES))
        where = "The world is this project's own, of the size and density of the authors'"
    else:
        world, where = load_world(trip.world_file, settings), f"The world is {trip.world_file}"
    distance = max(math.dist(trip.start[:2], trip.goal), 1e-9)
    midway: list[tuple[Frame, GridMap]] = []

    def observe(frame: Frame, replanner: Replanner) -> None:
        done = 1 - math.dist(frame.pose[:2], trip.goal) / distance
        update(max(done, 0.0))
        if done >= 0.5 and not midway and (known := replanner.grid_map()) is not None:
            midway.append((frame, known))

    episode = run_episode(world, settings, trip.start, trip.goal, observe=observe)
    rows = np.array([_row(frame) for frame in episode.frames])
    outcome = episode.outcome + (f": {episode.reason}" if episode.reason else "")
    return Finding(
        "An unknown cluttered world",
        f"{where}. The authors' time is for their own world, from (1, 0.75) to (18, 4), so it "
        "compares only when that world is given with --map. The robot builds a grid from its "
        "lidar and replans with A* as it goes. Above is what it knew halfway, with its plan in "
        "blue and unseen space in grey; below is the true world and the whole track.",
        [
            Row("outcome", outcome, "arrived"),
            Row(
                "time in " + ("the given world" if trip.world_file else "our world, not theirs"),
                f"{episode.seconds:.1f} s",
                f"{AUTHORS_SECONDS:.1f} s in their world",
            ),
            Row("distance driven", f"{episode.metres:.1f} m"),
            Row("least clearance", f"{episode.min_clearance:.2f} m"),
        ],
        {
            "unknown.png": _picture(world, trip, episode, rows, midway),
            "unknown_sddm.csv": drawing.table(COLUMNS, rows),
        },
        {
            "world": trip.world_file,
            "outcome": episode.outcome,
            "seconds": episode.seconds,
            "metres": episode.metres,
            "min_clearance": episode.min_clearance,
        },
        episode.outcome == "arrived",
    )


def _row(frame: Frame) -> tuple[float, ...]:
    """Return COLUMNS in the world's frame. With no path to track, g is where the robot is."""
    velocity = Pose(yaw=frame.pose.yaw).apply(np.array(frame.velocity[:2]))
    certificate = frame.decision.certificate
    point = frame.pose[:2] if certificate is None else certificate.point
    return (frame.time, *frame.pose[:2], *velocity, *point)


def _picture(
    world: World, trip: Trip, episode: Episode, rows: Array, midway: list[tuple[Frame, GridMap]]
) -> bytes:
    x0, y0, x1, y1 = world.bounds
    panel_height = min(drawing.WIDTH * (y1 - y0) / (x1 - x0), 5.0) + 0.4
    figure = drawing.new_figure(panel_height * (1 + len(midway)))
    *upper, lower = figure.subplots(1 + len(midway), 1, squeeze=False)[:, 0]
    for axes, (frame, known) in zip(upper, midway, strict=True):
        _draw_grid(axes, known)
        axes.plot(*rows[rows[:, 0] <= frame.time, 1:3].T, color=drawing.ROBOT)
        axes.plot(*frame.path.T, color=drawing.GOVERNOR, linewidth=1)
        if (certificate := frame.decision.certificate) is not None:
            position = np.array(frame.pose[:2])
            goal = np.array(frame.decision.projected_goal or certificate.point)
            drawing.draw_moment(axes, position, certificate.pieces[-1], goal)
        drawing.frame(axes, world.bounds, f"What the robot knew at {frame.time:.1f} s")
    _draw_grid(lower, world.grid_map(max(x1 - x0, y1 - y0) / PICTURE_CELLS))
    lower.plot(*rows[:, 1:3].T, color=drawing.ROBOT)
    lower.plot(*trip.goal, "*", color=drawing.GOAL, markersize=12)
    drawing.frame(lower, world.bounds, f"The world: {episode.outcome} at {episode.seconds:.1f} s")
    return drawing.png(figure)


def _draw_grid(axes: Axes, grid: GridMap) -> None:
    unseen = "0.85"
    height, width = np.array(grid.cells.shape) * grid.resolution
    placed = Affine2D().rotate(grid.origin.yaw).translate(grid.origin.x, grid.origin.y)
    axes.set_facecolor(unseen)
    axes.imshow(
        (grid.cells != UNKNOWN).astype(np.uint8) + (grid.cells >= SOLID_FROM),
        cmap=ListedColormap([unseen, "white", drawing.SOLID]),
        vmin=0,
        vmax=2,
        origin="lower",
        extent=(0, width, 0, height),
        interpolation="nearest",
        transform=placed + axes.transData,
    )
