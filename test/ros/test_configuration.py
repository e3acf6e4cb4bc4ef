"""Parameters at the start and while running."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

from rclpy.node import Node
from rclpy.parameter import Parameter
from ros.rig import path

from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.node_parameters import NODE_PARAMETERS, stamps_commands
from sddm_governor.ros.inputs import sensor_topics, transforms
from sddm_governor.ros.nodes import rcl_arguments
from sddm_governor.ros.nodes.configuration import Configuration
from sddm_governor.settings import PARAMETERS


def change(served, name, value):
    return served.node.set_parameters([Parameter(name, value=value)])[0]


def test_a_limit_changes_on_the_way_and_takes_an_integer(rig):
    rig.start("governor")
    governor = rig.nodes["governor"]
    rig.cruise()
    assert change(governor, "robot.max_speed", 0.3).successful
    rig.run(1.5)
    assert rig.robot.speed == pytest.approx(0.3, abs=0.02)
    assert change(governor, "robot.max_speed", 1).successful
    rig.run(1.5)
    assert rig.robot.speed > 0.9


def test_a_bad_change_is_refused_with_its_reason_and_changes_nothing(rig):
    governor = rig.add("governor")
    before = governor.configuration.settings
    for name, value, words in (
        ("robot.max_speed", -1.0, "robot.max_speed is -1.0 in the request; give a number above 0"),
        ("robot.max_speed", "0,5", "as 0.5"),
        ("robot.max_speed", float("nan"), "is nan"),
        ("robot.max_speed", None, "is None"),
        ("robot.min_speed", 5.0, "keep the first below the second"),
        ("robot.radius", 0.1, "read-only"),
        ("use_sim_time", False, "restart"),
    ):
        result = change(governor, name, value)
        assert not result.successful and words in result.reason
    assert governor.configuration.settings is before
    assert governor.node.get_parameter("robot.max_speed").value == 1.0
    rig.warm()


def test_every_parameter_is_described(rig):
    node = rig.add("planner").node
    for name, parameter in (PARAMETERS | NODE_PARAMETERS["planner"]).items():
        if name != "goal":
            described = node.describe_parameter(name)
            assert parameter.meaning in described.description
            assert described.additional_constraints == parameter.allowed
            assert described.read_only != parameter.live
    rig.warm()


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("governor", {"robot.max_sped": 1}, "did you mean robot.max_speed"),
        ("planner", {"map_fiel": "a.yaml"}, "did you mean map_file"),
        ("governor", {"robot.max_speed": 0}, "robot.max_speed is 0"),
        ("governor", {"robot.radius": None}, "gives no shape"),
        ("planner", {"goal": [1.0]}, r"give \[x, y\]"),
        ("planner", {"map_file": "absent.yaml"}, "absent.yaml"),
        ("simulator", {"start": [1, 2]}, "a list of 3 numbers"),
    ],
)
def test_bad_parameters_are_named_at_the_start(rig, name, parameters, words):
    with pytest.raises(InputError, match=words):
        rig.add(name, parameters)


@pytest.mark.parametrize(
    ("name", "extra", "words"),
    [
        ("governor", ["--bogus"], "--bogus"),
        ("planner", ["-p", "robot.max_sped:=1"], "did you mean robot.max_speed"),
        ("simulator", ["-p", "world:=atlantis"], "atlantis"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(rig, name, extra, words):
    command = [
        sys.executable,
        "-m",
        f"sddm_governor.ros.nodes.{name}_node",
        *rig.arguments(),
        *extra,
    ]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert words in result.stderr.splitlines()[-1] and "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (["--params-file", "absent.yaml"], "absent.yaml"),
        (["-p", "robot.max_speed:=0,5"], "as 0.5"),
        (["-p", "robot.max_speed:=[1]"], "give a number"),
        (["-p", "use_sim_time:=maybe"], "give true or false"),
        (["-p", "lidar.pose:=[0, x]"], "a list of 6 numbers"),
        (["-p", "lidar.pose:=[0,"], "not valid YAML"),
        (["-p", "a:=" + "[" * 100], "levels deep"),
    ],
)
def test_a_bad_argument_is_refused_before_rcl_can_pass_over_it(tmp_path, extra, words):
    with pytest.raises(InputError, match=words):
        rcl_arguments.prepared(["--ros-args", *extra], "governor", tmp_path)


def test_the_last_value_given_wins_whatever_the_type_of_the_first(rig, tmp_path):
    given = rig.arguments({"robot.max_speed": 2, "lidar.no_return": "infinity"})
    given += ["-p", "robot.max_speed:=0.5", "-p", "lidar.no_return:=zero"]
    node = Node("governor", cli_args=rcl_arguments.prepared(given, "governor", tmp_path))
    rig.executor.add_node(node)
    settings = Configuration(node, "governor").settings
    assert (settings.robot.max_speed, settings.lidar.no_return) == (0.5, "zero")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_whole_numbers_may_mix_with_fractions_in_a_list(rig, tmp_path, encoding):
    file = tmp_path / "réglages.yaml"
    text = "# é\r\n/**:\r\n  ros__parameters:\r\n    lidar.pose: [0.1, 0, 1, 0, 0, -3]\r\n"
    file.write_bytes(text.encode(encoding))
    given = [*rig.arguments(), "--params-file", str(file), "-p", "start:=[1, 0.5, 0]"]
    given += ["-p", "lidar.no_return:=infinity"]
    node = Node("simulator", cli_args=rcl_arguments.prepared(given, "simulator", tmp_path))
    rig.executor.add_node(node)
    configuration = Configuration(node, "simulator")
    assert configuration.settings.lidar.pose == (0.1, 0, 1, 0, 0, -3)
    assert configuration.own["start"] == (1, 0.5, 0)


@pytest.mark.parametrize(
    ("distro", "stamped"),
    [("humble", False), ("jazzy", False), ("kilted", True), ("rolling", True)],
)
def test_commands_are_stamped_by_default_from_kilted_on(monkeypatch, distro, stamped):
    monkeypatch.setenv("ROS_DISTRO", distro)
    assert stamps_commands(load_robot("jackal")) == stamped
    opposite = f"enable_stamped_cmd_vel={str(not stamped).lower()}"
    assert stamps_commands(load_robot("jackal", [opposite])) != stamped


def test_without_tf2_it_says_so_and_names_the_cure(rig, monkeypatch):
    for module in (transforms, sensor_topics):
        monkeypatch.setattr(module, "HAS_TF2", False)
    rig.add("planner", {"pose_source": None})
    rig.start("governor")
    rig.warm()
    assert "tf2_ros is not installed" in rig.status("planner")
    assert "pose_source: odom" in rig.status("planner")
    rig.send("plan", path((0, 0), (1, 0), frame="map"))
    rig.until(rig.says("waiting: the path is in map, the robot is in odom"), 1)
    assert rig.status().endswith("give the path in odom")


def test_the_governor_loads_neither_the_planner_nor_the_large_libraries_that_it_can_do_without():
    script = """
import sys
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.ros.nodes import governor_node, process_size
process_size.skip_blas_probe()
governor_node.warm_up_follower(load_robot("jackal"))
print(sorted({"scipy.linalg", "scipy.spatial", "PIL", "sddm_governor.planning"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
