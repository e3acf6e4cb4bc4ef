import csv
import json
import tarfile

import numpy as np
import pytest
from PIL import Image

from sddm_governor.bench.barn import START, TEST_WORLDS, barn_folder, load_course
from sddm_governor.bench.options import parse_worlds
from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import STILL, Pose
from sddm_governor.simulation.episode import Episode, Frame


def world_text(posts):
    models = "".join(
        f'<model name="post{number}"><static>true</static><pose>{x} {y} 0.5 0 0 0</pose>'
        '<link name="link"><collision name="shape"><geometry><cylinder><radius>0.075</radius>'
        "<length>1</length></cylinder></geometry></collision></link></model>"
        for number, (x, y) in enumerate(posts)
    )
    return f'<sdf version="1.6"><world name="default">{models}</world></sdf>'


@pytest.fixture
def folder(tmp_path):
    """Worlds laid out as BARN's are: 0 and 1 have a post in the way, and 2 pens the robot in."""
    folder = tmp_path / "BARN"
    (folder / "path_files").mkdir(parents=True)
    pen = [(START.x + np.cos(angle), START.y + np.sin(angle)) for angle in np.arange(0, 6.3, 0.14)]
    for number, posts in enumerate(([(-2.2, 7)], [(-2.4, 6)], pen)):
        (folder / f"world_{number}.world").write_text(world_text(posts))
        np.save(folder / f"path_files/path_{number}.npy", [(15.5, 0), (15.5, 29)])
    return folder


def straight_run(speed, outcome="arrived", metres=9.2, wait=2.0):
    times = np.arange(0, wait + metres / speed, 0.05)
    poses = [Pose(START.x, START.y + speed * max(time - wait, 0)) for time in times]
    frames = [Frame(t, pose, STILL, 1, None, None) for t, pose in zip(times, poses, strict=True)]
    return Episode(outcome, "", times[-1], metres, 1.0, frames)


@pytest.mark.parametrize(
    ("episode", "judged"),
    [
        (straight_run(2.0), ("arrived", 4.45, 0.5)),
        (straight_run(0.445), ("arrived", 20, 0.25)),
        (straight_run(0.1), ("arrived", 89, 0.125)),
        (straight_run(0.088), ("timeout", 100, 0)),
        (straight_run(1.0, "collided", metres=3.02), ("collided", 2.9, 0)),
    ],
)
def test_the_clock_and_the_score_are_the_challenges(folder, episode, judged):
    course = load_course(folder, load_robot("jackal"), 0)
    assert course.optimal_time == pytest.approx(5)
    assert course.judge(episode) == pytest.approx(judged)


def test_the_split_time_runs_from_the_start_line_to_3_m_short(folder):
    course = load_course(folder, load_robot("jackal"), 0)
    assert course.split_time(straight_run(2.0)) == pytest.approx(6.9 / 2)


def test_worlds_are_chosen_by_name_number_and_range():
    named = {"test": TEST_WORLDS}
    assert len(parse_worlds("all", 300, named)) == 300
    assert len(parse_worlds("test", 300, named)) == 50
    assert parse_worlds("299, 5-7,6", 300, named) == [5, 6, 7, 299]


def test_worlds_are_found_in_the_folder_its_parent_or_the_archive(folder, tmp_path):
    packed = tmp_path / "packed"
    packed.mkdir()
    with tarfile.open(packed / "BARN.tar.xz", "w:xz") as archive:
        archive.add(folder, "BARN")
    for given in (folder, tmp_path, packed / "BARN.tar.xz", packed):
        with barn_folder(given, [1]) as found:
            assert (found / "world_1.world").read_text() == (folder / "world_1.world").read_text()
    assert not found.exists()
    assert [path.name for path in packed.iterdir()] == ["BARN.tar.xz"]


def test_variants_are_compared_on_several_cores(folder, tmp_path, capsys):
    out = tmp_path / "out"
    options = "--worlds 0,1 --jobs 2 --compare robot.max_speed=1 --json"
    assert main(["bench", "barn", str(folder), *options.split(), "--out", str(out)]) == 0
    result = json.loads(capsys.readouterr().out)
    usual, slow = result["variants"]
    assert (usual["arrived"], usual["groups"]["test"]["runs"]) == (2, 1)
    assert slow["time_ratio"] > 1.4
    assert slow["top_speed"] == pytest.approx(1, abs=0.02)
    rows = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    assert [row["world"] for row in rows] == ["0", "1", "0", "1"]
    assert float(rows[0]["seconds"]) == pytest.approx(usual["groups"]["test"]["mean_seconds"], 1e-3)
    summary = (out / "summary.md").read_text()
    assert "embedded simulator" in summary
    assert "a CHANGED jackal" in summary
    with Image.open(out / "times.png") as plot:
        assert plot.width > 1000


def test_a_failure_gets_a_report_and_an_old_one_goes(folder, tmp_path, capsys):
    (tmp_path / "failure_variant1_world9_seed0.html").write_text("old")
    options = "--worlds 2 --set goal.patience=1"
    assert main(["bench", "barn", str(folder), *options.split(), "--out", str(tmp_path)]) == 1
    assert "world 2, seed 0: blocked" in capsys.readouterr().out
    (report,) = tmp_path.glob("*.html")
    assert report.name == "failure_variant1_world2_seed0.html"
    assert "blocked" in report.read_text()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--worlds 300", "'300'"),
        ("--worlds 5-2", "'5-2'"),
        ("--worlds hard", "'hard'"),
        ("--worlds 3", "world_3.world"),
        ("--seeds 0", "--seeds"),
        ("--jobs -1", "--jobs"),
        ("--compare governor.margn=1", "governor.margin"),
        ("--worlds 0 --out world_0.world", "--out"),
    ],
)
def test_bad_options_are_named(folder, options, named, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["bench", "barn", ".", *options.split()]) == 2
    assert named in capsys.readouterr().err


@pytest.mark.parametrize("name", ["BARN.tar.xz", "path_files/path_0.npy"])
def test_a_damaged_file_is_named(folder, name, capsys):
    (folder / "path_files/path_0.npy").unlink()
    (folder / name).write_text("cut short")
    assert main(["bench", "barn", str(folder), "--worlds", "0"]) == 2
    assert name in capsys.readouterr().err
