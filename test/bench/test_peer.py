import math

import numpy as np
import pytest

from sddm_governor.formats.robot_file import load_robot
from sddm_governor.geometry import ORIGIN
from sddm_governor.simulation.episode import run_episode
from sddm_governor.simulation.world import ShapeWorld


@pytest.fixture
def peer():
    pytest.importorskip("pytorch_mppi", reason="the peer extra is not installed")
    from sddm_governor.bench.peer import MppiFollower

    return MppiFollower(load_robot("jackal"))


def test_the_peer_rounds_a_post_and_stops_at_the_goal(peer):
    goal = np.array((5.0, 0.0))
    world = ShapeWorld([(2.5, 0.05, 0.2)])
    episode = run_episode(world, load_robot("jackal"), ORIGIN, goal, follower=peer)
    assert episode.outcome == "arrived"
    assert math.dist(episode.frames[-1].pose[:2], goal) <= 0.1
    assert episode.seconds < 10
