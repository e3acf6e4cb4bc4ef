"""A long run or a large map must not make a large record."""

from types import SimpleNamespace

import numpy as np

from sddm_governor.formats.json_text import strict_json
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN, STILL
from sddm_governor.navigation.status import Decision, Status
from sddm_governor.report import Recorder
from sddm_governor.report.recorder import MAX_PIXELS, SOLID
from sddm_governor.report.replay import MAX_FRAMES, replay_data
from sddm_governor.sensing.grid_map import FREE, OCCUPIED, GridMap
from sddm_governor.simulation.episode import Frame

HOUR = np.arange(0, 3600, 0.05).tolist()


def frame(time, clearance=1.0, path=None):
    return Frame(time, ORIGIN, STILL, clearance, Decision(time, Status("following"), STILL), path)


def knowing(cells):
    """A replanner whose map is whatever `cells()` gives."""
    return SimpleNamespace(grid_map=lambda: GridMap(cells(), 0.05, ORIGIN))


def test_an_hour_of_a_map_that_never_settles_stays_small():
    random, recorder = np.random.default_rng(0), Recorder()
    replanner = knowing(lambda: random.choice(np.int8([-1, 0, 100]), (100, 100)))
    for time in HOUR:
        recorder(frame(time), replanner)
    assert sum(len(change.runs) for change in recorder.changes) < 5e6
    assert recorder.changes[-1].time > 3400


def test_a_map_that_stays_the_same_is_recorded_once():
    recorder, replanner = Recorder(), knowing(lambda: np.zeros((50, 50), np.int8))
    for time in HOUR[:100]:
        recorder(frame(time), replanner)
    assert len(recorder.changes) == 1


def test_a_large_map_is_drawn_coarser_and_keeps_a_single_solid_cell():
    cells, recorder = np.full((3001, 4001), FREE, np.int8), Recorder()
    cells[-1, -1] = OCCUPIED
    recorder(frame(0.0), knowing(lambda: cells))
    _, layout, runs = recorder.changes[0]
    assert layout.rows * layout.columns <= MAX_PIXELS
    assert 0 <= layout.columns * layout.pixel - 4001 * 0.05 < layout.pixel
    assert runs[-1] == 4 * 1 + SOLID


def test_an_hour_of_frames_keeps_its_ends_and_its_closest_call():
    route = np.random.default_rng(0).uniform(-99, 99, (2000, 2))
    frames = [frame(time, path=route[:]) for time in HOUR]  # a new plan at every step
    frames[12_345] = frames[12_345]._replace(clearance=0.004)
    data = replay_data(load_robot("jackal"), np.zeros(2), frames, Recorder())
    assert len(data["frames"]) <= MAX_FRAMES
    assert (data["frames"][0]["t"], data["frames"][-1]["t"]) == (0, 3599.95)
    assert min(drawn["clearance"] for drawn in data["frames"]) == 0.004
    assert len(strict_json(data)) < 2.5e6
