"""One control step, drawn for RViz in the paper's colours."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sddm_governor.control.ellipse_chain import BOUND, DISTANCE
from sddm_governor.geometry import ORIGIN, Array, Pose
from sddm_governor.navigation.status import FORECAST, Decision, Status
from sddm_governor.ros.messages import header, point_message, pose_message
from sddm_governor.settings import Settings

COLOURS = {
    "footprint": (0.1, 0.7, 0.2, 1.0),
    "swept_outline": (0.1, 0.7, 0.2, 0.45),
    "governor_point": (0.1, 0.35, 0.95, 1.0),
    "projected_goal": (0.9, 0.1, 0.1, 1.0),
    "bound": (1.0, 0.85, 0.1, 1.0),
    "safe_zone": (1.0, 0.5, 0.1, 0.8),
    "obstacle_ellipse": (0.55, 0.55, 0.55, 0.5),
    "movers": (0.45, 0.05, 0.75, 1.0),
    "forecasts": (0.45, 0.05, 0.75, 0.6),
    "status": (1.0, 1.0, 1.0, 1.0),
}
LIFETIME = 1  # s; RViz drops the shapes of a node that has died
DOT = 0.1  # m across
LINE = 0.025  # m wide; over a pixel at the scale of navigation.rviz
TEXT = 0.22  # m high
SPACE = 0.08  # m between words; RViz's own is several letters wide, whatever their height
LETTERS = 32  # in a line of text
LAYER = 0.005  # m; flat shapes are stacked, since RViz flickers where two coincide
LARGEST_AXIS = 100.0  # m; with nothing in sight the obstacle ellipse is endless
MAX_MOVERS = 12  # the nearest, since each point costs the node a message
CIRCLE = np.array([(math.cos(a), math.sin(a)) for a in np.linspace(0, math.tau, 16, False)])


def markers(decision: Decision, status: Status, settings: Settings, frame: str) -> MarkerArray:
    """Return one marker for each name in COLOURS: its shape, or else an order to delete it."""
    shapes = dict(_shapes(decision, status, settings))
    head = header(decision.time, frame)
    result = []
    for name, (r, g, b, a) in COLOURS.items():
        marker = shapes.get(name) or Marker(action=Marker.DELETE)
        marker.header, marker.ns = head, name
        marker.color, marker.lifetime = ColorRGBA(r=r, g=g, b=b, a=a), Duration(sec=LIFETIME)
        result.append(marker)
    return MarkerArray(markers=result)


def _shapes(decision: Decision, status: Status, settings: Settings) -> Iterator[tuple[str, Marker]]:
    pose, proof = decision.pose, decision.certificate
    yield "status", _label(str(status), pose or Pose(), settings.radius)
    corners = settings.shape.corners
    corners = corners if len(corners) else settings.radius * CIRCLE
    if pose is not None:
        yield "footprint", _loops([corners], pose, 5)
    if len(decision.movers):
        yield from _movers(decision.nearest_movers(MAX_MOVERS), settings.movers.stray_speed)
    if proof is None:
        return
    yield "swept_outline", _loops([Pose(*each).apply(corners) for each in proof.sweep()], ORIGIN, 2)
    yield "governor_point", _marker(Marker.SPHERE, Pose(*proof.point), (DOT,) * 3, DOT / 2)
    if decision.projected_goal is not None:
        goal = Pose(*decision.projected_goal)
        yield "projected_goal", _marker(Marker.SPHERE, goal, (DOT,) * 3, DOT / 2)
    yield "obstacle_ellipse", _ellipses(proof.ellipses(DISTANCE)[-1:], 1)
    yield "bound", _ellipses(proof.ellipses(BOUND), 4)
    if zone := proof.safe_zone():
        yield "safe_zone", _ellipses([zone], 3)


def _label(text: str, robot: Pose, radius: float) -> Marker:
    """Return the text in short lines, beside the robot so as to hide none of it."""
    lines = textwrap.wrap(text, LETTERS)
    place = Pose(robot.x, robot.y + radius + TEXT * (len(lines) + 1) / 2)
    label = _marker(Marker.TEXT_VIEW_FACING, place, (SPACE, 0.0, TEXT), height=0.8)
    label.text = "\n".join(lines)
    return label


def _movers(movers: Array, stray_speed: float) -> Iterator[tuple[str, Marker]]:
    """Yield each mover's disc, and a line to the disc in which it will soon be."""
    yield "movers", _loops([mover[:2] + mover[4] * CIRCLE for mover in movers], ORIGIN, 5)
    loops = []
    for mover in movers:
        end, radius = (
            mover[:2] + FORECAST * mover[2:4],
            mover[4] + stray_speed * (mover[5] + FORECAST),
        )
        loops += [end + radius * CIRCLE, np.array((mover[:2], end))]
    yield "forecasts", _loops(loops, ORIGIN, 2)


def _ellipses(rows: Iterable[Sequence[float]], layer: int) -> Marker:
    loops = [Pose(*row[:3]).apply(CIRCLE * np.minimum(row[3:], LARGEST_AXIS)) for row in rows]
    return _loops(loops, ORIGIN, layer)


def _loops(loops: Iterable[Array], pose: Pose, layer: int) -> Marker:
    """Return closed polylines as one marker."""
    marker = _marker(Marker.LINE_LIST, pose, (LINE, 0.0, 0.0), layer * LAYER)
    for loop in loops:
        points = [point_message(x, y) for x, y in loop.tolist()]
        marker.points += [end for i, point in enumerate(points) for end in (points[i - 1], point)]
    return marker


def _marker(kind: int, pose: Pose, size: tuple[float, ...], height: float) -> Marker:
    x, y, z = map(float, size)
    marker = Marker(type=kind, pose=pose_message(pose), scale=Vector3(x=x, y=y, z=z))
    marker.pose.position.z = height
    return marker
