import numpy as np
import pytest

from sddm_governor.bench.passage_courses import ROBOTS
from sddm_governor.settings import Settings
from sddm_governor.simulation.passages import KINDS, SPARE, generate_passage


@pytest.mark.parametrize(("kind", "robot"), list(zip(KINDS, ROBOTS, strict=True)))
def test_the_drive_that_a_passage_is_cut_round_has_8_cm_and_no_more(kind, robot):
    settings = Settings().updated(ROBOTS[robot], "the test")
    passage = generate_passage(3, kind, settings)
    gaps = [passage.world.clearance(settings.shape, pose) for pose in passage.drive[::10]]
    assert min(gaps) == pytest.approx(SPARE, abs=0.011)
    assert np.median(gaps) < SPARE + 0.011
    assert passage.world.clearance(settings.shape, passage.start) > 0.06
