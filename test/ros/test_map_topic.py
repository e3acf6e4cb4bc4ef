"""The map and the keep-out mask bind both nodes."""

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("rclpy")

from ros.rig import LATCHED, grid, path, pose

ZONE = np.zeros((60, 100))
ZONE[20:40, 40:50] = 100  # x from 2 to 3 and y from −1 to 1, where the lidar sees nothing
SOURCES = ["map", "keepout_filter_mask", "map_file", "keepout_file"]


def start(rig, tmp_path, source, *nodes):
    if source.endswith("file"):
        Image.fromarray(np.where(ZONE[::-1], 0, 254).astype("uint8")).save(tmp_path / "zone.pgm")
        text = "{image: zone.pgm, resolution: 0.1, origin: [-2, -3, 0], negate: 0, "
        (tmp_path / "zone.yaml").write_text(text + "occupied_thresh: 0.65, free_thresh: 0.2}")
        rig.start(*nodes, parameters={source: str(tmp_path / "zone.yaml"), "map_frame": "odom"})
    else:
        rig.start(*nodes)
        rig.publisher(type(grid(ZONE)), source, LATCHED).publish(grid(ZONE))


def clearance(track):
    x, y = np.array(track).T
    return np.hypot(np.maximum(abs(x - 2.5) - 0.5, 0), np.maximum(abs(y) - 1, 0)).min() - 0.2


@pytest.mark.parametrize("source", SOURCES)
def test_the_governor_alone_stops_short_of_what_is_only_mapped(rig, tmp_path, source):
    start(rig, tmp_path, source, "governor")
    rig.send("plan", path((0, 0), (5, 0)))
    rig.until(rig.says("blocked"), 10)
    assert clearance(rig.robot.track) > 0 and rig.robot.x > 1.3


def test_the_planner_goes_round_a_keep_out_zone(rig, tmp_path):
    start(rig, tmp_path, "keepout_filter_mask", "governor", "planner")
    rig.send("goal_pose", pose(4, 0))
    rig.arrive(4, 0)
    assert clearance(rig.robot.track) > 0


def test_a_bad_mask_is_named_and_one_that_cannot_be_placed_stops_the_robot(rig):
    rig.start("governor")
    rig.send("keepout_filter_mask", grid(ZONE, resolution=0.0))
    rig.until(rig.says("idle: the keep-out mask was ignored: its resolution is 0.0"), 1)
    rig.cruise()
    rig.send("keepout_filter_mask", grid(ZONE, frame="mars"))
    rig.run(2)
    assert rig.robot.speed == 0 and rig.says("waiting")() and "keep-out mask" in rig.status()
