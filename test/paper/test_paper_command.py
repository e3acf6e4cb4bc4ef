import json
import re

import numpy as np
import pytest
from PIL import Image

from sddm_governor.cli.main import main
from sddm_governor.formats.resources import resource
from sddm_governor.paper.experiments import EXPERIMENTS


def paper(capsys, *words):
    code = main(["paper", *map(str, words), "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_one_command_writes_every_figure_its_data_and_the_page(tmp_path, capsys):
    code, answer = paper(capsys, "--out", tmp_path / "new")
    out, found = tmp_path / "new", answer["experiments"]
    assert code == 0
    assert list(found) == list(EXPERIMENTS)
    assert json.loads((out / "results.json").read_text()) == found
    assert found["metric"]["directional"] == pytest.approx(2**0.5)
    assert found["metric"]["euclidean"] == pytest.approx(0.5**0.5)
    assert found["bounds"]["eta"] == pytest.approx(4.107336952, abs=1e-9)
    assert 1 <= found["peaks"]["min_ratio"] <= found["peaks"]["max_ratio"] <= 1.05
    assert found["unknown"]["outcome"] == "arrived"
    assert found["unknown"]["min_clearance"] > 0

    for world in ("corridor", "sparse"):
        for name in ("sddm", "lyapunov"):
            rows = np.genfromtxt(out / f"{world}_{name}.csv", delimiter=",", names=True)
            assert rows.dtype.names == ("t", "x", "y", "vx", "vy", "gx", "gy")
            assert rows["t"][[0, -1]].tolist() == [0, found[world][name]["seconds"]]
    for name in EXPERIMENTS:
        assert np.ptp(Image.open(out / f"{name}.png").convert("L")) > 200
    page = (out / "index.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(EXPERIMENTS)
    assert "not theirs" in page
    assert f"{found['sparse']['sddm']['seconds']:.2f} s" in page
    linked = {*re.findall(r'href="(.*?)"', page), "index.html", "results.json"}
    assert linked == {path.name for path in out.iterdir()}


def test_the_summary_sets_the_chosen_experiment_beside_the_authors(tmp_path, capsys):
    assert main(["paper", "metric", "--out", str(tmp_path)]) == 0
    assert re.search(r"directional distance to the wall +1\.41 +1\.41", capsys.readouterr().out)
    assert [path.name for path in tmp_path.glob("*.png")] == ["metric.png"]


def test_the_authors_unknown_world_is_crossed_untouched_within_their_time(data, capsys):
    trip = ["--robot", "paper", "--start", "1", "0.75", "0", "--goal", "18", "4", "--json"]
    assert main(["run", str(data / "paper" / "unknown.yaml"), *trip]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["outcome"] == "arrived"
    assert found["min_clearance"] > 0
    assert found["seconds"] < 47


def test_the_unknown_experiment_takes_another_world_and_trip(tmp_path, capsys):
    trip = ["--map", resource("worlds", "corridor.sdf"), "--start", 0, 0, 0, "--goal", 1, 0]
    code, _ = paper(capsys, "unknown", *trip, "--out", tmp_path)
    track = np.loadtxt(tmp_path / "unknown_sddm.csv", delimiter=",", skiprows=1)
    assert code == 0
    assert track[[0, -1], 1:3] == pytest.approx(np.array([(0, 0), (1, 0)]), abs=0.1)
    assert "corridor.sdf" in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["coridor"], "choose among metric"),
        (["metric", "--goal", 1, 1], "--goal applies only"),
        (["--map", "absent.yaml"], "absent.yaml"),
        (["unknown", "--start", 11.4, 2.4, 0], "start"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, capsys, words, named):
    code, answer = paper(capsys, *words, "--out", tmp_path)
    assert code == 2
    assert named in answer["error"]
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "taken").touch()
    code, answer = paper(capsys, "--out", tmp_path / "taken")
    assert code == 2
    assert "--out" in answer["error"]
