"""Robots read from Nav2's parameter files."""

import json

import pytest
import yaml

from sddm_governor.cli.main import main
from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.robot_file import load_robot, read_robot_file
from sddm_governor.ros.nodes.rcl_arguments import prepared

pytestmark = pytest.mark.filterwarnings("ignore:.* is a Nav2 parameter file")

SQUARE = "[[0.3, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.3, -0.3]]"
PLAIN = {
    "local_costmap.robot_radius": 0.19,
    "velocity_smoother.max_velocity": [0.6, 0.0, 1.4],
    "velocity_smoother.max_accel": [0.9, 0.0, 2.0],
    "velocity_smoother.max_decel": [-0.8, 0.0, -2.5],
}
NO_SMOOTHER = {key: None for key in PLAIN if key.startswith("velocity")}
SIDEWAYS = {"velocity_smoother.max_velocity": [0.6, 0.4, 1.4]}


def controller(**values):
    return {f"controller_server.FollowPath.{name}": value for name, value in values.items()}


@pytest.fixture
def save(tmp_path):
    def save(changes, after=""):
        tree = {}
        for key, value in (PLAIN | changes).items():
            node, *groups, name = key.split(".")
            level = tree
            nodes = [node] * (2 if node.endswith("costmap") else 1)
            for part in (*nodes, "ros__parameters", *groups) if value is not None else ():
                level = level.setdefault(part, {})
            if value is not None:
                level[name] = value
        (tmp_path / "nav2.yaml").write_text(yaml.safe_dump(tree, sort_keys=False) + after)
        return tmp_path / "nav2.yaml"

    return save


