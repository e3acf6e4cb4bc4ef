"""The command's options and its refusals."""

import sys

import numpy as np
import pytest
from doctor_visits import Visit
from made_bags import Robot, write_bag

from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    slow = Robot("/two", scan_times=np.arange(0, 6, 1.0), mount=(0.3, 0, 0, 0, 0, 0))
    return write_bag(tmp_path_factory.mktemp("fleet"), Robot("/one"), slow)


@pytest.mark.parametrize("words", [["--namespace", "two"], ["--scan", "two/scan"]])
def test_one_robot_of_two_is_examined_with_its_own_topics(words, fleet, capsys):
    visit = Visit(capsys, fleet, *words)
    assert visit.at("fault") == {"scan.rate"}
    assert visit["odom.topic"]["cure"] == "launch with namespace:=two"
    assert visit["command.type"]["values"]["topic"] == "/two/cmd_vel"
    assert visit.settings.lidar.pose[0] == 0.3


def test_a_longer_input_timeout_cures_a_slow_lidar(fleet, capsys):
    visit = Visit(capsys, fleet, "--namespace", "/two/", "--input-timeout", 1.6)
    assert (visit.code, visit.settings.input_timeout) == (0, 1.6)


def test_the_text_gives_a_fault_its_cure(fleet, capsys):
    assert main(["doctor", str(fleet), "--namespace", "two"]) == 1
    lines = capsys.readouterr().out.splitlines()
    (row,) = (index for index, line in enumerate(lines) if line.startswith("FAULT"))
    assert "cure: raise the rate" in lines[row + 1]
    assert lines[-1] == "Faults: scan.rate."


def test_out_writes_the_robot_file_but_never_over_one(fleet, tmp_path, capsys):
    path = tmp_path / "robot.yaml"
    assert main(["doctor", str(fleet), "--out", str(path)]) == 0
    assert load_robot(str(path)).lidar.beams == 360
    path.write_text("mine")
    assert main(["doctor", str(fleet), "--out", str(path)]) == 2
    assert "name a new file" in capsys.readouterr().err
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scan", "lidar"], "give one of /one/scan, /two/scan"),
        (["--seconds", "3"], "for the live graph"),
        (["--seconds", "0"], "--seconds"),
        (["--input-timeout", "60"], "at most 5"),
    ],
)
def test_a_bad_option_is_named(words, message, fleet, capsys):
    assert main(["doctor", str(fleet), *words]) == 2
    assert message in capsys.readouterr().err


def test_without_ros_a_bag_reads_and_the_live_graph_is_refused(fleet, monkeypatch, capsys):
    for name in {"rclpy", *(name for name in sys.modules if name.startswith("rclpy."))}:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "sddm_governor.ros.tools.graph_recorder", raising=False)
    assert main(["doctor", str(fleet)]) == 0
    assert main(["doctor"]) == 2
    assert "source its setup file, or name a bag" in capsys.readouterr().err
