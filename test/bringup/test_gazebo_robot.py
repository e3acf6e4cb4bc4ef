"""The Gazebo robot agrees with its robot file."""

import math
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sddm_governor.bringup.gazebo_robot import base_height, robot_description
from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot

JACKAL = load_robot("jackal")
ROBOTS = {
    "jackal": ("jackal", []),
    "turtlebot3": ("turtlebot3", []),
    "long_nose": ("jackal", ["robot.footprint=[[0.6,0.2],[-0.2,0.2],[-0.2,-0.2],[0.6,-0.2]]"]),
    "closed_triangle": ("jackal", ["robot.footprint=[[0.4,0],[-0.2,0.3],[-0.2,-0.3],[0.4,0]]"]),
    "lidar_at_the_origin": ("jackal", ["robot.radius=0.4", "lidar.pose=[0,0,0,0,0,3.14]"]),
}


@pytest.fixture(params=ROBOTS)
def settings(request):
    return load_robot(*ROBOTS[request.param])


@pytest.fixture
def model(settings):
    return fromstring(robot_description(settings))


def vector(element, key):
    return np.array(element.get(key).split(), dtype=float)


def number(element, path):
    return float(element.findtext(f".//{path}"))


def reach(model, direction):
    """Return how far the collision shapes extend along a unit vector in the base frame."""
    farthest = []
    for link in model.iterfind("link"):
        joint = model.find(f"joint/child[@link='{link.get('name')}']/../origin")
        for collision in link.iterfind("collision"):
            origin, shape = collision.find("origin"), collision.find("geometry/*")
            centre = sum(vector(each, "xyz") for each in (joint, origin) if each is not None)
            if shape.tag == "box":
                yaw = vector(origin, "rpy")[2]
                axes = np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0]])
                half = vector(shape, "size") @ np.abs([*axes @ direction, direction[2]]) / 2
            elif shape.tag == "cylinder" and direction[2]:
                half = float(shape.get("length")) / 2
            else:
                half = float(shape.get("radius"))
            farthest.append(centre @ direction + half)
    return max(farthest)


def test_its_outline_is_the_footprint(settings, model):
    shape = settings.shape
    for angle in np.linspace(0, math.tau, 72):
        direction = np.array([math.cos(angle), math.sin(angle), 0])
        outline = max(shape.corners @ direction[:2], default=shape.radius)
        assert reach(model, direction) == pytest.approx(outline, abs=0.0021)


def test_it_stands_on_the_floor_and_below_its_scan(settings, model):
    assert reach(model, np.array([0, 0, -1])) == pytest.approx(base_height(settings))
    assert reach(model, np.array([0, 0, 1])) < settings.lidar.pose[2] - 0.02


def test_its_limits_hold_both_ways(settings, model):
    robot = settings.robot
    for tag, limit in {
        "linear_velocity": robot.max_speed,
        "linear_acceleration": robot.max_acceleration,
        "angular_velocity": robot.max_turn_rate,
        "angular_acceleration": robot.max_turn_acceleration,
    }.items():
        assert (number(model, f"min_{tag}"), number(model, f"max_{tag}")) == (-limit, limit)


def test_the_drive_knows_the_wheels_that_it_has(model):
    left, right = (
        model.find(f"joint[@name='{model.findtext(f'.//{side}_joint')}']")
        for side in ("left", "right")
    )
    track = vector(left.find("origin"), "xyz") - vector(right.find("origin"), "xyz")
    assert track == pytest.approx([0, number(model, "wheel_separation"), 0])
    for joint in (left, right):
        wheel = model.find(f"link[@name='{joint.find('child').get('link')}']/collision//sphere")
        assert float(wheel.get("radius")) == number(model, "wheel_radius")


def test_its_lidar_is_the_robot_files(settings, model):
    lidar, mount = settings.lidar, model.find("joint/child[@link='lidar']/../origin")
    assert (*vector(mount, "xyz"), *vector(mount, "rpy")) == lidar.pose
    tags = ("samples", "update_rate", "range/min", "range/max", "stddev")
    expected = [lidar.beams, lidar.rate, lidar.range_min, lidar.range_max, lidar.noise]
    assert [number(model, tag) for tag in tags] == expected
    span = number(model, "max_angle") - number(model, "min_angle")
    assert span == pytest.approx(lidar.field_of_view, abs=math.tau / lidar.beams + 1e-9)
    assert span < math.tau


@given(degrees=st.sampled_from((90, 180, 240, 270, 359, 360)), beams=st.integers(2, 3000))
@example(degrees=270, beams=1081)
@example(degrees=360, beams=4)
def test_no_beam_lies_on_a_seam_of_the_renderer(degrees, beams):
    lidar = {"lidar.field_of_view": math.radians(degrees), "lidar.beams": beams}
    model = fromstring(robot_description(JACKAL.updated(lidar, "the test")))
    first, last = number(model, "min_angle"), number(model, "max_angle")
    assert np.abs(np.cos(2 * np.linspace(first, last, beams))).min() > 2e-5
    assert abs(first + last) < 0.004


def test_a_cars_drive_names_joints_that_it_has_and_turns_as_tightly():
    model = fromstring(robot_description(load_robot("car")))
    named = {each.text for each in model.iter() if each.tag.endswith("_joint")}
    assert named < {joint.get("name") for joint in model.iterfind("joint")}
    wheel_base = vector(model.find("joint[@name='steering']/origin"), "xyz")[0]
    assert wheel_base == number(model, "wheel_base")
    assert wheel_base / math.sin(number(model, "steering_limit")) == pytest.approx(0.8)


@pytest.mark.parametrize("drive", ["omnidirectional", "acceleration"])
def test_another_drive_is_refused_by_name(drive):
    with pytest.raises(InputError, match=f"robot.drive is {drive}.*simulation.launch.py"):
        robot_description(load_robot("jackal", [f"robot.drive={drive}"]))
