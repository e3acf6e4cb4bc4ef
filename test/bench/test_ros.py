import pytest

from sddm_governor.cli.main import main


def test_the_nodes_figures_are_printed(capsys):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert main(["bench", "ros", "--seconds", "2"]) == 0
    out = capsys.readouterr().out
    assert all(f"| {name} " in out for name in ("simulator", "governor", "planner"))
    assert "99th percentile" in out


def test_a_duration_must_be_positive(capsys):
    assert main(["bench", "ros", "--seconds", "0"]) == 2
    assert "--seconds" in capsys.readouterr().err
