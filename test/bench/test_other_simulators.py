"""A course written as SDF, and driven over ROS. test/gazebo drives one in Gazebo."""

import json
import shlex
import sys
from xml.etree.ElementTree import tostring

import numpy as np
import pytest

from sddm_governor.bench.crossings import CrowdCourse
from sddm_governor.bench.field_courses import FIELDS
from sddm_governor.bench.other_stack import drive_over_ros
from sddm_governor.bench.world_file import world_sdf
from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.formats.sdf import Actor
from sddm_governor.geometry import ORIGIN
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.world import ActorWorld, ShapeWorld, load_world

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


@pytest.fixture
def with_nav2(monkeypatch):
    for module in ("nav2_msgs", "tf2_ros"):
        pytest.importorskip(module, reason=f"{module} is absent; source ROS 2 with Nav2")
    monkeypatch.setenv("ROS_DOMAIN_ID", "95")  # no other test file's


def our_nodes():
    rest = ["--ros-args", "--params-file", "{robot}"]
    nodes = (
        shlex.join([sys.executable, "-m", f"sddm_governor.ros.nodes.{name}_node", *rest])
        for name in ("governor", "planner")
    )
    return ["sh", "-c", " & ".join(nodes)]


def test_our_own_nodes_are_such_a_stack_for_a_passages_robot(with_nav2, capsys):
    passage = ["--worlds", str(FIELDS + 2), "--stack", shlex.join(our_nodes())]
    assert main([*FIELD, *passage]) == 0
    (variant,) = json.loads(capsys.readouterr().out)["variants"]
    assert variant["arrived"] == 1 and variant["min_clearance"] > 0
    assert 0.5 < variant["top_speed"] <= 1.0
    assert list(variant["processes"]) == ["governor_node", "planner_node"]
    assert all(cost["cores"] > 0 for cost in variant["processes"].values())


def test_a_crowd_waits_for_the_goal_and_a_contact_is_timed_from_it(with_nav2):
    rows = np.array([[0.0, 1.5, 0, 0, 0], [0.5, 0.0, 0, 0, 0]])  # at 3 m/s, into the robot
    world = ActorWorld(ShapeWorld(), Actors([Actor(rows)]))
    course = CrowdCourse("", world, ORIGIN, np.array([5.0, 0.0]), 5.0)
    settings = load_robot("jackal", ["robot.max_speed=0.05"])
    episode, _ = drive_over_ros(our_nodes(), course, settings, 0)
    assert course.judge(episode)[:2] == ("bumped", pytest.approx(1 / 3, abs=0.03))
    assert episode.impact[0] == pytest.approx(episode.seconds, abs=0.011)


def test_a_stack_that_ends_is_quoted(with_nav2, capsys):
    assert main([*FIELD, "--stack", "sh -c 'echo no such file'"]) == 2
    assert "the stack ended, saying 'no such file'" in capsys.readouterr().err


def test_a_stack_that_is_never_ready_is_started_twice(with_nav2, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sddm_governor.ros.tools.stack_trip.PATIENCE", 1.0)
    starts = tmp_path / "starts"
    command = shlex.join(["sh", "-c", 'echo >> "$0"; exec sleep 60', str(starts)])
    assert main([*FIELD, "--stack", command]) == 2
    assert "served no navigate_to_pose in 1 s" in capsys.readouterr().err
    assert starts.read_text() == "\n\n"
