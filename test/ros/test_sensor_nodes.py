"""Further sensors, from the simulator node to the governor and the planner."""

import math

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from ros.rig import BEST_EFFORT, pose

from sddm_governor.ros.inputs.transforms import HAS_TF2

KERB = """<sdf version="1.8"><world name="kerb"><model name="kerb"><static>true</static>
<link name="kerb"><pose>1.6 0 0.05 0 0 0</pose><collision name="c"><geometry>
<box><size>0.1 0.8 0.1</size></box></geometry></collision></link></model></world></sdf>"""
CAMERA = {
    "sensor.eye.type": "cloud",
    "sensor.eye.topic": "depth/points",
    "sensor.eye.pose": [0.1, 0.0, 0.3, -1.7, 0.0, -1.5708],
    "robot.height": 0.5,
}


def test_a_kerb_that_only_the_camera_sees_is_driven_round(rig, tmp_path):
    rig.sends.clear()
    (tmp_path / "kerb.sdf").write_text(KERB)
    odometry = rig.record(Odometry, "odom", BEST_EFFORT)
    parameters = CAMERA | {"sensors": ["lidar", "eye"], "pose_source": "tf" if HAS_TF2 else "odom"}
    parameters |= {"world": str(tmp_path / "kerb.sdf"), "robot.max_speed": 0.7}
    for name in ("governor", "planner", "simulator"):
        rig.add(name, parameters)
    rig.send("goal_pose", pose(3, 0, 0.0, "odom"))
    rig.wait(lambda: rig.says("arrived")() or rig.says("collided", "simulator")())
    track = [each.pose.pose.position for each in odometry]
    assert math.hypot(track[-1].x - 3, track[-1].y) <= 0.1
    assert max(abs(at.y) for at in track) > 0.5


def test_a_sensor_that_sends_nothing_is_named(rig):
    rig.add("governor", CAMERA | {"sensors": ["lidar", "eye"]})
    rig.wait(lambda: "nothing yet from the sensor eye" in rig.status("governor"), ticking=True)
