"""The compute benchmark runs and counts rightly. No test here judges a time."""

import json
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from sddm_governor.bench.compute.endless_trips import Rig
from sddm_governor.bench.compute.figure import Figure
from sddm_governor.bench.compute.planning_cost import far_apart
from sddm_governor.bench.compute.shortest_paths import grid_graph
from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, Pose
from sddm_governor.sensing.grid_map import OCCUPIED, GridMap
from sddm_governor.simulation.world import ShapeWorld


def compute(capsys, *words):
    code = main(["bench", "compute", *map(str, words), "--quick", "--json"])
    return code, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("part", ["hour", "step", "beams", "path", "people", "cloud", "grid"])
def test_a_part_that_needs_no_data_gives_figures_and_a_target(part, capsys):
    code, result = compute(capsys, part)
    assert (code, list(result["parts"])) == (0, [part])
    assert all(figure["value"] >= 0 for figure in result["parts"][part])
    assert any(figure["met"] is not None for figure in result["parts"][part])


def test_parts_without_their_data_are_skipped_aloud(capsys):
    assert main(["bench", "compute", "shortest", "replan"]) == 0
    assert "Skipped shortest: it needs movingai/" in capsys.readouterr().out


@pytest.mark.parametrize(("length", "wrong"), [(4.0, 0), (2 * math.sqrt(2), 1)])
def test_a_wrong_length_fails_the_command(length, wrong, tmp_path, capsys):
    (tmp_path / "movingai").mkdir()
    (tmp_path / "movingai/u.map").write_text("type octile\nheight 2\nwidth 3\nmap\n.@.\n...\n")
    query = f"version 1\n0\tu.map\t3\t2\t0\t0\t2\t0\t{length}\n"
    (tmp_path / "movingai/u.map.scen").write_text(query)
    code, result = compute(capsys, "shortest", "--data", tmp_path)
    assert code == result["parts"]["shortest"][-1]["value"] == wrong


@pytest.mark.parametrize("words", [["steps"], ["--data", "no_such_folder"]])
def test_bad_input_is_named(words, capsys):
    code, result = compute(capsys, *words)
    assert code == 2
    assert words[-1] in result["error"]


def test_scipys_graph_takes_diagonals_and_cuts_no_corner():
    passable = np.array([[1, 0, 1], [1, 1, 1], [1, 1, 1]], bool)
    lengths = dijkstra(grid_graph(passable), indices=0)
    assert lengths[[1, 2, 4, 7]] == pytest.approx([math.inf, 4, 2, 1 + math.sqrt(2)])


def test_a_long_trips_ends_are_in_one_region():
    cells = np.zeros((20, 100), np.int8)
    cells[:, 30] = OCCUPIED
    ends = far_apart(GridMap(cells, 0.1, Pose(100, 0, 0)), 0.5)
    assert sorted(ends[:, 0]) == pytest.approx([103.65, 109.45])


def test_the_rig_makes_one_trip_after_another():
    rig = Rig(ShapeWorld([(1.5, 0.2, 0.1)]), load_robot("jackal"), ORIGIN)
    for goal in np.array(((3.0, 0.0), (0.0, 0.0))):
        assert rig.drive(goal, 60) == "arrived"
        assert math.dist(rig.robot.pose[:2], goal) <= 0.1
    assert len(rig.cycles) == pytest.approx(5 * rig.robot.time, abs=1)


def test_a_figure_says_whether_it_meets_its_target():
    assert Figure("step", 0.62, "ms", most=0.5).cells() == [
        "step",
        "0.62 ms",
        "at most 0.5: MISSED",
    ]
    assert Figure("pace", 3.5, least=3).cells()[2] == "at least 3: met"
    assert Figure("steps", 1234).cells() == ["steps", "1234", ""]
