"""From launch arguments to the nodes' parameters."""

import re
from pathlib import Path

import pytest
from launch_values import floor_map, given

from sddm_governor.bringup.launch_arguments import (
    GAZEBO,
    NAVIGATION,
    SIMULATION,
    namespace,
    numbers,
)
from sddm_governor.bringup.node_specs import navigation_nodes
from sddm_governor.bringup.simulator_launch import simulation_nodes
from sddm_governor.errors import InputError
from sddm_governor.formats.robot_file import load_robot, robot_path
from sddm_governor.settings import PARAMETERS, Settings


@pytest.mark.parametrize("text", ["-2.5 13", " -2.5  13.0 ", "-2.5,13", "-2.5, 13", "[-2.5, 13]"])
def test_a_point_is_read_however_it_is_written(text):
    assert numbers({"goal": text}, "goal", "X Y", "X Y YAW") == [-2.5, 13.0]


@pytest.mark.parametrize(
    "text", ["1", "1 2 3 4", "1,5 2", "1,5, 2", "nan 0", "0 1e99", "a b", "[]"]
)
def test_a_bad_point_is_refused_with_the_right_form(text):
    with pytest.raises(InputError, match=r'goal is .*; give goal:="X Y" or goal:="X Y YAW"'):
        numbers({"goal": text}, "goal", "X Y", "X Y YAW")


def test_a_namespace_may_have_slashes_but_no_dash():
    assert namespace({"namespace": "/fleet/one/"}) == "fleet/one"
    with pytest.raises(InputError, match="namespace is 'robot-1'"):
        namespace({"namespace": "robot-1"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_node_gets_the_robot_that_sddm_reads(tmp_path, encoding):
    file = tmp_path / "röbot.yaml"
    text = robot_path("jackal").read_text("utf-8").replace("0.0,", "0,").replace("2.0", "2")
    file.write_text(text, encoding, newline="\r\n")
    nodes = simulation_nodes(given(SIMULATION, robot=file))
    assert [node.name for node in nodes] == ["simulator", "governor", "planner"]
    for node in nodes:
        shared = {name: value for name, value in node.parameters.items() if name in PARAMETERS}
        assert Settings().updated(shared, "launch") == load_robot("jackal")
        assert all(type(value) is float for value in shared["lidar.pose"])  # rcl mixes no types


def test_a_misspelt_key_stops_the_launch_before_any_node_starts(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text(robot_path("jackal").read_text("utf-8").replace("latency", "latancy"), "utf-8")
    with pytest.raises(InputError, match=r"did you mean robot\.latency"):
        navigation_nodes(given(NAVIGATION, robot=file))


def test_an_unreadable_map_stops_the_launch_before_any_node_starts():
    with pytest.raises(InputError, match="gives no image"):
        navigation_nodes(given(NAVIGATION, robot="jackal", map=robot_path("jackal")))


def test_the_goal_and_the_map_reach_the_nodes_in_the_map_frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    floor_map(tmp_path)
    values = given(NAVIGATION, robot="jackal", goal="1 2 3", map="floor.yaml")
    governor, planner = navigation_nodes(values)
    own = {
        name: planner.parameters[name] for name in planner.parameters.keys() - governor.parameters
    }
    assert own == {"goal": [1.0, 2.0, 3.0], "goal_frame": "map"}
    for node in (governor, planner):
        assert node.parameters["map_file"] == str(Path.cwd() / "floor.yaml")
        assert node.parameters["map_frame"] == "map"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("robot", "jackle"),
        ("world", "clutered"),
        ("map", "absent.yaml"),
        ("start", "1 2"),
        ("seed", "1.5"),
        ("real_time_factor", "0"),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=f"{name} .*{value}"):
        simulation_nodes(given(SIMULATION, **{name: value}))


@pytest.mark.parametrize(("goal", "frame"), [("", "odom"), ("1 0", "map")])
def test_rviz_on_a_bare_robot_needs_no_map_frame(goal, frame):
    *_, rviz = navigation_nodes(given(NAVIGATION, robot="jackal", rviz="True", goal=goal))
    assert rviz.arguments[-2:] == ("-f", frame)


def test_the_launch_ends_with_the_governor_or_the_planner_but_not_with_rviz():
    nodes = navigation_nodes(given(NAVIGATION, robot="jackal", rviz="true"))
    assert {node.name: node.vital for node in nodes} == {
        "governor": True,
        "planner": True,
        "rviz": False,
    }


def test_the_manual_lists_exactly_the_declared_arguments():
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text("utf-8")
    table = page.partition("## Launch arguments")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)`", table, re.M)) == {*NAVIGATION, *SIMULATION, *GAZEBO}
