"""What RViz is sent."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import OccupancyGrid, Path
from ros.rig import LATCHED, pose
from visualization_msgs.msg import Marker, MarkerArray

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, STILL
from sddm_governor.navigation.status import IDLE, Decision, Status
from sddm_governor.ros.nodes import governor_node
from sddm_governor.ros.outputs.markers import markers


def shown(arrays):
    """Return what a viewer that has been sent these would show, by namespace."""
    shapes = {marker.ns: marker for each in arrays for marker in each.markers}
    return {name: marker for name, marker in shapes.items() if marker.action == Marker.ADD}


def test_markers_show_the_certificate_and_leave_no_stale_shapes(rig, monkeypatch):
    monkeypatch.setattr(governor_node, "MARKER_PERIOD", 0.0)
    arrays = rig.record(MarkerArray, "governor/markers")
    rig.start("governor")
    rig.cruise()
    shapes = shown(arrays)
    assert len(shapes) == 8 and shapes["status"].text == "following"
    point, bound = shapes["governor_point"].pose.position, shapes["bound"]
    assert (point.x, point.y) == (rig.states[-1].point.x, rig.states[-1].point.y)
    assert math.hypot(point.x - rig.robot.x, point.y - rig.robot.y) > 0.2
    held, swept = (
        [each.x for each in marker.points] for marker in (bound, shapes["swept_outline"])
    )
    assert min(held) == pytest.approx(rig.robot.x, abs=0.06)
    assert point.x <= max(held) < point.x + 0.2  # with room to run on past the stop
    assert min(swept) < min(held) and max(swept) > point.x + 0.1
    assert shapes["footprint"].pose.position.x == pytest.approx(rig.robot.x, abs=0.06)
    assert all(each.header.frame_id == "odom" and each.lifetime.sec for each in shapes.values())
    rig.send("plan", Path())
    rig.run(2)
    assert shown(arrays).keys() == {"footprint", "status"}


def test_a_mover_is_drawn_where_it_is_now_and_where_it_may_soon_be():
    movers = np.array([(2.0, 0.0, 0.0, 1.0, 0.3, 9.5)])
    decision = Decision(10.0, IDLE, STILL, ORIGIN, movers=movers)
    shapes = shown([markers(decision, IDLE, load_robot("jackal"), "odom")])
    now, soon = ([point.y for point in shapes[name].points] for name in ("movers", "forecasts"))
    assert (min(now), max(now)) == pytest.approx((0.2, 0.8))
    assert (min(soon), max(soon)) == pytest.approx((0.5, 1.5 + 0.3 + 0.25 * 1.5))


def test_nothing_is_drawn_until_someone_subscribes(rig, monkeypatch):
    rig.start("governor", "planner")
    with monkeypatch.context() as patch:
        patch.setattr(governor_node, "markers", lambda *_: pytest.fail("markers were built"))
        patch.setattr(rig.nodes["planner"].core, "grid_map", lambda: pytest.fail("a grid was"))
        rig.send("goal_pose", pose(2, 0))
        rig.arrive(2, 0)
    grids = rig.record(OccupancyGrid, "planner/grid", LATCHED)
    rig.until(lambda: grids, 1)
    info, cells = grids[-1].info, grids[-1].data
    assert len(cells) == info.width * info.height and {0, 100} <= set(cells)
    assert grids[-1].header.frame_id == "odom"


def test_a_long_status_is_wrapped_and_stands_clear_of_the_robot():
    settings, status = load_robot("jackal"), Status("waiting", "a long reason " * 6)
    decision = Decision(0.0, status, STILL, ORIGIN)
    label = shown([markers(decision, status, settings, "odom")])["status"]
    lines = label.text.splitlines()
    assert len(lines) > 1 and label.text.split() == str(status).split()
    assert label.pose.position.y - len(lines) * label.scale.z / 2 > settings.radius
    assert 0 < label.scale.x < label.scale.z  # the width of a space
