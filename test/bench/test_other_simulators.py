"""A course written as SDF, and driven over ROS. test/gazebo drives one in Gazebo."""

import json
import shlex
import sys
from xml.etree.ElementTree import tostring

import numpy as np
import pytest

from sddm_governor.bench.world_file import world_sdf
from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot, robot_path
from sddm_governor.simulation.world import load_world

FIELD = ["bench", "fields", "--worlds", "0", "--json"]


@pytest.mark.parametrize("name", ["cluttered", "crowd"])
def test_a_world_written_as_sdf_gives_the_same_scans(name, tmp_path):
    settings, angles = load_robot("jackal"), np.linspace(-3, 3, 200)
    world = load_world(name, settings)
    (tmp_path / "copy.sdf").write_bytes(tostring(world_sdf(world, seconds=3, delay=1)))
    copy = load_world(tmp_path / "copy.sdf", settings)
    if name == "crowd":
        world, copy = world.at(2.5), copy.at(3.5)
    assert copy.cast(1, 0, angles, 30) == pytest.approx(world.cast(1, 0, angles, 30), abs=0.005)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--stack", "nonesuch"], "no command"),
        (["--stack", "'ros2"], "close its quotes"),
        (["--stack", "true", "--peer"], "leave out"),
    ],
)
def test_a_bad_stack_is_refused(words, cause, capsys):
    assert main([*FIELD, *words]) == 2
    assert cause in capsys.readouterr().err


def test_our_own_nodes_are_such_a_stack(capsys, monkeypatch):
    for module in ("nav2_msgs", "tf2_ros"):
        pytest.importorskip(module, reason=f"{module} is absent; source ROS 2 with Nav2")
    monkeypatch.setenv("ROS_DOMAIN_ID", "95")  # no other test file's
    rest = ["--ros-args", "--params-file", str(robot_path("jackal")), "-p", "use_sim_time:=true"]
    nodes = (
        shlex.join([sys.executable, "-m", f"sddm_governor.ros.nodes.{name}_node", *rest])
        for name in ("governor", "planner")
    )
    assert main([*FIELD, "--stack", shlex.join(["sh", "-c", " & ".join(nodes)])]) == 0
    (variant,) = json.loads(capsys.readouterr().out)["variants"]
    assert variant["arrived"] == 1 and variant["min_clearance"] > 0 and variant["top_speed"] > 0.5
