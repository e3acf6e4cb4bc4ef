"""The two experiments with a fixed governor: the metric, and the bounds that it gives."""

import math

import numpy as np
from matplotlib import cm, colors

from sddm_governor.control.exact_peak import ExactBound
from sddm_governor.control.metric import Metrics
from sddm_governor.control.safe_zone import Certificate
from sddm_governor.control.walls import Walls
from sddm_governor.paper import drawing
from sddm_governor.paper.courses import ACROSS, ALONG, SYSTEM
from sddm_governor.paper.results_page import Finding, Row

ORIGIN = np.zeros(2)
WEIGHTS = np.array([ALONG, ACROSS])  # c2 of the Euclidean metric, then of the directional one
NAMES = ("Euclidean", "directional")
AUTHORS_DISTANCES = (0.71, 1.41)
START = np.array([-2.0, 0.0, 0.0, 2.0])
KNOWN_PEAK = 4.107336952  # η from START, a reference value that the paper does not print


def metric() -> Finding:
    """Measure the distance to the walls y = x ± 1 from a robot that moves along them."""
    walls = Walls([(-1, 1), (1, -1)], [1, 1])
    metrics = Metrics.toward(np.ones(2), ALONG, WEIGHTS)
    distances = np.sqrt(walls.distances(ORIGIN, metrics))
    figure = drawing.new_figure(3.6)
    for index, axes in enumerate(figure.subplots(1, 2)):
        unit = Certificate(ORIGIN, ORIGIN, metrics.axis, ALONG, WEIGHTS[index], 0.0, 0.0)
        drawing.draw_ellipse(axes, unit, distances[index] ** 2, color=drawing.REACH)
        drawing.draw_ellipse(axes, unit, 1.0, fill=False, linestyle="--")
        for offset in (-1, 1):
            axes.axline((0, offset), slope=1, color=drawing.SOLID, linewidth=3)
        toward_wall = np.linalg.solve(metrics.matrix(index), walls.normals[0])
        nearest = toward_wall * walls.offsets[0] / (walls.normals[0] @ toward_wall)
        axes.plot(*nearest, "s", color=drawing.GOVERNOR)
        axes.arrow(0, 0, 0.4, 0.4, width=0.03, color=drawing.ROBOT, zorder=3)
        axes.plot(0, 0, "o", color=drawing.ROBOT)
        title = f"{NAMES[index]}: the wall is {distances[index]:.2f} away"
        drawing.frame(axes, (-2, -1.5, 2, 1.5), title)
    return Finding(
        "The metric in a corridor",
        "A robot moves along a corridor. Each metric's unit ball is dashed, and its largest free "
        "ball is grey. The directional metric counts the walls as twice as far.",
        [
            Row(f"{name} distance to the wall", f"{ours:.2f}", f"{theirs:.2f}")
            for name, ours, theirs in zip(NAMES, distances, AUTHORS_DISTANCES, strict=True)
        ],
        {
            "metric.png": drawing.png(figure),
            "metric.csv": drawing.table(
                ("c1", "c2", "distance"), np.column_stack(([ALONG] * 2, WEIGHTS, distances))
            ),
        },
        {"euclidean": distances[0], "directional": distances[1]},
        np.allclose(distances, AUTHORS_DISTANCES, atol=0.005),
    )


def bounds() -> Finding:
    """Bound one trajectory toward a fixed governor, again and again, in both metrics."""
    bound, times = ExactBound(SYSTEM), np.arange(201) * 0.02
    states = np.array([SYSTEM.advance(START, ORIGIN, time) for time in times])
    metrics = [Metrics.toward(-state[:2], ALONG, WEIGHTS) for state in states]
    peaks = np.array([bound.peaks(s, ORIGIN, q) for s, q in zip(states, metrics, strict=True)])
    areas = math.pi * peaks / np.sqrt(ALONG * WEIGHTS)

    figure, shown = drawing.new_figure(4.2), range(0, 126, 25)
    shades = cm.ScalarMappable(colors.Normalize(0, times[shown[-1]]), "coolwarm")
    panels = figure.subplots(1, 2)
    for index, axes in enumerate(panels):
        for i in shown:
            level = Certificate(ORIGIN, ORIGIN, metrics[i].axis, ALONG, WEIGHTS[index], 0.0, 0.0)
            shade = shades.to_rgba(times[i])
            drawing.draw_ellipse(axes, level, peaks[i, index], facecolor=shade, edgecolor="0.3")
            axes.plot(*states[i, :2], "o", color=shade, markeredgecolor="black", zorder=3)
        axes.plot(*states[:, :2].T, color="black")
        title = f"{NAMES[index]}: the first bound's area is {areas[0, index]:.1f}"
        drawing.frame(axes, (-2.3, -2.3, 2.3, 2.3), title)
    figure.colorbar(shades, ax=panels, label="time (s)")
    header = ("t", "x", "y", "vx", "vy", "eta_euclidean", "eta_directional")
    return Finding(
        "The trajectory bounds compared",
        "The governor stays at the origin, and the robot starts at (−2, 0) with velocity (0, 2). "
        "Each ellipse holds the whole trajectory from its dot on. The authors' script draws this "
        "figure with ζ = 1, so theirs spirals; this one keeps the gains that the paper states.",
        [
            Row("η at the start, directional", f"{peaks[0, 1]:.9f}"),
            Row("η at the start, Euclidean", f"{peaks[0, 0]:.9f}"),
            Row("area, directional over Euclidean", f"{areas[0, 1] / areas[0, 0]:.2f}", "below 1"),
        ],
        {
            "bounds.png": drawing.png(figure),
            "bounds.csv": drawing.table(header, np.column_stack((times, states, peaks))),
        },
        {
            "eta": peaks[0, 1],
            "eta_euclidean": peaks[0, 0],
            "area_ratio": areas[0, 1] / areas[0, 0],
        },
        math.isclose(peaks[0, 1], KNOWN_PEAK, abs_tol=1e-9),
    )