CASES = {
    "plain": (
        {},
        {"radius": 0.19, "max_speed": 0.6, "max_acceleration": 0.8, "max_turn_rate": 1.4},
    ),
    "six axes": (
        {"velocity_smoother.max_velocity": [0.6, 0.0, 0.0, 0.0, 0.0, 1.1]},
        {"max_turn_rate": 1.1},
    ),
    "a stricter MPPI": (
        controller(vx_max=0.4, vx_min=-0.2, wz_max=1.9, az_max=1.5, vy_max=0.1),
        {"max_speed": 0.4, "max_reverse_speed": 0.2, "max_turn_acceleration": 1.5},
    ),
    "DWB alone": (
        NO_SMOOTHER
        | controller(max_vel_x=0.26, min_vel_x=0.0, max_vel_theta=1.0, max_speed_xy=0.0)
        | controller(acc_lim_x=2.5, decel_lim_x=-2.0, acc_lim_theta=3.2),
        {"max_speed": 0.26, "max_acceleration": 2.0, "max_reverse_speed": 0.0},
    ),
    "behind the shim": (controller(primary_controller={"vx_max": 0.3}), {"max_speed": 0.3}),
    "a slow second controller": (
        {"controller_server.controller_plugins": ["Dock", "FollowPath"]}
        | {"controller_server.Dock.vx_max": 0.1},
        {"max_speed": 0.6},
    ),
    "omni": (
        SIDEWAYS | controller(motion_model="Omni"),
        {"drive": "omnidirectional", "max_speed": 0.4},
    ),
    "omni held straight": (controller(motion_model="Omni"), {"drive": "differential"}),
    "pure pursuit": (SIDEWAYS | controller(plugin="Pursuit"), {"drive": "differential"}),
    "a car": (
        controller(motion_model="Ackermann", AckermannConstraints={"min_turning_r": 0.7})
        | {"planner_server.GridBased.minimum_turning_radius": 0.9},
        {"drive": "ackermann", "min_turning_radius": 0.9},
    ),
    "a car under pure pursuit": (
        controller(use_rotate_to_heading=False)
        | {"planner_server.GridBased.minimum_turning_radius": 0.9},
        {"drive": "ackermann"},
    ),
    "the larger disc": ({"global_costmap.robot_radius": 0.25}, {"radius": 0.25}),
    "a footprint outranks a radius": (
        {"local_costmap.footprint": SQUARE.replace("0.3", ".3")},
        {"footprint": SQUARE, "radius": None},
    ),
    "an empty footprint": ({"local_costmap.footprint": "[]"}, {"radius": 0.19}),
    "our own names win": ({"/**.robot.max_speed": 0.9, "/**.bond_period": 1}, {"max_speed": 0.9}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_stricter_value_is_taken(save, case):
    changes, expected = CASES[case]
    robot = load_robot(save(changes)).robot
    assert {name: getattr(robot, name) for name in expected} == expected


def test_two_outlines_give_one_that_holds_both(save):
    slim = "[[0.5, 0.1], [-0.5, 0.1], [-0.5, -0.1], [0.5, -0.1]]"
    corners = load_robot(save({"global_costmap.footprint": slim})).shape.corners
    assert corners.max(axis=0) == pytest.approx((0.5, 0.19), abs=0.005)
    assert corners[:, 1].max() >= 0.19


def test_every_topic_that_marks_obstacles_is_a_sensor(save):
    cloud = {"topic": "/camera/points", "data_type": "PointCloud2", "max_obstacle_height": 0.8}
    near = {"observation_sources": "front lidar wiper", "front": {"topic": "/scan"}, "lidar": cloud}
    far = {"observation_sources": "lidar rear", "lidar": cloud, "rear": {"topic": "rear/scan"}}
    layers = {
        "local_costmap.plugins": ["voxels", "off"],
        "local_costmap.voxels": near | {"wiper": {"marking": False}},
        "local_costmap.off": {"enabled": False, "observation_sources": "sonar"},
        "global_costmap.obstacle_layer": far,
    }
    settings = load_robot(save(layers))
    sensors = [(each.type, each.topic) for each in settings.all_sensors.values()]
    assert sensors == [("scan", "scan"), ("scan", "rear/scan"), ("cloud", "/camera/points")]
    assert settings.robot.height == 0.8
    assert load_robot(save(layers), ["sensors=[lidar]"]).sensors == ("lidar",)


def test_nav2s_own_file(data):
    settings = load_robot(data / "nav2" / "nav2_params.yaml")
    robot = settings.robot
    assert (robot.drive, robot.radius, robot.max_speed) == ("differential", 0.22, 0.5)
    assert (robot.max_acceleration, robot.max_turn_rate, robot.max_reverse_speed) == (3, 1.9, 0.35)
    assert (settings.goal.xy_tolerance, settings.goal.yaw_tolerance) == (0.25, 0.25)


def test_the_user_is_told_each_source_and_of_braking_that_no_floor_allows(save):
    hard = {f"velocity_smoother.max_{name}": [10.0, 0.0, 3.0] for name in ("accel", "decel")}
    with pytest.warns(InputWarning) as told:
        load_robot(save(hard))
    assert "10 m/s², more than most floors allow" in str(told[0].message)
    assert "robot.radius: 0.19, from local_costmap.robot_radius" in str(told[1].message)


def test_a_repeated_key_is_read_as_ros_reads_it(save):
    with pytest.warns(InputWarning, match="max_decel is given twice|Nav2"):
        robot = load_robot(save({}, "    max_decel: [-0.5, 0.0, -2.0]\n")).robot
    assert robot.max_acceleration == 0.5


REFUSALS = {
    r"lacks robot.max_speed \(velocity_smoother.*robot.max_turn_acceleration.*--set": NO_SMOOTHER,
    "lacks robot.radius or robot.footprint": {"local_costmap.robot_radius": None},
    "lacks robot.min_turning_radius": controller(motion_model="Ackermann"),
    "robot_radius is '0,19'.*decimal point": {"local_costmap.robot_radius": "0,19"},
    "max_velocity is .*decimal points": {"velocity_smoother.max_velocity": [1, 5, 0, 0, 1, 4]},
    "max_deccel.*did you mean max_decel": {
        "velocity_smoother.max_decel": None,
        "velocity_smoother.max_deccel": [-0.1, 0.0, -1.0],
    },
    "did you mean controller_server": {"controler_server.FollowPath.vx_max": 0.1},
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_cannot_be_found_is_asked_for_by_name(save, cause):
    with pytest.raises(InputError, match=cause):
        load_robot(save(REFUSALS[cause]))


def test_the_cure_for_a_missing_value_works(save):
    path = save({"local_costmap.robot_radius": None})
    assert load_robot(path, ["robot.radius=0.3"]).radius == 0.3
    path.write_text(path.read_text() + "/**:\n  ros__parameters:\n    robot.radius: 0.3\n")
    assert load_robot(path).radius == 0.3


def test_the_offered_robot_file_is_the_same_robot(save, tmp_path, capsys):
    path, out = save({"local_costmap.footprint": SQUARE}), tmp_path / "robot.yaml"
    assert main(["convert", str(path), "--out", str(out), "--json"]) == 0
    sources = json.loads(capsys.readouterr().out)["sources"]
    assert sources["robot.max_acceleration"] == "velocity_smoother.max_decel[0]"
    assert load_robot(out) == load_robot(path)
    assert not read_robot_file(out).sources
    assert main(["convert", str(path), "--out", str(out)]) == 2  # it is not written over


def test_a_node_takes_it_as_its_only_params_file(save, tmp_path):
    words = ["--ros-args", "--params-file", str(save({}))]
    assert load_robot(prepared(words, "governor", tmp_path)[-1]) == load_robot(words[-1])
