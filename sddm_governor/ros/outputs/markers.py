"""One control step, drawn for RViz in the paper's colours."""

import math
from collections.abc import Iterator

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sddm_governor.geometry import Array, Pose
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.ros.messages import header, point_message, pose_message
from sddm_governor.settings import Settings

COLOURS = {
    "footprint": (0.1, 0.7, 0.2, 1.0),
    "governor_point": (0.1, 0.35, 0.95, 1.0),
    "projected_goal": (0.9, 0.1, 0.1, 1.0),
    "bound": (1.0, 0.85, 0.1, 0.5),
    "safe_zone": (1.0, 0.5, 0.1, 0.35),
    "obstacle_ellipse": (0.55, 0.55, 0.55, 0.25),
    "status": (1.0, 1.0, 1.0, 1.0),
}
LIFETIME = 1  # s; RViz drops the shapes of a node that has died
DOT = 0.1  # m across
LAYER = 0.005  # m; flat shapes are stacked, since RViz flickers where two coincide
LARGEST_AXIS = 100.0  # m; with nothing in sight the obstacle ellipse is endless
CIRCLE = np.array([(math.cos(a), math.sin(a)) for a in np.linspace(0, math.tau, 24, False)])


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
    pose, certificate = decision.pose, decision.certificate
    label = _marker(Marker.TEXT_VIEW_FACING, pose or Pose(), (0.0, 0.0, 0.2), height=0.8)
    label.text = str(status)
    yield "status", label
    if pose is not None:
        corners = settings.shape.corners
        yield "footprint", _outline(corners if len(corners) else settings.radius * CIRCLE, pose)
    if certificate is None:
        return
    (x, y), axis = certificate.point, certificate.axis
    point = Pose(x, y, math.atan2(axis[1], axis[0]))
    centre = point._replace(x=certificate.centre[0], y=certificate.centre[1])
    yield "governor_point", _marker(Marker.SPHERE, point, (DOT,) * 3, DOT / 2)
    if decision.projected_goal is not None:
        goal = Pose(*decision.projected_goal)
        yield "projected_goal", _marker(Marker.SPHERE, goal, (DOT,) * 3, DOT / 2)
    levels = {
        "obstacle_ellipse": certificate.distance,
        "safe_zone": certificate.leeway,
        "bound": certificate.bound,
    }
    for layer, (name, level) in enumerate(levels.items(), start=1):
        if level > 0:
            along, across = (2 * min(half, LARGEST_AXIS) for half in certificate.semi_axes(level))
            size = (along, across, LAYER / 2)
            about = point if name == "safe_zone" else centre
            yield name, _marker(Marker.CYLINDER, about, size, layer * LAYER)


def _outline(corners: Array, pose: Pose) -> Marker:
    marker = _marker(Marker.LINE_STRIP, pose, (0.02, 0.0, 0.0), 4 * LAYER)
    marker.points = [point_message(x, y) for x, y in (*corners, corners[0])]
    return marker


def _marker(kind: int, pose: Pose, size: tuple[float, ...], height: float) -> Marker:
    x, y, z = map(float, size)
    marker = Marker(type=kind, pose=pose_message(pose), scale=Vector3(x=x, y=y, z=z))
    marker.pose.position.z = height
    return marker
