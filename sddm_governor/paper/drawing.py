"""The pieces that the experiments' figures and data files share, in the paper's colours."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from PIL import Image

from sddm_governor.control.safe_zone import Certificate
from sddm_governor.formats.files import csv_text
from sddm_governor.geometry import Array

ROBOT, GOVERNOR, GOAL, ZONE, REACH, SOLID = "green", "blue", "red", "gold", "silver", "0.25"
WIDTH = 9.6  # inches; 960 pixels, the width of the page


def new_figure(height: float) -> Figure:
    """Return a figure of the page's width, made without pyplot so that it needs no display."""
    return Figure(figsize=(WIDTH, height), dpi=100, constrained_layout=True)


def png(figure: Figure) -> bytes:
    """Return the figure as a PNG, with a palette because that is a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png")
    Image.open(full).convert("RGB").quantize(256, method=1).save(small, "png", optimize=True)
    return small.getvalue()


def table(header: Sequence[str], rows: Any) -> str:
    """Return rows of numbers as CSV, to nine decimals."""
    return csv_text(header, (np.round(np.asarray(rows, dtype=float), 9) + 0.0).tolist())


def draw_ellipse(axes: Axes, certificate: Certificate, level: float, **style: Any) -> None:
    """Draw one of a certificate's level sets, unless no obstacle bounds it."""
    if math.isfinite(level):
        along, across = certificate.semi_axes(level)
        angle = math.degrees(math.atan2(certificate.axis[1], certificate.axis[0]))
        x, y = certificate.centre
        axes.add_artist(Ellipse((x, y), 2 * along, 2 * across, angle=angle, **style))


def draw_moment(axes: Axes, position: Array, certificate: Certificate, goal: Array | None) -> None:
    """Draw the robot, the governor, the distance to obstacles, the safe zone and its goal."""
    draw_ellipse(axes, certificate, certificate.distance, color=REACH, alpha=0.6, linewidth=0)
    draw_ellipse(axes, certificate, certificate.leeway, color=ZONE, alpha=0.8, linewidth=0)
    for point, colour, size in ((position, ROBOT, 7), (certificate.point, GOVERNOR, 7)):
        axes.plot(*point, "o", color=colour, markersize=size, zorder=5)
    if goal is not None:
        axes.plot(*goal, "o", color=GOAL, markersize=4, zorder=5)


def frame(axes: Axes, bounds: Sequence[float], title: str) -> None:
    """Show the rectangle (x0, y0, x1, y1) to scale."""
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect="equal")
    axes.set_title(title, fontsize=11)
